from streamlit.testing.v1 import AppTest

from netwright.samples import sample
from solvers import catalogue


def every_form():
    import streamlit as st

    from netwright.samples import sample
    from netwright.ui.solve.forms import ParameterForm
    from solvers import catalogue

    for problem in catalogue.problems().values():
        instance = sample(problem.id)
        form = ParameterForm(problem, instance, problem.settings(instance, {}), problem.id)
        st.session_state[problem.id] = form.show()


def test_an_untouched_form_gives_back_the_settings_that_it_started_from():
    app = AppTest.from_function(every_form, default_timeout=120).run()
    assert not app.exception
    for problem in catalogue.problems().values():
        instance, held = sample(problem.id), app.session_state[problem.id]
        assert problem.settings(instance, held) == problem.settings(instance, {}), problem.id

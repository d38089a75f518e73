"""Every tab of every sample's comparison, without a browser."""

import pytest
from streamlit.testing.v1 import AppTest

from db.records import Order, Plan
from netwright.paths import PACKAGE
from netwright.samples import sample
from netwright.ui import actions
from tests.netwright.test_samples import PROBLEMS
from tests.netwright.ui.answering import answer_all

# Tabs that are the same for every problem, and that the browser tests open.
COMMON = ("Networks", "Quality", "Trade-off")


@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_tab_and_the_form_open(store, problem):
    instance = sample(problem.id)
    question = problem.pose(instance, {})
    fitting = [a for a in problem.algorithms if not a.declines(question.model)]
    orders = [Order(algorithm.id, 0, 0.2) for algorithm in actions.suggested(fitting)[:2]]
    plan = Plan(store.instances.add(instance), problem.id, question.parameters, orders)
    comparison = store.comparisons.add(plan)
    answer_all(store)

    app = AppTest.from_file(str(PACKAGE / "ui" / "main.py"), default_timeout=120).run()
    app.switch_page("../../pages/compare.py").query_params["id"] = comparison
    titles = [tab.label for tab in app.run().tabs if tab.label not in COMMON]
    assert "Details" in titles
    for title in titles:
        app.session_state[f"{comparison} tab"] = title
        opened = next(tab for tab in app.run().tabs if tab.label == title)
        assert opened.children and not (app.exception or app.error), title

    app.switch_page("../../pages/solve.py").query_params["instance"] = plan.instance_id
    next(button for button in app.run().button if button.label == "Run").click().run()
    assert not (app.exception or app.error)
    assert store.comparisons.recent(1)[0].id != comparison
    assert store.comparisons.recent(1)[0].parameters == question.parameters

"""Setting up a comparison: parameters, algorithms and limits beside the network."""

from collections.abc import Mapping, Sequence
from typing import Any

import streamlit as st

from db.records import Comparison, Order, Plan, StoredInstance
from netwright.api import DEFAULT_TIME_LIMIT
from netwright.ui import actions, loading
from netwright.ui.figures.designs import instance_canvas
from netwright.ui.instances import correcting
from netwright.ui.server import settings, store
from netwright.ui.solve import other_question, rates
from netwright.ui.solve.checking import Checked, check
from netwright.ui.solve.forms import ParameterForm
from netwright.ui.solve.settling import Settling
from netwright.ui.widgets import plots
from netwright.ui.widgets.text import message, plain
from netwright.wording import count, size_text
from solvers import catalogue
from solvers.errors import InputError
from solvers.model.instance import Instance
from solvers.model.problem import Algorithm, Problem

_MOST_LISTED = 50


def choose_instance() -> StoredInstance | None:
    """The one in the address, or else the newest."""
    instances = store().instances
    listed = instances.search(limit=_MOST_LISTED)
    asked = st.query_params.get("instance")
    current = instances.get(asked) if asked else next(iter(listed), None)
    if current is None:
        return None
    known = {each.id: each for each in (current, *listed)}

    def described(instance_id: str) -> str:
        each = known[instance_id]
        twins = [other.id for other in known.values() if other.name == each.name]
        number = f" ({sorted(twins).index(instance_id) + 1})" * (len(twins) > 1)
        return f"{each.name}{number} · {size_text(each.sites, each.links, each.demands)}"

    def switch() -> None:
        st.query_params.from_dict({"instance": st.session_state[f"instance {current.id}"]})

    st.session_state[f"instance {current.id}"] = current.id
    st.query_params["instance"] = current.id
    st.selectbox(
        "Instance",
        list(known),
        format_func=described,
        key=f"instance {current.id}",
        on_change=switch,
        width=480,
        label_visibility="collapsed",
    )
    return current


def ask(stored: StoredInstance, problem: Problem[Any], earlier: Comparison | None) -> None:
    """`earlier` supplies the starting values, if it asked the same question."""
    instance = loading.instance(stored)
    topic = catalogue.topic(problem.id)
    related = earlier if earlier and topic and topic.variant(earlier.problem) else None
    earlier = earlier if earlier and earlier.problem == problem.id else None
    assumed = [name for w in check(stored, problem, {}).review.warnings for name in w.settings]
    upfront = {*rates.RATES, *assumed}
    shown = rates.without_defaults(problem, instance, upfront)
    controls, picture = st.columns([2, 3], gap="large")
    with controls:
        start = shown.settings(instance, dict.fromkeys(p.name for p in problem.parameters))
        with actions.explaining():
            start = shown.settings(instance, _repeated(stored, problem, earlier or related))
        form = ParameterForm(shown, instance, start, stored.id, upfront)
        values = form.show()
        try:
            given = rates.stated(problem, instance, values, upfront)
            checked = check(stored, problem, given)
        except InputError as error:
            given, checked = {}, check(stored, problem, {})._replace(obstacle=str(error))
        settling = Settling(stored, problem, given, checked.review.warnings)
        _submit(settling, checked, earlier)
    with picture:
        with st.container():
            settling.show(checked.review.account)
        _network(stored, instance, form, values)


def _repeated(
    stored: StoredInstance, problem: Problem[Any], earlier: Comparison | None
) -> dict[str, Any]:
    if earlier is None:
        return correcting.carried(stored, problem.id) or {}
    names = {parameter.name for parameter in problem.parameters}
    if earlier.given is not None:
        return {k: v for k, v in earlier.given.items() if k in names}
    # It was stored with every setting, so a rate at its default was probably never typed.
    defaults = {p.name: p.default for p in problem.parameters if p.name in rates.RATES}
    own = {k: v for k, v in earlier.parameters.items() if k in names}
    return {k: v for k, v in own.items() if k not in defaults or v != defaults[k]}


def choose_algorithms(
    problem: Problem[Any], declined: Mapping[str, str], ticked: Sequence[str], key: str
) -> list[str]:
    chosen = []
    with st.container(gap="xxsmall"):
        st.markdown(":small[Algorithms]")
        for algorithm in problem.algorithms:
            reason = declined.get(algorithm.id)
            if st.checkbox(
                _labelled(algorithm, reason),
                algorithm.id in ticked and not reason,
                f"{key} {problem.id} {algorithm.id} {bool(reason)}",
                plain(reason or algorithm.summary),
                disabled=bool(reason),
            ):
                chosen.append(algorithm.id)
    return chosen


def time_limit_input(key: str, start: float = DEFAULT_TIME_LIMIT) -> float:
    longest = float(settings().longest_time_limit)
    label = "Time limit per run (s)"
    return st.number_input(
        label, 0.1, longest, min(max(float(start), 0.1), longest), 1.0, "%g", key=key
    )


def seed_input(key: str) -> int:
    explanation = "The same seed gives the same answer, unless the time limit cuts the run short."
    return st.number_input("Seed", 0, 2**31 - 1, 0, key=key, help=explanation)


def _labelled(algorithm: Algorithm[Any], reason: str | None) -> str:
    remarks = {"auto": "recommended", "exact": "optimal if it finishes"}
    remark = remarks.get(algorithm.id, algorithm.kind)
    return f"{plain(algorithm.title)} :gray[· {'does not apply here' if reason else remark}]"


def _submit(settling: Settling, checked: Checked, earlier: Comparison | None) -> None:
    stored, problem, declined = settling.stored, settling.problem, checked.declined
    if checked.obstacle is not None:
        st.warning(message(checked.obstacle))
        other_question.offer(stored, [checked.obstacle], settling.given)
    ticked = [
        a.id for a in actions.suggested([a for a in problem.algorithms if a.id not in declined])
    ]
    if earlier is not None:
        ticked = [run.algorithm for run in store().comparisons.runs(earlier.id)]
    algorithms = choose_algorithms(problem, declined, ticked, stored.id)
    with st.container(horizontal=True):
        seconds, seed = time_limit_input("time limit"), seed_input("seed")
    ready = checked.obstacle is None and bool(algorithms)
    # Always one line, so that Run does not move from under the pointer as a setting is typed.
    if unsettled := len(settling.unsettled):
        warnings = f"{count(unsettled, 'open warning')} will stand beside the answer."
        st.caption(f":orange[:material/warning:] {warnings}")
    else:
        st.caption(":material/check: No open warnings.")
    if st.button("Run", type="primary", width="stretch", disabled=not ready):
        with actions.explaining():
            orders = [Order(algorithm, seed, seconds) for algorithm in algorithms]
            given = dict(settling.given)
            parameters = problem.settings(loading.instance(stored), given)
            actions.start_comparison(Plan(stored.id, problem.id, parameters, orders, given=given))


def _network(
    stored: StoredInstance, instance: Instance, form: ParameterForm, values: Mapping[str, Any]
) -> None:
    targets = {parameter.label: parameter for parameter in form.clickable}
    target = next(iter(targets), None)
    if len(targets) > 1:
        target = st.segmented_control("A click sets", targets, default=target, required=True)
    elif target:
        st.caption(f"{plain(target)}: click a site to choose it, and again to drop it.")

    def clicked(point: int) -> None:
        if target and point >= 0:
            form.click(targets[target], point)

    positions = loading.positions(stored)
    canvas = instance_canvas(
        instance, positions, form.roles(values), 560, "sites" if targets else None
    )
    plots.show(canvas, "question", clicked if targets else None)
    for note in instance.notes:
        st.caption(message(note))

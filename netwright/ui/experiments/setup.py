"""The form for a new experiment."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import streamlit as st

from netwright import formats
from netwright.experiments.generating import can_generate
from netwright.experiments.graphs import GENERATORS
from netwright.experiments.planning import Grid, parse_sizes
from netwright.runs.submitting import require_room
from netwright.samples import sample
from netwright.ui import actions
from netwright.ui.server import settings, store
from netwright.ui.solve import page
from netwright.ui.solve.forms import ParameterForm
from netwright.wording import count
from solvers import catalogue
from solvers.errors import InputError
from solvers.model.problem import Problem

_MOST_LISTED = 200


class Sources(NamedTuple):
    stored: Sequence[str] = ()
    kinds: Sequence[str] = ()
    sizes: Sequence[int] = ()
    each: int = 0

    @property
    def total(self) -> int:
        return len(self.stored) + len(self.kinds) * len(self.sizes) * self.each


def new_experiment() -> None:
    problems = {f"{p.question} ({p.title})": p for p in catalogue.problems().values()}
    problem = problems[st.selectbox("Question", problems)]
    left, right = st.columns(2, gap="large")
    sources = Sources()
    with left, actions.explaining():
        sources = _sources(problem)
    with left:
        known = st.file_uploader(
            "Best-known values (optional)",
            help="A CSV or Excel table with a column of instance or file names, and one of values.",
        )
    with right:
        parameters = _parameters(problem)
        ticked = [algorithm.id for algorithm in actions.suggested(problem.algorithms)]
        algorithms = page.choose_algorithms(problem, {}, ticked, "experiment")
        with st.container(horizontal=True):
            seconds = page.time_limit_input("experiment time", 2)
            seeds = st.number_input("Seeds", 1, 100, 1, help="Runs per algorithm and instance.")
        name = st.text_input("Name", placeholder=f"{problem.title} experiment", max_chars=200)
    grid = Grid(problem, parameters, algorithms, seeds, seconds)
    runs = sources.total * len(grid.orders)
    with st.container(horizontal=True, vertical_alignment="center"):
        wanted = st.button("Start the experiment", type="primary", disabled=not runs)
        longest = count(math.ceil(runs * seconds / max(settings().workers, 1) / 60), "minute")
        st.caption(
            f"{count(runs, 'run')} on {count(sources.total, 'instance')}: about {longest} at most."
        )
    if wanted:
        with actions.explaining(), st.spinner("Preparing the instances…"):
            require_room(store(), settings(), grid.orders * sources.total)
            values = (
                formats.read_best_known(formats.Upload(known.name, known.getvalue()))
                if known
                else {}
            )
            generated = grid.generated(store(), sources.kinds, sources.sizes, sources.each)
            plans = grid.plans(store(), [*sources.stored, *generated], values)
            actions.start_experiment(name.strip() or f"{problem.title} experiment", plans)


@cache
def _generable(problem_id: str) -> bool:
    try:
        return can_generate(catalogue.problem(problem_id))
    except InputError:
        return False


def _sources(problem: Problem[Any]) -> Sources:
    listed = {each.id: each for each in store().instances.search(limit=_MOST_LISTED)}
    stored = st.multiselect(
        "Stored instances",
        listed,
        format_func=lambda chosen: f"{listed[chosen].name} · {count(listed[chosen].sites, 'site')}",
        placeholder="None",
        help=f"The newest {_MOST_LISTED}.",
    )
    if not _generable(problem.id):
        st.caption("Instances for this question cannot be generated.")
        return Sources(stored)
    explanation = "Prizes, demands and other columns are drawn from the question's sample."
    kinds = st.pills(
        "Generated instances",
        GENERATORS,
        selection_mode="multi",
        default="geometric",
        help=explanation,
    )
    if not kinds:
        return Sources(stored)
    with st.container(horizontal=True):
        sizes = st.text_input("Numbers of sites", "50, 100, 200")
        each = st.number_input("Of each kind and size", 1, 100, 2)
    return Sources(stored, kinds, parse_sizes(sizes), each)


def _parameters(problem: Problem[Any]) -> dict[str, Any]:
    """Those that the user sets for all instances. Otherwise each instance suggests its own."""
    shared = [p for p in problem.parameters if not p.names_sites]
    if not shared or not st.toggle("Use the same settings on every instance"):
        return {}
    start = problem.settings(sample(problem.id), {})
    return ParameterForm(problem, None, start, "experiment").show()

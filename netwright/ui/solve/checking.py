"""What can be said of a question in the server, before any run."""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

import streamlit as st

from db.records import StoredInstance
from netwright.review import Review, review
from netwright.ui import loading
from solvers import catalogue
from solvers.errors import InputError
from solvers.model.instance import Instance, Table
from solvers.model.problem import Problem, Question

# Larger models are built only in workers, which have limits on time and memory.
_MOST_SITES_POSED = 1_500
_MOST_LINKS_POSED = 100_000


class Checked(NamedTuple):
    """`declined` says why an algorithm does not apply, and `obstacle` why none can run yet."""

    review: Review
    declined: dict[str, str]
    obstacle: str | None = None


def check(stored: StoredInstance, problem: Problem[Any], given: Mapping[str, Any]) -> Checked:
    """`given` has the user's own settings, as JSON data."""
    return _checked(loading.instance(stored), stored.id, problem.id, json.dumps(given))


@st.cache_resource(max_entries=256, show_spinner="Checking the question…")
def _checked(_instance: Instance, instance_id: str, problem_id: str, asked: str) -> Checked:
    problem, given = catalogue.problem(problem_id), json.loads(asked)
    try:
        problem.complete_settings(_instance, given)
        question = posed_if_small(problem, _instance, given)
    except InputError as error:
        return Checked(_reviewed_so_far(problem, _instance, given), {}, str(error))
    algorithms = problem.algorithms if question else ()
    declined = {a.id: why for a in algorithms if question and (why := a.declines(question.model))}
    return Checked(review(problem, _instance, given, question), declined)


def _reviewed_so_far(problem: Problem[Any], instance: Instance, given: dict[str, Any]) -> Review:
    try:
        return review(problem, instance, given)
    except InputError:
        return Review(Table(), (), None)


def posed_if_small(
    problem: Problem[Any], instance: Instance, parameters: Mapping[str, Any]
) -> Question[Any] | None:
    """Raises InputError at once for a small instance; for a large one its runs will."""
    small = instance.size <= _MOST_SITES_POSED and instance.edges.rows <= _MOST_LINKS_POSED
    return problem.pose(instance, parameters) if small else None

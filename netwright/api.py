"""Solving and comparing from Python."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from netwright.review import review, unused
from netwright.review.context import Context
from solvers import catalogue
from solvers import solve as solving
from solvers.errors import InputError
from solvers.model.instance import Instance
from solvers.model.problem import Problem, Question
from solvers.model.result import Result

DEFAULT_TIME_LIMIT = 10.0


def pose(instance: Instance, problem: str | None, parameters: Mapping[str, Any]) -> Question[Any]:
    """The question to answer; without a problem id, the one that the file suggests."""
    problem = problem or instance.problem
    if problem is None:
        fitting = [p.id for p in catalogue.problems().values() if not p.lacks(instance)]
        raise InputError(
            f"The file suggests no problem, so choose one. Its data fits: {', '.join(fitting)}."
        )
    asked = catalogue.problem(problem)
    # The reader's notes often say why a column was not taken.
    asked.require_data(instance, instance.notes)
    try:
        question = asked.pose(instance, parameters)
    except InputError as error:
        raise InputError(" ".join([str(error), *_unused(asked, instance, parameters)])) from None
    found = review(asked, instance, parameters, question)
    warnings = tuple(warning.text for warning in found.warnings)
    return replace(question, warnings=warnings, unit=found.unit, account=found.account)


def _unused(problem: Problem[Any], instance: Instance, given: Mapping[str, Any]) -> list[str]:
    """What is missing is often in a column that was not taken for it."""
    try:
        return [warning.text for warning in unused.warnings(Context.of(problem, instance, given))]
    except InputError:
        return []


def require_limits(time_limit: float, seed: int) -> None:
    if math.isnan(time_limit) or time_limit <= 0:
        raise InputError(f"The time limit must be more than 0 seconds, not {time_limit}.")
    if not 0 <= seed < 2**31:
        raise InputError(f"The seed must be from 0 to {2**31 - 1}, not {seed}.")


def solve(
    instance: Instance,
    problem: str | None = None,
    algorithm: str = "auto",
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    parameters: Mapping[str, Any] | None = None,
    **more_parameters: Any,
) -> Result:
    """Answer one question with one algorithm, and check the answer.

    The problem's parameters are keywords, such as `terminals=["Oslo", "Bergen"]`, or a mapping.
    Bad input raises InputError; an infeasible instance is a result with that status.
    """
    require_limits(time_limit, seed)
    question = pose(instance, problem, {**(parameters or {}), **more_parameters})
    return solving.solve(question, algorithm, time_limit, seed)


def compare(
    instance: Instance,
    problem: str | None = None,
    algorithms: Sequence[str] | None = None,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    parameters: Mapping[str, Any] | None = None,
    **more_parameters: Any,
) -> list[Result]:
    """One result per algorithm, each with its own time limit. By default, all that apply."""
    require_limits(time_limit, seed)
    question = pose(instance, problem, {**(parameters or {}), **more_parameters})
    if algorithms is None:
        algorithms = [a.id for a in question.problem.algorithms if not a.declines(question.model)]
    elif isinstance(algorithms, str):
        algorithms = [algorithms]
    chosen = [question.problem.algorithm(algorithm) for algorithm in algorithms]
    return [solving.solve(question, algorithm.id, time_limit, seed) for algorithm in chosen]

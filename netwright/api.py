"""Solving, comparing and verifying from Python."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from netwright.formats import result_json
from netwright.formats.result_json import Verification
from netwright.results import Asked, Result, public
from netwright.review import review, unused
from netwright.review.context import Context
from netwright.watching import Callback, watched
from solvers import catalogue
from solvers.errors import InputError
from solvers.model.instance import Instance
from solvers.model.problem import Problem, Question

DEFAULT_TIME_LIMIT = 10.0


def chosen_problem(instance: Instance, problem: str | None) -> Problem[Any]:
    """One for which the instance has the data; without an id, the one that the file suggests."""
    problem = problem or instance.problem
    if problem is None:
        fitting = [p.id for p in catalogue.problems().values() if not p.lacks(instance)]
        raise InputError(
            f"The file suggests no problem, so choose one. Its data fits: {', '.join(fitting)}."
        )
    asked = catalogue.problem(problem)
    # The reader's notes often say why a column was not taken.
    asked.require_data(instance, instance.notes)
    return asked


def pose(instance: Instance, problem: str | None, parameters: Mapping[str, Any]) -> Question[Any]:
    """The question to answer, with its warnings, its unit and its account of the data."""
    asked = chosen_problem(instance, problem)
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
    progress: Callback | None = None,
    parameters: Mapping[str, Any] | None = None,
    **more_parameters: Any,
) -> Result:
    """Answer one question with one algorithm, and check the answer.

    An infeasible instance gives a result with that status, whose `message` says why.

    Args:
        instance: From `read`, `from_pandas` or `from_networkx`.
        problem: An id that `netwright problems` lists. By default, the one that the file suggests.
        algorithm: "auto", "exact", or another id that `netwright problems ID` lists.
        time_limit: In seconds. Reading, compiling and checking are not counted.
        seed: The same seed gives the same answer, unless the time limit cuts the run short.
        progress: Called in your own thread with a `Progress` whenever the design or the bound
            has improved, at most ten times a second, and once at the end. If it raises
            StopIteration, the run ends with its best design so far.
        parameters: The problem's settings, which `netwright problems ID` lists.
        **more_parameters: The same as keywords, such as `terminals=["Oslo", "Bergen"]`.

    Raises:
        InputError: The data or a setting is unusable.
        NotApplicableError: The algorithm cannot run on this instance.

    Example:
        >>> import netwright
        >>> network = netwright.read("links.csv")
        >>> result = netwright.solve(network, "shortest-path", source="Oslo", target="Bodø")
        >>> result.status, result.objective
        ('optimal', 3.0)
    """
    require_limits(time_limit, seed)
    asked = _asked(instance, {**(parameters or {}), **more_parameters}, time_limit)
    question = pose(instance, problem, asked.given)
    return public(watched(question, algorithm, time_limit, seed, progress), asked)


def compare(
    instance: Instance,
    problem: str | None = None,
    algorithms: Sequence[str] | None = None,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    progress: Callback | None = None,
    parameters: Mapping[str, Any] | None = None,
    **more_parameters: Any,
) -> list[Result]:
    """Answer one question with several algorithms, one after the other.

    Args:
        instance: From `read`, `from_pandas` or `from_networkx`.
        problem: An id that `netwright problems` lists. By default, the one that the file suggests.
        algorithms: Their ids. By default, all that apply.
        time_limit: In seconds, for each. Reading, compiling and checking are not counted.
        seed: The same seed gives the same answer, unless the time limit cuts the run short.
        progress: Called in your own thread with a `Progress` whenever the design or the bound
            has improved, at most ten times a second, and once at the end. If it raises
            StopIteration, the run ends with its best design so far.
        parameters: The problem's settings, which `netwright problems ID` lists.
        **more_parameters: The same as keywords, such as `terminals=["Oslo", "Bergen"]`.

    Example:
        >>> import netwright
        >>> network = netwright.read("links.csv")
        >>> for each in netwright.compare(network, "spanning-tree", ["auto", "primal-dual"]):
        ...     print(each.algorithm, each.objective)
        auto 3.0
        primal-dual 3.0
    """
    require_limits(time_limit, seed)
    asked = _asked(instance, {**(parameters or {}), **more_parameters}, time_limit)
    question = pose(instance, problem, asked.given)
    if algorithms is None:
        algorithms = [a.id for a in question.problem.algorithms if not a.declines(question.model)]
    elif isinstance(algorithms, str):
        algorithms = [algorithms]
    chosen = [question.problem.algorithm(algorithm) for algorithm in algorithms]
    return [public(watched(question, a.id, time_limit, seed, progress), asked) for a in chosen]


def verify(instance: Instance, result: Result | str | PathLike[str]) -> Verification:
    """Recheck a result and its certificate, trusting nothing but the instance.

    Args:
        instance: The one that was solved, read afresh or not.
        result: A `Result`, or the path of one that was saved as .json.

    Raises:
        CheckError: The instance does not bear the result out.
        InputError: The file is not a result.

    Example:
        >>> import netwright
        >>> network = netwright.read("links.csv")
        >>> netwright.solve(network, "spanning-tree").save("tree.json")
        >>> found = netwright.verify(network, "tree.json")
        >>> found.objective, found.verified_bound, found.proof_checked
        (3.0, 3.0, True)
    """
    _require_instance(instance)
    if isinstance(result, Result):
        return result_json.verify(instance, result_json.dumps(result))
    if not isinstance(result, str | PathLike):
        raise InputError(f"verify takes one Result or a path, not a {type(result).__name__}.")
    try:
        exported = Path(result).read_bytes()
    except OSError as error:
        raise InputError(f"{result}: the file cannot be read ({error.strerror}).") from None
    return result_json.verify(instance, exported)


def _asked(instance: Instance, given: Mapping[str, Any], time_limit: float) -> Asked:
    _require_instance(instance)
    return Asked(instance, given, time_limit)


def _require_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        raise InputError(
            f"This takes an Instance, not a {type(instance).__name__}. Make one with "
            "netwright.read, from_pandas or from_networkx."
        )

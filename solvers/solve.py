"""Run an algorithm, check what it reports, and build the result."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from solvers.baseline import baseline_of, compared
from solvers.errors import CheckError, InfeasibleError, NotApplicableError
from solvers.model.caveat import Caveat
from solvers.model.instance import Instance
from solvers.model.problem import Algorithm, Claim, Question
from solvers.model.result import Result, Status
from solvers.model.solution import Solution, Verdict
from solvers.model.streets import with_plan
from solvers.runtime.arrays import ints
from solvers.runtime.deadline import Deadline, clock
from solvers.runtime.search import Progress, Search
from solvers.runtime.tolerance import contradicts, gap, meets

# The part of a run's time that may go to finding the best use of today's network.
BASELINE_SHARE, MOST_BASELINE_SECONDS = 0.2, 10.0
BUILDS_NOTHING = (
    "This design builds or visits nothing. Check who must be connected, and that costs, prizes "
    "and limits are in the same units."
)


def solve(
    question: Question[Any],
    algorithm_id: str,
    time_limit: float,
    seed: int = 0,
    listener: Callable[[Search], None] | None = None,
) -> Result:
    """`listener` sees the search when it starts and whenever it improves, and may cancel it."""
    question.problem.algorithm(algorithm_id)
    started, allowed = clock(), min(BASELINE_SHARE * time_limit, MOST_BASELINE_SECONDS)
    baseline = baseline_of(question, lambda today: _run(today, "auto", allowed, 0, None))
    left = time_limit - min(clock() - started, allowed) * (baseline is not None)
    return compared(_run(question, algorithm_id, left, seed, listener), baseline)


def _run(
    question: Question[Any],
    algorithm_id: str,
    time_limit: float,
    seed: int,
    listener: Callable[[Search], None] | None,
) -> Result:
    problem, model = question.problem, question.model
    algorithm = problem.algorithm(algorithm_id)
    try:
        problem.require_feasible(model)
        if reason := algorithm.declines(model):
            raise NotApplicableError(f"{algorithm.id} does not apply here. {reason}")
        with Deadline(time_limit) as deadline:
            search = Search(problem.sense, seed, deadline, listener)
            if listener is not None:
                listener(search)
            algorithm.run(model, search)
            seconds = deadline.elapsed()
    except InfeasibleError as obstacle:
        if obstacle.certificate is not None:
            question.require_refuted(obstacle.certificate)
        witness = Solution(nodes=ints(obstacle.nodes), edges=ints(obstacle.edges))
        return replace(
            _blank(question, algorithm, seed, "infeasible"),
            message=str(obstacle),
            certificate=obstacle.certificate,
            witness=_self_contained(witness, question.instance),
        )
    return conclude(question, algorithm, search, seconds)


def conclude(
    question: Question[Any],
    algorithm: Algorithm[Any],
    search: Search,
    seconds: float,
    returned: bool = True,
) -> Result:
    """The checked result of a search. Until the algorithm has `returned`, no theorem covers it."""
    problem = question.problem
    sign = 1.0 if problem.sense == "min" else -1.0
    # Read first, because the algorithm may still be running in another thread.
    solution, certificate, reported = search.solution, search.certificate, search.bound
    started = clock()
    verdict = None if solution is None else problem.check(question.model, solution)
    verified = None if certificate is None else float(problem.certify(question.model, certificate))
    known = [b for b in (reported, verified) if b is not None and math.isfinite(b)]
    bound = sign * max(sign * b for b in known) if known else None
    result = _blank(question, algorithm, search.seed, "no-solution")
    result = replace(
        result,
        seconds=seconds,
        check_seconds=clock() - started,
        bound=bound,
        verified_bound=verified if verified in known else None,
        certificate=certificate,
        trace=tuple(search.trace),
    )
    result = _noted(result, search.notes)
    if solution is None or verdict is None:
        cause = " in the time allowed" if search.deadline.expired() else ""
        return replace(result, message=f"No solution was found{cause}.")
    if verdict.breach and not algorithm.bicriteria:
        raise CheckError(f"{algorithm.id} may not break a limit. {verdict.breach}")
    result = _with_verdict(result, verdict)
    design = _self_contained(solution, question.instance)
    design = replace(design, edge_values={**design.edge_values, **verdict.edge_values})
    last = Progress(seconds, result.objective, result.bound)
    result = with_plan(replace(result, design=design, trace=(*result.trace, last)))
    if _builds_nothing(solution, question.instance):
        result = replace(result, warnings=(*result.warnings, BUILDS_NOTHING))
    if algorithm.guarantee is None or search.withdrawn or not returned:
        return result
    claim = algorithm.guarantee.on(question.model)
    if isinstance(claim, Claim):
        return replace(result, guarantee=claim.text, guarantee_factor=claim.factor)
    return replace(result, notes=(*result.notes, f"No guarantee here. {claim.reason}"))


def _builds_nothing(solution: Solution, instance: Instance) -> bool:
    if solution.walk is not None:
        return np.unique(solution.walk).size < 2 <= instance.size
    if solution.routes is not None:
        return not solution.routes and instance.size > 1
    parts = (solution.edges, solution.facilities, solution.paths, solution.assignment)
    given = [len(part) for part in parts if part is not None]
    return bool(given) and not any(given) and instance.size > 1 and not solution.groups


def _blank(question: Question[Any], algorithm: Algorithm[Any], seed: int, status: Status) -> Result:
    problem = question.problem
    result = Result(
        instance=question.instance,
        problem=problem.id,
        algorithm=algorithm.id,
        sense=problem.sense,
        parameters=question.parameters,
        seed=seed,
        status=status,
        roles=dict(problem.roles(question.model)),
        warnings=question.warnings,
        unit=question.unit,
        account=question.account,
    )
    return _noted(result, question.notes)


def _noted(result: Result, notes: Sequence[str]) -> Result:
    caveats = [str(note) for note in notes if isinstance(note, Caveat)]
    plain = [note for note in notes if not isinstance(note, Caveat)]
    return replace(
        result,
        notes=tuple(dict.fromkeys((*result.notes, *plain))),
        warnings=tuple(dict.fromkeys((*result.warnings, *caveats))),
    )


def _with_verdict(result: Result, verdict: Verdict) -> Result:
    objective = float(verdict.objective)
    result = replace(
        result, objective=objective, breakdown=verdict.breakdown, tables=verdict.tables
    )
    if verdict.breach:  # Breaking a limit can beat the optimum, and so the bound.
        return replace(result, status="bicriteria", message=verdict.breach)

    sense, bound, verified = result.sense, result.bound, result.verified_bound
    if bound is not None and contradicts(sense, objective, bound):
        raise CheckError(f"The bound {bound} is contradicted by a solution of {objective}.")
    if sense == "min" and objective == 0:  # No cost is negative.
        bound = verified = 0.0
    if verified is not None and gap(sense, objective, verified) < 0:
        verified = objective  # The last digits of two sums differ. This only weakens it.
    if meets(sense, objective, bound):
        return replace(result, status="optimal", bound=objective, verified_bound=verified)
    return replace(result, status="feasible")


def _self_contained(solution: Solution, instance: Instance) -> Solution:
    """Add each link's ends and cost, so that a stored solution needs no generated links."""
    if solution.edges is None:
        return solution
    if solution.edges.size == 0:
        return replace(solution, ends=np.empty((0, 2), dtype=np.int64))
    chosen = instance.edges.take(solution.edges)
    cost = {"cost": chosen["cost"]} if "cost" in chosen else {}
    return replace(
        solution,
        ends=chosen.ends,
        edge_values={**cost, **solution.edge_values},
    )

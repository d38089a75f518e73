"""Today's network, costed by the problem's own checker, beside a new design."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from solvers.errors import CheckError, InputError
from solvers.model.instance import Table
from solvers.model.problem import Question
from solvers.model.result import Result, labelled
from solvers.model.solution import Solution
from solvers.model.today import Today
from solvers.runtime.tolerance import Sense


class Baseline(NamedTuple):
    """Without a `design`, `fields` has only the reason why today's network has no cost."""

    today: Today
    design: Solution | None
    fields: Mapping[str, Any]


def baseline_of(
    question: Question[Any], best_of: Callable[[Question[Any]], Result]
) -> Baseline | None:
    """`best_of` finds the best use of today's network, where the file does not give its use."""
    problem = question.problem
    today = problem.today(question.model, question.parameters)
    if today is None:
        return None
    design, proved = today.solution, True
    try:
        if today.improvable is not None:
            found = best_of(problem.pose(today.improvable, today.settings))
            design = found.design or design
            proved = found.status in ("optimal", "infeasible")
        if today.obstacle and design is today.solution:
            raise InputError(today.obstacle)
        return _costed(question, today, design, proved)
    except (CheckError, InputError) as obstacle:
        return Baseline(
            today, None, {"objective": None, "breakdown": {}, "breaches": [str(obstacle)]}
        )


def _costed(question: Question[Any], today: Today, design: Solution, proved: bool) -> Baseline:
    problem = question.problem
    verdict = problem.check(problem.pose(today.instance, today.settings).model, design)
    fields = {
        "objective": float(verdict.objective),
        "breakdown": dict(verdict.breakdown),
        "breaches": today.breaches(design),
        "proved": proved,
        "solution": labelled(design, question.instance),
    }
    return Baseline(today, design, fields)


def rechecked(
    question: Question[Any], stated: Solution, planned: Solution | None, objective: float | None
) -> dict[str, Any]:
    """The baseline's fields anew. `stated` counts only where the data leave today's use open."""
    today = question.problem.today(question.model, question.parameters)
    if today is None:
        raise CheckError("The result has a baseline, but nothing here says what exists today.")
    design = today.solution if today.improvable is None else stated
    baseline = _costed(question, today, design, proved=today.improvable is None)
    return _beside(baseline, question.problem.sense, planned, objective)[0]


def _beside(
    baseline: Baseline, sense: Sense, planned: Solution | None, objective: float | None
) -> tuple[dict[str, Any], dict[str, Table]]:
    if baseline.design is None or planned is None or objective is None:
        return dict(baseline.fields), {}
    changes, tables = baseline.today.changes(baseline.design, planned)
    saving = (1 if sense == "min" else -1) * (baseline.fields["objective"] - objective)
    return {**baseline.fields, **changes, "saving": saving + 0.0}, tables


def compared(result: Result, baseline: Baseline | None) -> Result:
    if baseline is None:
        return result
    fields, more = _beside(baseline, result.sense, result.design, result.objective)
    tables, warnings = {**result.tables, **more}, result.warnings
    if not fields.get("proved", True):
        warnings += ("Today's network may be used better than was found, and the saving be less.",)
    return replace(result, baseline=fields, tables=tables, warnings=warnings)

"""Today's network, costed by the problem's own checker, beside a new design."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from solvers.errors import CheckError, InputError
from solvers.model.problem import Question
from solvers.model.result import Result, labelled
from solvers.model.solution import Solution
from solvers.model.today import Today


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
        verdict = problem.check(problem.pose(today.instance, today.settings).model, design)
    except (CheckError, InputError) as obstacle:
        return Baseline(
            today, None, {"objective": None, "breakdown": {}, "breaches": [str(obstacle)]}
        )
    fields = {
        "objective": float(verdict.objective),
        "breakdown": dict(verdict.breakdown),
        "breaches": today.breaches(design),
        "proved": proved,
        "solution": labelled(design, question.instance),
    }
    return Baseline(today, design, fields)


def compared(result: Result, baseline: Baseline | None) -> Result:
    if baseline is None:
        return result
    fields, tables, warnings = dict(baseline.fields), dict(result.tables), result.warnings
    if baseline.design is not None and result.design is not None and result.objective is not None:
        changes, more = baseline.today.changes(baseline.design, result.design)
        sign = 1 if result.sense == "min" else -1
        fields |= changes | {"saving": sign * (fields["objective"] - result.objective)}
        tables |= more
    if not fields.get("proved", True):
        warnings += ("Today's network may be used better than was found, and the saving be less.",)
    return replace(result, baseline=fields, tables=tables, warnings=warnings)

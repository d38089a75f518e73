"""What a question makes of the user's data: the account, the warnings and the unit."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from netwright.review import plausibility, unused
from netwright.review.account import account_of
from netwright.review.context import Context
from netwright.review.objective import missing_rate, objective_unit
from netwright.review.warning import OpenWarning
from solvers.model.instance import Instance, Table
from solvers.model.problem import Problem, Question


class Review(NamedTuple):
    """`account` has the text columns table, part, use and unit, and the yes/no column used."""

    account: Table
    warnings: tuple[OpenWarning, ...]
    unit: str | None


def review(
    problem: Problem[Any],
    instance: Instance,
    given: Mapping[str, Any],
    question: Question[Any] | None = None,
) -> Review:
    """`given` has only the settings that the user made. A posed `question` may add warnings."""
    context = Context.of(problem, instance, given)
    found = [
        OpenWarning.offering(doubt.text, doubt.options)
        for doubt in context.provenance.doubts
        if not doubt.about or context.reads.intersection(doubt.about)
    ]
    found += unused.warnings(context)
    if not context.published:
        found += [*missing_rate(context), *plausibility.warnings(context)]
    if question is not None:
        found += [OpenWarning(str(caveat), (), caveat.settings) for caveat in question.caveats]
    warnings = tuple({warning.text: warning for warning in found}.values())
    return Review(account_of(context.tables, context.uses), warnings, objective_unit(context))

"""What a question makes of the user's data: the account, the warnings and the unit."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from netwright.formats.provenance import Provenance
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
    provenance = Provenance.of(instance)
    warnings = tuple(OpenWarning(doubt.text, doubt.options) for doubt in provenance.doubts)
    return Review(Table(), warnings, instance.units.get("cost"))

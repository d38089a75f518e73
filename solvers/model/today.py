"""How a problem describes the network as it stands, so that an answer can be compared with it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from solvers.model.instance import Instance, Table
from solvers.model.solution import Solution


@dataclass(frozen=True)
class Today:
    """The same problem, narrowed to today's network and freed of the limits that it may break.

    `solution` is today's design. If that is only a guess, the best design for `improvable`, which
    keeps more of the limits, takes its place. `breaches` names the limits that a design breaks.
    `changes` compares today's design with a new one, as further fields of the baseline and as
    titled tables.
    """

    instance: Instance
    settings: Mapping[str, Any]
    solution: Solution
    breaches: Callable[[Solution], list[str]]
    changes: Callable[[Solution, Solution], tuple[dict[str, Any], dict[str, Table]]]
    improvable: Instance | None = None
    # Why there is no `solution`, which is then empty.
    obstacle: str | None = None

"""What in a table's columns points to a problem."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from solvers.model.instance import Instance


class Cue(NamedTuple):
    """Of those that fit, the one with the lowest `rank` decides. Rarer data has a lower rank.

    `settings` gives the parameters that the same data settles.
    """

    problem: str
    rank: int
    fits: Callable[[Instance], bool]
    settings: Callable[[Instance], Mapping[str, Any]] = lambda _instance: {}
    needs_costs: bool = True


def lacks_costs(instance: Instance) -> bool:
    return instance.edges.rows > 0 and "cost" not in instance.edges

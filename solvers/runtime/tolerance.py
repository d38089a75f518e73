"""The one tolerance with which a bound is said to meet an objective."""

import math
from typing import Literal

Sense = Literal["min", "max"]
OPTIMALITY_TOLERANCE = 1e-9
# Up to here a double holds every whole number.
LARGEST_WHOLE = 2.0**53


def allowance(objective: float) -> float:
    """The gap that counts as none. It never spans two whole numbers, so whole costs are exact."""
    relative = OPTIMALITY_TOLERANCE * abs(objective)
    whole = abs(objective) < LARGEST_WHOLE and float(objective).is_integer()
    return min(relative, 0.5) if whole else relative


def gap(sense: Sense, objective: float, bound: float) -> float:
    """How far the bound falls short of the objective."""
    return objective - bound if sense == "min" else bound - objective


def meets(sense: Sense, objective: float | None, bound: float | None) -> bool:
    """Whether the bound proves the objective optimal."""
    if objective is None or bound is None or not math.isfinite(objective):
        return False
    return gap(sense, objective, bound) <= allowance(objective)


def contradicts(sense: Sense, objective: float, bound: float) -> bool:
    """Whether a solution of this objective shows the bound to be false."""
    return gap(sense, objective, bound) < -(allowance(objective) or OPTIMALITY_TOLERANCE)

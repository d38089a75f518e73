"""Times of day, which people type as 09:30 and the model counts in minutes."""

import re
from typing import Any

import numpy as np

from solvers.errors import InputError
from solvers.model.instance import Instance
from solvers.model.parameters import NumberParameter
from solvers.runtime.arrays import Floats

_CLOCK = re.compile(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d))?")


def minutes(value: Any) -> Any:
    """Text such as 09:30 in minutes. Anything else is returned as it is."""
    match = _CLOCK.fullmatch(value.strip()) if isinstance(value, str) else None
    return value if match is None else 60 * int(match[1]) + int(match[2]) + int(match[3] or 0) / 60


def clock_text(time: float) -> str:
    hours, rest = divmod(round(time), 60)
    return f"{hours:02d}:{rest:02d}"


class TimeParameter(NumberParameter):
    """A number that may also be typed as hours and minutes."""

    def normalise(self, value: Any, instance: Instance) -> Any:
        return super().normalise(minutes(value), instance)


def times(instance: Instance, column: str, blank: float) -> Floats:
    """A column of the sites in minutes. Only where `blank` is infinite may a time be."""
    found = np.full(instance.size, blank)
    for site, cell in enumerate(
        instance.nodes[column].tolist() if column in instance.nodes else ()
    ):
        if cell is None or cell != cell or not str(cell).strip():
            continue
        try:
            found[site] = float(minutes(cell))
        except ValueError:
            found[site] = np.nan
        if not (0 <= found[site] < np.inf or found[site] == blank):
            raise InputError(
                f'The {column} time of the site {instance.label(site)} is "{cell}". '
                "It must be a number, 0 or more, or a time such as 09:30."
            )
    return found

"""The colours of cable types, which are the same in every figure of an instance."""

from collections.abc import Mapping

import numpy as np

from netwright.ui.figures import palette
from solvers.model.instance import Column
from solvers.runtime.arrays import Ints

# A type's number and name only serve the figures, beside the "cable" that lists all of a link's.
FOR_FIGURES = ("cable_type", "largest_cable")


def type_colour(number: int) -> str:
    """Types count from 1, by the catalogue. 0 is for what is no new cable."""
    return palette.series(number - 1) if number else palette.GREY


def cable_classes(values: Mapping[str, Column]) -> list[tuple[str, str, Ints]]:
    """The name, the colour and the links of each type. A link counts under its largest cable."""
    names = np.asarray(values.get("largest_cable", values["cable"]))
    if (numbers := values.get("cable_type")) is None:  # Results of earlier releases.
        kinds = sorted(set(names.tolist()), key=lambda kind: (len(str(kind)), str(kind)))
        numbers = np.array([1 + kinds.index(name) for name in names.tolist()])
    prefix = "" if names.dtype == object else "Cable "
    return [
        (f"{prefix}{names[first]}", type_colour(int(number)), np.flatnonzero(numbers == number))
        for number, first in zip(*np.unique(numbers, return_index=True))
    ]

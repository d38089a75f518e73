"""Times of day, which people type as 09:30 and the model counts in minutes."""

import re
from typing import Any

import numpy as np

from solvers.errors import InputError
from solvers.model import streets
from solvers.model.caveat import Caveat
from solvers.model.declared.parameters import NumberParameter
from solvers.model.distances.direct import is_point_set
from solvers.model.instance import Instance
from solvers.model.preparing.preparation import positive
from solvers.runtime.arrays import Floats

TIME_COLUMNS = ("opens", "closes", "deadline", "service")
_MINUTES: dict[str | None, float] = {"s": 1 / 60, "min": 1, "h": 60}
# Less than this many metres or feet in an hour was surely meant as km or miles.
_SLOWEST = 500
# In km/h, where a map says nothing of speeds.
_IN_TOWN = 30.0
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


def pace_of(instance: Instance, speed: float | None) -> tuple[float, tuple[str, ...]]:
    """The time that one unit of cost takes, in the unit of the windows, and what that assumes."""
    clock = next(filter(None, (instance.units.get(f"nodes.{c}") for c in TIME_COLUMNS)), None)
    on_earth = instance.metric == "great-circle" and is_point_set(instance)
    cost, tick = instance.units.get("cost", "km" if on_earth else None), _MINUTES.get(clock, 1)
    if cost not in _MINUTES and (along := _along_streets(instance, speed)) is not None:
        return along[0] / tick, along[1]
    if speed is not None:
        pace = 60 / positive("speed", speed) / tick
        if cost in _MINUTES:
            return pace, (Caveat(f"The costs are times in {cost}, but a speed is set.", "speed"),)
        if cost in ("m", "ft") and speed < _SLOWEST:
            text = f"The speed is {speed:g} {cost} per hour, because the distances are in {cost}."
            return pace, (Caveat(text, "speed"),)
        return pace, ()
    if cost in _MINUTES:
        return _MINUTES[cost] / tick if clock else 1.0, ()
    if cost is None and clock is None:
        return 1.0, ()
    taken = f"{cost or 'unit of distance'} takes 1 {clock or 'min'}"
    hourly = f" That is {60 / tick:g} {cost}/h." if cost else ""
    text = f"No speed was set, so one {taken}.{hourly} Give the real speed (--set speed=NUMBER)."
    return 1.0, (Caveat(text, "speed"),)


def _along_streets(instance: Instance, speed: float | None) -> tuple[float, tuple[str, ...]] | None:
    """`pace_of` in minutes, on a street map that is measured in metres. Speeds there are km/h."""
    edges, units = instance.edges, instance.units
    if not streets.is_street_map(instance) or units.get("edges.length") != "m":
        return None
    metres, cost = (float(np.nansum(edges.get(name, 0))) for name in ("length", "cost"))
    if not (metres > 0 and 0 < cost < np.inf):
        return None
    notes: list[str] = []
    if speed is None:
        timed = units.get("edges.time") == "min" and "time" in edges
        took = float(np.nansum(edges["time"])) if timed else 0
        speed = 0.06 * metres / took if took > 0 else _IN_TOWN
        text = (
            f"No speed was set, so every street takes {speed:.3g} km/h"
            f"{', their average' * timed}. Give the real speed (--set speed=NUMBER), or make each "
            "street's own time its cost (--cost-by time)."
        )
        notes.append(Caveat(text, "speed"))
    else:
        speed = positive("speed", speed) / (1 if speed < _SLOWEST else 1000)
        notes.append(f"Every street takes {speed:g} km/h.")
    if not np.allclose(edges["cost"], edges["length"] * cost / metres):
        text = "Times follow the costs, so a street that costs more per metre takes longer."
        notes.append(Caveat(text, "speed"))
    return 0.06 * metres / cost / speed, tuple(notes)

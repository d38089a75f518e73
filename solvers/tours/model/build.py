"""From an instance and its settings to a model."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from solvers.errors import InputError
from solvers.model.caveat import Caveat
from solvers.model.distances.direct import is_point_set
from solvers.model.instance import Instance
from solvers.model.links import amounts
from solvers.model.preparation import positive
from solvers.runtime.arrays import Floats
from solvers.tours.model.clock import times
from solvers.tours.model.data import Hours, Trip
from solvers.tours.model.travel import Travel

TIME_COLUMNS = ("opens", "closes", "deadline", "service")
_BASES = ("depot", "base", "hq")
_MINUTES: dict[str | None, float] = {"s": 1 / 60, "min": 1, "h": 60}
# Less than this many metres or feet in an hour was surely meant as km or miles.
_SLOWEST = 500


def _ends(instance: Instance, parameters: Mapping[str, Any]) -> tuple[int, int, tuple[str, ...]]:
    root, source, target = (parameters.get(name) for name in ("root", "source", "target"))
    start = root if source is None else source
    notes: tuple[str, ...] = ()
    if start is None:
        start, notes = _default_start(instance)
    end = start if target is None else target
    for site in np.intersect1d(instance.flagged("forbidden"), [start, end])[:1]:
        raise InputError(f"The route starts or ends at {instance.label(site)}, which is forbidden.")
    return start, end, notes


def _default_start(instance: Instance) -> tuple[int, tuple[str, ...]]:
    marked = instance.flagged("root")
    if marked.size == 0 and instance.labels.dtype == object:
        marked = np.flatnonzero([str(label).casefold() in _BASES for label in instance.labels])
    if marked.size == 1:
        return int(marked[0]), (f"No start was set, so it is {instance.label(marked[0])}.",)
    start = int(marked[0]) if marked.size else 0
    which = "first of several bases" if marked.size else "first site"
    text = f"No start was set, so the route starts at the {which}, {instance.label(start)}."
    return start, (Caveat(f"{text} Choose one (--set root=SITE).", "root"),)


def _pace(instance: Instance, speed: float | None) -> tuple[float, tuple[str, ...]]:
    """The time that one unit of cost takes, in the unit of the windows, and what that assumes."""
    clock = next(filter(None, (instance.units.get(f"nodes.{c}") for c in TIME_COLUMNS)), None)
    on_earth = instance.metric == "great-circle" and is_point_set(instance)
    cost, tick = instance.units.get("cost", "km" if on_earth else None), _MINUTES.get(clock, 1)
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


def _prizes(instance: Instance) -> Floats:
    """Without a prize column every site counts 1."""
    return amounts(instance, "nodes", "prize", blank=0.0 if "prize" in instance.nodes else 1.0)


def _travel(instance: Instance, pace: float = 1.0) -> Travel:
    travel = Travel(instance, pace)
    travel.steps(0, 0)  # Bad costs and coordinates are reported now, not during a run.
    return travel


def orienteering(instance: Instance, parameters: Mapping[str, Any]) -> Trip:
    start, end, notes = _ends(instance, parameters)
    prize, budget = _prizes(instance), parameters["budget"]
    return Trip(_travel(instance), "prize", start, end, prize, budget, notes=notes)


def time_windows(instance: Instance, parameters: Mapping[str, Any]) -> Trip:
    start, end, notes = _ends(instance, parameters)
    speed, budget, leave = (parameters[name] for name in ("speed", "budget", "departure"))
    pace, assumed = _pace(instance, speed)
    travel, notes = _travel(instance, pace), notes + assumed
    closing = "closes" if "closes" in instance.nodes else "deadline"
    opens, closes = times(instance, "opens", 0.0), times(instance, closing, math.inf)
    service = times(instance, "service", 0.0)
    for site in np.flatnonzero(closes < opens)[:1]:
        raise InputError(f"The site {instance.label(site)} closes before it opens.")
    if service[[start, end]].any():
        notes += ("Service times at the start and the end of the route are not counted.",)
    service[[start, end]] = 0
    leave = float(opens[start] if leave is None else leave)
    back = min(float(closes[end]), math.inf if budget is None else leave + budget)
    opens[[start, end]], closes[[start, end]] = leave, back
    hours = Hours(opens, closes, service, leave, back)
    return Trip(
        travel, "prize", start, end, _prizes(instance), back - leave, 0, False, hours, notes
    )


def stroll(instance: Instance, parameters: Mapping[str, Any]) -> Trip:
    start, end, notes = _ends(instance, parameters)
    k = parameters["k"] or instance.size - instance.flagged("forbidden").size
    excess, nothing = parameters["measure"] == "excess", np.zeros(instance.size)
    return Trip(_travel(instance), "length", start, end, nothing, k=k, excess=excess, notes=notes)


def prize_collecting(instance: Instance, parameters: Mapping[str, Any]) -> Trip:
    start, end, notes = _ends(instance, parameters)
    travel = _travel(instance, positive("distance_cost", parameters["distance_cost"]))
    return Trip(travel, "balance", start, end, _prizes(instance), notes=notes)

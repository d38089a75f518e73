"""From an instance and its settings to a model."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from solvers.errors import InputError
from solvers.model import streets
from solvers.model.caveat import Caveat
from solvers.model.clock import pace_of, times
from solvers.model.instance import Instance
from solvers.model.links import amounts
from solvers.model.preparing.preparation import positive
from solvers.model.travel import Travel, bases
from solvers.runtime.arrays import Floats, Ints, floats, ints, mask
from solvers.tours.model.data import Hours, Trip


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
    marked = bases(instance)
    if marked.size == 1:
        return int(marked[0]), (f"No start was set, so it is {instance.label(marked[0])}.",)
    start = int(marked[0]) if marked.size else 0
    which = "first of several bases" if marked.size else "first site"
    text = f"No start was set, so the route starts at the {which}, {instance.label(start)}."
    return start, (Caveat(f"{text} Choose one (--set root=SITE).", "root"),)


def _prizes(instance: Instance) -> Floats:
    """Without a prize column every site counts 1, but no junction of a street map."""
    if "prize" in instance.nodes:
        return amounts(instance, "nodes", "prize", blank=0.0)
    return floats(mask(instance.size, streets.points(instance)))


def _travel(instance: Instance, pace: float = 1.0) -> Travel:
    travel = Travel(instance, pace)
    travel.steps(0, 0)  # Bad costs and coordinates are reported now, not during a run.
    return travel


def _required(instance: Instance, start: int, end: int) -> Ints:
    return ints(np.setdiff1d(instance.flagged("required"), [start, end]))


def orienteering(instance: Instance, parameters: Mapping[str, Any]) -> Trip:
    start, end, notes = _ends(instance, parameters)
    trip = Trip(_travel(instance), "prize", start, end, _prizes(instance), parameters["budget"])
    return replace(trip, notes=notes, required=_required(instance, start, end))


def time_windows(instance: Instance, parameters: Mapping[str, Any]) -> Trip:
    start, end, notes = _ends(instance, parameters)
    speed, budget, leave = (parameters[name] for name in ("speed", "budget", "departure"))
    pace, assumed = pace_of(instance, speed)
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
    trip = Trip(travel, "prize", start, end, _prizes(instance), back - leave, hours=hours)
    return replace(trip, notes=notes, required=_required(instance, start, end))


def stroll(instance: Instance, parameters: Mapping[str, Any]) -> Trip:
    start, end, notes = _ends(instance, parameters)
    k = parameters["k"] or instance.size - instance.flagged("forbidden").size
    excess, nothing = parameters["measure"] == "excess", np.zeros(instance.size)
    trip = Trip(_travel(instance), "length", start, end, nothing, k=k, excess=excess)
    return replace(trip, notes=notes, required=_required(instance, start, end))


def prize_collecting(instance: Instance, parameters: Mapping[str, Any]) -> Trip:
    start, end, notes = _ends(instance, parameters)
    travel = _travel(instance, positive("distance_cost", parameters["distance_cost"]))
    trip = Trip(travel, "balance", start, end, _prizes(instance))
    return replace(trip, notes=notes, required=_required(instance, start, end))

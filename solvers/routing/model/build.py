"""From an instance and its settings to a model."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from solvers.errors import InputError
from solvers.model.caveat import Caveat
from solvers.model.clock import TIME_COLUMNS, pace_of, times
from solvers.model.instance import Instance, Table
from solvers.model.links import amounts
from solvers.model.naming import listed
from solvers.model.preparing.preparation import positive
from solvers.model.travel import Travel
from solvers.routing.model.data import Fleet, Groups, Stops
from solvers.routing.model.depots import guessed_depots, known_depots
from solvers.runtime.arrays import Flags, Floats, Ints, all_integral, floats, ints, mask

Settings = Mapping[str, Any]
# A shift of no more minutes than this was probably meant as hours.
_HOURS_IN_A_DAY = 24
_MOST_GROUPS = 200


def team_orienteering(instance: Instance, parameters: Settings) -> Fleet:
    return _fleet(instance, parameters, "prize")


def vehicle_routing(instance: Instance, parameters: Settings) -> Fleet:
    return _fleet(instance, parameters, "cost")


def _fleet(instance: Instance, parameters: Settings, goal: Literal["prize", "cost"]) -> Fleet:
    notes: list[str] = []
    travel = Travel(instance)
    if parameters["metric"] != "file":
        travel = Travel(replace(instance, edges=Table(), matrix=None, metric=parameters["metric"]))
    travel.steps(0, 0)  # Bad costs and coordinates are reported now, not during a run.
    starts, ends = _depots(instance, parameters, notes)
    closing = "closes" if "closes" in instance.nodes else "deadline"
    opens, closes = times(instance, "opens", 0.0), times(instance, closing, math.inf)
    service, demand = times(instance, "service", 0.0), amounts(instance, "nodes", "demand", 0.0)
    for site in np.flatnonzero(closes < opens)[:1]:
        raise InputError(f"The site {instance.label(site)} closes before it opens.")
    prize = np.zeros(instance.size)
    if goal == "prize":
        prize = amounts(instance, "nodes", "prize", 0.0 if "prize" in instance.nodes else 1.0)
    depots = np.union1d(starts, ends)
    described = (demand > 0) | (service > 0) | (opens > 0) | np.isfinite(closes)
    described |= (prize > 0) & ("prize" in instance.nodes)
    site = _stop_sites(instance, parameters, depots, described, notes)
    for name, column in (("service time", service), ("prize", prize)):
        if column[depots].any() and name.split()[0] in instance.nodes:
            notes.append(f"A depot is no visit, so its {name} is not counted.")
    notes += _unserved(instance, parameters, depots, site, demand)
    required = mask(instance.size, instance.flagged("required")) | (goal == "cost")
    columns = prize, demand, opens, closes, service, required
    stops = Stops._make([site, *(column[site] for column in columns)])

    timed = any(name in instance.nodes for name in TIME_COLUMNS)
    timed |= any(parameters[name] is not None for name in ("speed", "shift", "departure"))
    pace, assumed = pace_of(instance, parameters["speed"]) if timed else (1.0, ())
    on_the_clock = timed and _on_the_clock(instance, parameters["speed"])
    notes += [*assumed, *_remarks(instance, parameters, timed, on_the_clock)]
    departure, shift = parameters["departure"], _or_unlimited(parameters["shift"])
    leave, back = np.maximum(opens[starts], departure or 0), closes[ends]
    if departure is not None:
        back, shift = np.minimum(back, departure + shift), math.inf
        if (shut := starts[leave > departure]).size:
            text = f"Vehicles wait for {listed(instance, shut)} to open, after the departure."
            notes.append(Caveat(text, "departure"))
    elif stops.opens.max(initial=0) <= leave.min():
        back, shift = np.minimum(back, leave + shift), math.inf  # Leaving later gains nothing.

    depot, kind, available, capacity = _vehicles(instance, parameters, starts, stops, notes)
    groups = Groups(
        starts[depot], ends[depot], kind, available, capacity, leave[depot], back[depot]
    )
    limit = parameters["vehicles"]
    most = int(min(_or_unlimited(limit), available.sum(), site.size))
    unlimited = limit is None and parameters["fleet"] is None and "vehicles" not in instance.nodes
    if goal == "prize" and unlimited:
        text = "The number of vehicles is not set, so there are as many as it takes."
        notes.append(Caveat(f"{text} Give the real number (--set vehicles=NUMBER).", "vehicles"))
    rate, fixed = _prices(instance, parameters, notes) if goal == "cost" else (1.0, 0.0)
    budget = _or_unlimited(parameters["budget"])
    figures = most, budget, shift, pace, rate, fixed
    return Fleet(travel, goal, stops, groups, *figures, timed, on_the_clock, tuple(notes))


def _or_unlimited(value: float | None) -> float:
    return math.inf if value is None else float(value)


def _depots(instance: Instance, parameters: Settings, notes: list[str]) -> tuple[Ints, Ints]:
    """Where routes start, and where each of them ends."""
    root, source, target, several = (parameters[n] for n in ("root", "source", "target", "depots"))
    first = root if source is None else source
    starts = ints([] if several is None else several)
    if (
        first is not None
        and first not in starts
        and not (starts.size and _suggested(instance, first))
    ):
        starts = np.append(first, starts)
    if starts.size == 0:
        starts = _default_depots(instance, notes)
    ends = starts if target is None else np.full(starts.size, target)
    for site in np.intersect1d(instance.flagged("forbidden"), [starts, ends])[:1]:
        raise InputError(f"Routes start or end at {instance.label(site)}, which is forbidden.")
    return starts, ends


def _suggested(instance: Instance, site: int) -> bool:
    return instance.label(site) == str(instance.parameters.get("root"))


def _default_depots(instance: Instance, notes: list[str]) -> Ints:
    found = np.setdiff1d(known_depots(instance), instance.flagged("forbidden"))
    if found.size == 0:
        text = f"No base was set, so routes start at the first site, {instance.label(0)}."
        notes.append(Caveat(f"{text} Choose one (--set root=SITE).", "root"))
        return ints([0])
    names = ", ".join(map(instance.label, found[:8])) + ", …" * (found.size > 8)
    notes.append(f"No base was set, so routes start at {names}.")
    return ints(found)


def _stop_sites(
    instance: Instance, parameters: Settings, depots: Ints, described: Flags, notes: list[str]
) -> Ints:
    """On links, the sites about which the file says nothing are junctions."""
    given = parameters["terminals"]
    if given is None and "client" in instance.nodes:
        given = instance.flagged("client")
    chosen = np.ones(instance.size, np.bool_) if given is None else mask(instance.size, given)
    if given is None:
        idle = np.setdiff1d(known_depots(instance), depots)
        chosen[idle] = False
        described = described & chosen & ~mask(instance.size, depots)
        if instance.edges.rows and described.any():
            chosen = described
    chosen[instance.flagged("required")] = True
    chosen[depots] = chosen[instance.flagged("forbidden")] = False
    others = instance.size - chosen.sum() - depots.size - instance.flagged("forbidden").size
    if others:
        notes.append(f"Stops: {chosen.sum():,}. Sites that are neither stop nor base: {others:,}.")
    return np.flatnonzero(chosen)


def _unserved(
    instance: Instance, parameters: Settings, depots: Ints, stops: Ints, demand: Floats
) -> list[Caveat]:
    """Warnings about sites that are no stops, though they may have been meant as such."""
    caveats = []
    if (loaded := depots[demand[depots] > 0]).size:
        text = f"A base is no visit, so no demand is delivered to {listed(instance, loaded)}."
        caveats.append(Caveat(text, "root", "depots"))
    if parameters["depots"] is None and parameters["terminals"] is None:
        chosen = [parameters[name] for name in ("root", "source", "target")]
        chosen = [site for site in chosen if site is not None and not _suggested(instance, site)]
        if (guessed := np.setdiff1d(guessed_depots(instance), np.append(stops, ints(chosen)))).size:
            text = f"Taken for a base by its name, and so not visited: {listed(instance, guessed)}."
            advice = "Mark a site as required to visit it, or name the bases (--set depots=SITES)."
            caveats.append(Caveat(f"{text} {advice}", "depots"))
    if stops.size == 0:
        caveats.append(Caveat("No site is left as a stop, so no route is needed.", "terminals"))
    return caveats


def _vehicles(
    instance: Instance, parameters: Settings, starts: Ints, stops: Stops, notes: list[str]
) -> tuple[Ints, Ints, Ints, Floats]:
    """For each group: its depot among the starts, its kind, its number and its capacity."""
    plenty, mixed = max(1, stops.site.size), parameters["fleet"]
    if mixed is None:
        count = amounts(instance, "nodes", "vehicles", plenty)[starts]
        capacity = np.full(starts.size, _or_unlimited(parameters["capacity"]))
        depot, kind = np.arange(starts.size), np.zeros(starts.size, np.int64)
        if parameters["capacity"] is None and stops.demand.any():
            text = "No capacity is set, so a vehicle can carry any load."
            notes.append(Caveat(f"{text} Give it (--set capacity=NUMBER).", "capacity"))
    else:
        if len(mixed) == 0 or parameters["capacity"] is not None:
            raise InputError(
                "fleet: list each kind as vehicles:capacity, and leave capacity unset."
            )
        depot, kind = np.divmod(np.arange(starts.size * len(mixed)), len(mixed))
        count, capacity = mixed[kind].T
        if "vehicles" in instance.nodes:
            text = "Each base has the whole mixed fleet, whatever its own number of vehicles."
            notes.append(Caveat(text, "fleet"))
    if not all_integral(count):
        raise InputError("The numbers of vehicles must be whole numbers.")
    if depot.size > _MOST_GROUPS:
        raise InputError(f"There are {starts.size:,} depots. Choose fewer (--set depots=SITES).")
    if np.isfinite(capacity).any() and "demand" not in instance.nodes:
        text = "A capacity is set, but the stops have no demand, so it limits nothing."
        notes.append(Caveat(f"{text} Name the column (--column demand=HEADER).", "capacity"))
    return depot, kind, ints(np.minimum(count, plenty)), floats(capacity)


def _on_the_clock(instance: Instance, speed: float | None) -> bool:
    """Whether times read as minutes of a day."""
    columns = [instance.nodes.get(name) for name in ("opens", "closes")]
    typed = any(column is not None and column.dtype == object for column in columns)
    units = {instance.units.get(f"nodes.{name}") for name in TIME_COLUMNS} - {None}
    if units:
        return units == {"min"}
    return typed or speed is not None or instance.units.get("cost") in ("km", "min")


def _remarks(instance: Instance, parameters: Settings, timed: bool, clock: bool) -> list[str]:
    remarks, shift = list[str](), parameters["shift"]
    if clock and shift is not None and 0 < shift <= _HOURS_IN_A_DAY:
        text = f"The shift is {shift:g} minutes. For {shift:g} hours, set it to {60 * shift:g}."
        remarks.append(Caveat(text, "shift"))
    if timed and parameters["budget"] is not None and shift is None:
        remarks.append("The budget limits each route's distance. A shift would limit its time.")
    if parameters["departure"] is None and clock and "opens" not in instance.nodes:
        remarks.append("No departure is set, so the timetable counts from 00:00.")
    return remarks


def _prices(instance: Instance, parameters: Settings, notes: list[str]) -> tuple[float, float]:
    rate, fixed = parameters["distance_cost"], float(parameters["vehicle_cost"] or 0)
    unit = instance.units.get("cost")
    if fixed and rate is None and unit in ("km", "m", "mi", "ft", "s", "min", "h"):
        text = f"No rate is set, so a vehicle costs as much as {fixed:g} {unit} of travel."
        notes.append(Caveat(f"{text} Give the rate (--set distance_cost=RATE).", "distance_cost"))
    return 1.0 if rate is None else positive("distance_cost", rate), fixed

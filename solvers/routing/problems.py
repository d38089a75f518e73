"""The family's problems and algorithms."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from solvers.model.clock import TimeParameter
from solvers.model.declared.columns import Settings, first_present
from solvers.model.declared.declarations import auto_algorithm, exact_algorithm
from solvers.model.declared.marks import Marks
from solvers.model.declared.parameters import (
    IntegerParameter,
    NodeParameter,
    NodesParameter,
    NumberParameter,
    TableParameter,
)
from solvers.model.declared.traits import Measure, Trait
from solvers.model.instance import Instance
from solvers.model.preparing.adapters import as_given
from solvers.model.problem import Algorithm, Family, Guarantee, Problem
from solvers.model.sites import METRIC, costs_by_metric
from solvers.routing.algorithms import auto
from solvers.routing.algorithms.published import (
    one_depot,
    repeated_orienteering,
    savings,
    tour_partitioning,
)
from solvers.routing.checker import bounds, feasibility, solutions
from solvers.routing.model import build
from solvers.routing.model.data import Fleet
from solvers.runtime.arrays import Ints


class _Leading:
    """A setting that a dispatcher expects on the form."""

    central = True


class _Count(_Leading, IntegerParameter): ...


class _Rare:
    """Sites that few questions name, so the form keeps them under its further settings."""

    central = False


class _RareSite(_Rare, NodeParameter): ...


class _RareSites(_Rare, NodesParameter): ...


class _Budget(TimeParameter):
    central = False


PARAMETERS = (
    _Count(
        "vehicles", "Vehicles", "The most that may set out. Unset, as many as it takes.", minimum=1
    ),
    NodeParameter(
        "root", "Base", "Where routes start and end. Unset, the file's depots, or its first site."
    ),
    NumberParameter(
        "speed", "Speed", "Distance per hour. Unset, the costs are travel times already.", minimum=0
    ),
    NumberParameter("capacity", "Capacity", "The most demand that one vehicle carries.", minimum=0),
    TimeParameter(
        "shift",
        "Shift",
        "The longest that a vehicle may be away, such as 480 minutes or 8:00.",
        minimum=0,
    ),
    TimeParameter(
        "departure",
        "Departure",
        "When vehicles are ready, such as 540 or 09:00. Shifts then count from it. Unset, any time "
        "after their base opens.",
        minimum=0,
    ),
    _Budget(
        "budget", "Budget", "The longest that a route may be, in the units of the costs.", minimum=0
    ),
    _RareSites("depots", "Several bases", "Each vehicle returns to the base that it left."),
    _RareSite("source", "From", "Where routes start, in place of a base."),
    _RareSite("target", "To", "Where routes end. Unset, they return to their start."),
    _RareSites(
        "terminals",
        "Stops",
        "Unset, the terminals or clients that the file marks, or else all sites but junctions.",
        column="terminal",
    ),
    replace(
        METRIC,
        help="The file's own costs, or straight lines between its x and y coordinates: unrounded, "
        "or cut to one decimal.",
        choices=("file", "euclidean", "euclidean-floor-1"),
    ),
    TableParameter(
        "fleet",
        "Mixed fleet",
        "The kinds of vehicle at each base, in place of one capacity, such as 2:800,1:2000.",
        columns=("vehicles", "capacity"),
        minimum=0,
    ),
)
_SHARED = ("root", "source", "target", "speed", "departure")


def _inherited(instance: Instance) -> Settings:
    """A file's fleet is the same whichever question is asked of it."""
    given = instance.parameters
    if instance.problem in ("team-orienteering", "vehicle-routing"):
        return given
    # One route's budget is its length, or with opening hours its time.
    limit = {"orienteering": "budget", "orienteering-time-windows": "shift"}.get(
        instance.problem or ""
    )
    if limit is None:
        return {}
    return {name: given.get(name) for name in _SHARED} | {limit: given.get("budget")}


def _hours(instance: Instance, _settings: Settings) -> Iterable[str]:
    return ["nodes.opens", "nodes.service", *first_present(instance, "nodes", "closes", "deadline")]


def _clients(instance: Instance, settings: Settings) -> Iterable[str]:
    unset = settings["terminals"] is None
    return first_present(instance, "nodes", "terminal", "client") if unset else ()


def _roles(fleet: Fleet) -> Mapping[str, Ints]:
    starts, ends = np.unique(fleet.groups.start), np.unique(fleet.groups.end)
    return {"Base": starts} if np.array_equal(starts, ends) else {"Start": starts, "End": ends}


_AUTO = auto_algorithm(
    auto.run,
    "Ruins and recreates routes, bounds by cuts and by pricing routes, and stops at a proof.",
)
_PYVRP = Algorithm(
    "pyvrp",
    "PyVRP",
    "heuristic",
    "PyVRP's iterated local search by itself, on figures that are scaled to whole numbers.",
    auto.pyvrp,
    "Wouda, Lan and Kool, PyVRP: a high-performance VRP solver package, 2024",
    declines=auto.without_pyvrp,
)
_EXACT = exact_algorithm(
    auto.exact,
    "Uses branch, cut and price on HiGHS. Optimal if it finishes in time.",
    declines=auto.too_many_for_a_proof,
)

VEHICLE_ROUTING = Problem(
    "vehicle-routing",
    "Vehicle routing",
    "How can the fleet serve every stop with the least travel?",
    "Serve every stop once, within the vehicles' capacities and shifts and the stops' opening "
    "hours, at the least travel plus any cost per vehicle.",
    build.vehicle_routing,
    solutions.check_routes,
    bounds.certify,
    (
        _AUTO,
        Algorithm(
            "savings",
            "Savings",
            "published",
            "Starts with a route for each stop, and keeps making the join that saves most.",
            savings.run,
            "Clarke and Wright, Scheduling of vehicles from a central depot to a number of "
            "delivery points, 1964",
            declines=one_depot.declines,
        ),
        Algorithm(
            "tour-partitioning",
            "Tour partitioning",
            "published",
            "Walks around a spanning tree of the stops, and cuts that tour into routes.",
            tour_partitioning.run,
            "Haimovich and Rinnooy Kan, Bounds and heuristics for capacitated routing problems, "
            "1985",
            Guarantee(
                "At most 4 times the optimum.",
                tour_partitioning.claim,
                "Loads are the only limit, vehicles are free and plenty, and costs are symmetric "
                "and obey the triangle inequality.",
            ),
            one_depot.declines,
        ),
        _PYVRP,
        _EXACT,
    ),
    parameters=(
        *PARAMETERS,
        NumberParameter(
            "vehicle_cost", "Cost per vehicle", "Paid for each vehicle that sets out.", minimum=0
        ),
        NumberParameter(
            "distance_cost",
            "Cost per distance",
            "What one unit of distance costs, in the money of the cost per vehicle. Unset, 1.",
            minimum=0,
        ),
    ),
    adapt=as_given,
    require_feasible=feasibility.require_feasible,
    roles=_roles,
    marks=Marks(forbidden_sites="model", required_sites="model"),
    reads=(
        costs_by_metric,
        _hours,
        _clients,
        "nodes.demand",
        "nodes.vehicles",
        "nodes.root",
        "nodes.candidate",
    ),
    traits=(Trait.OBEYS_DIRECTION, Trait.ROUTES_A_FLEET),
    inherited=_inherited,
)

TEAM_ORIENTEERING = replace(
    VEHICLE_ROUTING,
    id="team-orienteering",
    title="Team orienteering",
    question="Which visits should the fleet make, if it cannot make them all?",
    description="Collect the most prize with the vehicles that there are, and then travel least. "
    "Without a prize column, make the most visits.",
    model=build.team_orienteering,
    algorithms=(
        _AUTO,
        Algorithm(
            "repeated-orienteering",
            "Repeated orienteering",
            "variant",
            "Gives one vehicle after another the richest route through the stops that are left.",
            repeated_orienteering.run,
            "Blum, Chawla, Karger, Lane, Meyerson and Minkoff, Approximation algorithms for "
            "orienteering and discounted-reward TSP, 2007",
            declines=auto.too_many_for_a_table,
        ),
        _PYVRP,
        _EXACT,
    ),
    sense="max",
    objective="Prize",
    parameters=PARAMETERS,
    reads=(*VEHICLE_ROUTING.reads, "nodes.prize"),
    measure=lambda instance, _: Measure.PRIZE if "prize" in instance.nodes else Measure.COUNT,
)

FAMILY = Family("routing", "Routing a fleet", rank=8, problems=(VEHICLE_ROUTING, TEAM_ORIENTEERING))

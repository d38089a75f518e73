"""Fleets: `auto` against reference values, and against plain PyVRP at equal time.

python -m benchmarks.routing DATA [--parts chao solomon cvrplib optw] [--match A,B] [--seconds 10]
"""

import csv
import importlib
import math
import statistics
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import netwright
from benchmarks import harness
from netwright.api import pose
from netwright.samples import sample
from solvers.model.solution import Solution
from solvers.routing.checker.solutions import check_routes
from solvers.routing.model.data import Fleet
from solvers.runtime.arrays import ints

FOLDERS = {"chao": "chao-top", "solomon": "solomon-vrptw", "cvrplib": "cvrplib", "optw": "optw"}
# PyVRP counts in whole numbers. Prizes are scaled to about this many short legs.
PRIZE_IN_LEGS = 10
MOST_CUSTOMERS, FEW_CUSTOMERS = 1000, 100


class Task(NamedTuple):
    path: Path
    problem: str
    settings: dict[str, int]
    reference: float
    seconds: float
    with_peer: bool


def tasks(data: Path, folder: str, match: str, seconds: float, with_peer: bool) -> list[Task]:
    with (data / "optima.csv").open(newline="", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["file"].startswith(f"{folder}/")]
    found = []
    for row in rows:
        stated = dict(item.split("=") for item in row["params"].split(";") if item)
        settings = {"vehicles": int(stated["vehicles"])} if "vehicles" in stated else {}
        if any(part in row["file"] for part in match.split(",")):
            figures = float(row["value"]), seconds, with_peer
            found.append(Task(data / row["file"], row["problem"], settings, *figures))
    return found


def plain_pyvrp(fleet: Fleet, seconds: float) -> float:
    """Its objective with default settings, by our checker. Building its model is not timed."""
    pyvrp, places, size = importlib.import_module("pyvrp"), fleet.places, fleet.size
    scale = 10 ** (fleet.travel.point_set.metric.decimals or 4) if not fleet.travel.whole else 1
    legs = ints(np.ceil(places.legs * scale - 1e-6))
    typical = np.median(np.partition(legs[:200], 2, axis=1)[:, 2])
    worth = math.ceil(PRIZE_IN_LEGS * typical / places.prize.mean()) if places.prize.any() else 0
    loaded = bool(np.isfinite(fleet.groups.capacity[0]))

    def hours(place: int) -> dict[str, int]:
        times = {"tw_early": places.opens[place], "tw_late": places.closes[place]}
        return {name: round(time * scale) for name, time in times.items() if math.isfinite(time)}

    clients = [
        pyvrp.Client(
            stop,
            delivery=[int(places.demand[stop])] * loaded,
            service_duration=round(places.service[stop] * scale),
            prize=int(places.prize[stop] * worth),
            required=bool(places.required[stop]),
            **hours(stop),
        )
        for stop in range(size)
    ]
    limit = {"max_distance": int(fleet.budget * scale)} if math.isfinite(fleet.budget) else {}
    capacity = [int(places.capacity[0])] * loaded
    vehicle = pyvrp.VehicleType(fleet.most, capacity, end_depot=1, **hours(size), **limit)
    depots, locations = (
        [pyvrp.Depot(size), pyvrp.Depot(size + 1)],
        [pyvrp.Location(0, 0)] * len(legs),
    )
    data = pyvrp.ProblemData(locations, clients, depots, [vehicle], [legs], [legs])
    best = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), collect_stats=False).best
    if not best.is_feasible():
        return math.nan
    orders = [[visit.idx for visit in route if visit.is_client()] for route in best.routes()]
    routes = tuple(fleet.sites[[size, *order, size + 1]] for order in orders)
    served = fleet.sites[ints([stop for order in orders for stop in order])]
    return check_routes(fleet, Solution(nodes=served, routes=routes)).objective


def measure(task: Task) -> dict[str, Any]:
    netwright.solve(sample(task.problem), time_limit=0.2)  # Loads the kernels.
    instance, settings = netwright.read(task.path), dict[str, Any](task.settings)
    result = netwright.solve(instance, task.problem, time_limit=task.seconds, **settings)
    assert result.objective is not None and result.verified_ratio is not None
    sign, fleet = -1 if result.sense == "max" else 1, pose(instance, task.problem, settings).model
    row = {
        "file": task.path.stem + "".join(f" × {count}" for count in settings.values()),
        "stops": fleet.size,
        "objective": result.objective,
        "gap %": round(sign * harness.gap_percent(result.objective, task.reference), 6) + 0.0,
        "verified gap %": round(100 * (result.verified_ratio - 1), 6),
        "proved": result.proof_checked,
        "seconds": round(result.seconds, 1),
        "check": round(result.check_seconds, 1),
    }
    if task.with_peer:
        peer = harness.gap_percent(plain_pyvrp(fleet, task.seconds), task.reference)
        row["PyVRP gap %"] = round(sign * peer, 6) + 0.0
    return row


def summary(part: str, rows: list[dict[str, Any]]) -> dict[str, Any]:
    def mean(name: str, most: int) -> float | None:
        values = [row[name] for row in rows if row["stops"] <= most and name in row]
        values = [value for value in values if not math.isnan(value)]
        return round(statistics.mean(values), 2) if values else None

    return {
        "Set": part,
        "Files": sum(row["stops"] <= MOST_CUSTOMERS for row in rows),
        "`auto` gap %": mean("gap %", MOST_CUSTOMERS),
        "PyVRP gap %": mean("PyVRP gap %", MOST_CUSTOMERS),
        "Verified gap %, up to 100 stops": mean("verified gap %", FEW_CUSTOMERS),
        "Verified gap %, all": mean("verified gap %", MOST_CUSTOMERS),
        "Checked proofs": sum(row["proved"] for row in rows),
    }


def main() -> None:
    parser = harness.options(__doc__, list(FOLDERS))
    parser.add_argument("--seconds", type=float, default=10.0)
    parser.add_argument("--alone", action="store_true", help="without PyVRP beside it")
    options, lines = parser.parse_args(), []
    for part in options.parts:
        own = tasks(options.data, FOLDERS[part], options.match, options.seconds, not options.alone)
        if rows := harness.measure_all(measure, own, options.jobs):
            harness.print_table(part, rows)
            lines.append(summary(part, rows))
    harness.print_table(f"Means at {options.seconds:g} s, up to {MOST_CUSTOMERS:,} stops", lines)


if __name__ == "__main__":
    main()

"""k-center and coverage: quality at a time limit, beside HiGHS on the textbook model and spopt.

    python -m benchmarks.covering MORE_DATA [--parts ...] [--match NAME] [--peer highs|spopt]

spopt is no dependency of Netwright; install it with PuLP and highspy to use it here.
"""

import csv
import math
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, sparse

import netwright
from benchmarks import harness
from benchmarks.harness import Row, gap_percent, measure_all, print_table
from netwright.api import pose
from netwright.samples import sample
from solvers.model.distances.metrics import EARTH_RADIUS_KM
from solvers.model.instance import Instance, Table
from solvers.runtime.arrays import Floats

PARTS = ("k-center", "max-coverage")
# The city files measure in metres on a sphere of this radius.
_CITY_RADIUS_M = 6_378_100


class Task(NamedTuple):
    path: Path
    problem: str
    value: float
    settings: dict[str, str]


def tasks_in(data: Path) -> list[Task]:
    with (data / "optima.csv").open(newline="", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["problem"] in PARTS]
    return [
        Task(
            data / row["file"],
            row["problem"],
            float(row["value"]),
            dict(pair.split("=") for pair in row["params"].split(";")),
        )
        for row in rows
    ]


def posed(task: Task) -> tuple[Instance, dict[str, Any]]:
    settings: dict[str, Any] = {
        name: float(task.settings[name]) for name in ("k", "radius") if name in task.settings
    }
    folder = task.path.parent.name
    if folder == "sjc-cover":
        x, y, demand = np.loadtxt(task.path, skiprows=1).T
        return Instance(
            np.arange(x.size), Table(x=x, y=y, demand=demand), metric="euclidean"
        ), settings
    if folder == "maximo-cover":
        places, demands = (
            task.path.read_text().split("NODE_COORD_SECTION")[1].split("DEMAND_SECTION")
        )
        lat, lon = np.array(places.split(), float).reshape(-1, 2).T
        nodes = Table(lat=lat, lon=lon, demand=np.array(demands.split()[: lat.size], float))
        settings["radius"] *= EARTH_RADIUS_KM / _CITY_RADIUS_M
        return Instance(np.arange(lat.size), nodes, metric="great-circle"), settings
    instance = netwright.read(task.path)
    exact = folder == "tsplib" and task.settings.get("distance") == "exact"
    return replace(instance, metric="euclidean") if exact else instance, settings


def by_highs(
    task: Task, table: Floats, demand: Floats, settings: dict[str, Any], limit: float
) -> float | None:
    """Church and ReVelle's model, or bisection on the radius over set covering models."""
    end, (clients, sites) = time.perf_counter() + limit, table.shape

    def solved(cost: Floats, rows: Any, lower: Any, upper: Any) -> Any:
        left = {"time_limit": max(end - time.perf_counter(), 0.01), "mip_rel_gap": 0}
        constraints = optimize.LinearConstraint(rows, lower, upper)
        integer = np.arange(cost.size) < sites
        return optimize.milp(
            cost, constraints=constraints, integrality=integer, bounds=(0, 1), options=left
        )

    if task.problem == "max-coverage":
        covers = sparse.csr_array(table <= settings["radius"], dtype=float)
        rows = sparse.block_array(
            [[covers, -sparse.eye_array(clients)], [-np.ones((1, sites)), None]]
        )
        found = solved(
            np.append(np.zeros(sites), -demand),
            rows,
            np.append(np.zeros(clients), -settings["k"]),
            np.inf,
        )
        return None if found.x is None else float(-found.fun)
    radii = np.unique(table)
    low, high = 0, radii.size - 1
    while low < high and time.perf_counter() < end:
        middle = (low + high) // 2
        found = solved(
            np.ones(sites), sparse.csr_array(table <= radii[middle], dtype=float), 1, np.inf
        )
        enough = found.x is not None and found.fun < settings["k"] + 0.5
        low, high = (low, middle) if enough else (middle + 1, high)
    return float(radii[high])


def by_spopt(
    task: Task, table: Floats, demand: Floats, settings: dict[str, Any], limit: float
) -> float | None:
    import pulp
    from spopt.locate import MCLP, PCenter

    if task.problem == "k-center":
        model = PCenter.from_cost_matrix(table, int(settings["k"]))
    else:
        model = MCLP.from_cost_matrix(table, demand, settings["radius"], int(settings["k"]))
    model.problem.solve(pulp.HiGHS(msg=False, timeLimit=limit, threads=1))
    found = model.problem.sol_status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible)
    return float(model.problem.objective.value()) if found else None


def measure(limit: float, peer: str | None, task: Task) -> Row:
    instance, settings = posed(task)
    netwright.solve(sample(task.problem), time_limit=1)  # Loads the kernels.
    result = netwright.solve(instance, task.problem, time_limit=limit, parameters=settings)
    sign = 1 if task.problem == "k-center" else -1
    found = next(
        p.seconds for p in result.trace if math.isclose(p.objective or 0, result.objective or 0)
    )
    row = {
        "Instance": task.path.stem[:12],
        "k": int(settings["k"]),
        "Gap %": round(sign * gap_percent(result.objective or 0, task.value), 3),
        "Verified ratio": result.verified_ratio,
        "Found after s": round(found, 2),
        "Seconds": round(result.seconds, 2),
    }
    if peer is None:
        return row
    model = pose(instance, task.problem, settings).model
    run = partial(
        {"highs": by_highs, "spopt": by_spopt}[peer],
        task,
        model.travel.table(),
        model.demand,
        settings,
        limit,
    )
    value, seconds = harness.timed(run)
    gap = None if value is None else round(sign * gap_percent(value, task.value), 3)
    return row | {f"{peer} gap %": gap, f"{peer} s": round(seconds, 2)}


def main() -> None:
    parser = harness.options(__doc__, PARTS)
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--peer", choices=("highs", "spopt"))
    given = parser.parse_args()
    for part in given.parts:
        tasks = [
            t for t in tasks_in(given.data) if t.problem == part and given.match in str(t.path)
        ]
        if tasks:
            print_table(
                part, measure_all(partial(measure, given.time_limit, given.peer), tasks, given.jobs)
            )


if __name__ == "__main__":
    main()

"""Routes: `auto` against reference values, against PyVRP at equal time, and against `exact`."""

import importlib
import statistics
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import netwright
from benchmarks import harness
from netwright.api import pose
from solvers.model.instance import Instance, Matrix, Table
from solvers.model.solution import Solution
from solvers.runtime.arrays import ints
from solvers.tours.checker.solutions import check_route
from solvers.tours.model.data import Trip

SETS = ("oplib", "tsiligirides-chao", "optw")
GENERATED = ("k-stroll", "prize-collecting-tsp")
# PyVRP counts in whole numbers. Prizes are scaled to about this many short legs: 3 and 100 did
# no better.
PRIZE_IN_LEGS = 10


class Task(NamedTuple):
    path: Path
    reference: float
    seconds: float
    with_peer: bool


def pyvrp_prize(trip: Trip, seconds: float) -> float:
    """The prize of PyVRP's route, by our checker. Building its model is not timed."""
    pyvrp = importlib.import_module("pyvrp")

    size, hours = trip.instance.size, trip.hours
    scale = 1 if trip.travel.whole else 100 if hours else 10**4
    legs = ints(np.ceil(trip.travel.legs(np.arange(size), np.arange(size)) * scale - 1e-6))
    ends = list(dict.fromkeys([trip.start, trip.end]))
    others = [site for site in range(size) if site not in ends]
    typical = np.median(np.partition(legs[:200], 2, axis=1)[:, 2])
    worth = PRIZE_IN_LEGS * typical
    prize = ints(np.rint(trip.prize * np.ceil(worth / trip.prize.mean())))
    clients = []
    for site in others:
        names = ("tw_early", "tw_late", "service_duration")
        times = {
            n: round(column[site] * scale) for n, column in zip(names, hours[:3] if hours else ())
        }
        clients.append(pyvrp.Client(site, prize=int(prize[site]), required=False, **times))
    limit = int(trip.budget * scale + 1e-6)
    vehicle = pyvrp.VehicleType(
        end_depot=len(ends) - 1, **{"tw_late" if hours else "max_distance": limit}
    )
    depots = [pyvrp.Depot(site) for site in ends]
    places = [pyvrp.Location(0, 0) for _ in range(size)]
    data = pyvrp.ProblemData(places, clients, depots, [vehicle], [legs], [legs])
    best = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), collect_stats=False).best
    routes = best.routes() if best.is_feasible() else []
    stops = [others[visit.idx] for route in routes for visit in route if visit.is_client()]
    walk = ints([trip.start, *stops, trip.end])
    answer = Solution(nodes=np.unique(walk), walk=walk, extras={"stops": np.arange(walk.size)})
    return check_route(trip, answer).objective


def measure_file(task: Task) -> dict[str, Any]:
    instance = netwright.read(task.path)
    result = netwright.solve(instance, time_limit=task.seconds)
    assert result.objective is not None
    row = {
        "instance": task.path.stem,
        "sites": instance.size,
        "reference": task.reference,
        "auto": result.objective,
        "gap %": -harness.gap_percent(result.objective, task.reference) + 0.0,
        "ratio": result.ratio,
        "verified ratio": result.verified_ratio,
        "optimal": result.status == "optimal",
        "checked": result.proof_checked,
        "seconds": round(result.seconds, 1),
        "check seconds": round(result.check_seconds, 2),
    }
    if task.with_peer:
        peer = pyvrp_prize(pose(instance, None, {}).model, task.seconds)
        row["PyVRP gap %"] = -harness.gap_percent(peer, task.reference) + 0.0
    return row


def summary(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    bands = {"up to 200 sites": (0, 200), "up to 400": (0, 400), "above 400": (400, np.inf)}
    lines = []
    for band, (above, most) in bands.items():
        own = [row for row in rows if above < row["sites"] <= most]
        paired = [row for row in own if "PyVRP gap %" in row]
        line: dict[str, Any] = {"band": band, "files": len(own), "with PyVRP": len(paired)}
        line |= {name: sum(row[name] for row in own) for name in ("optimal", "checked")}
        for name in ("gap %", "ratio", "verified ratio") if own else ():
            line[name] = statistics.mean(row[name] for row in own)
        for name in ("gap %", "PyVRP gap %") if paired else ():
            line[f"paired {name}"] = statistics.mean(row[name] for row in paired)
        lines += [line] if own else []
    return lines


def generated(problem: str, size: int, seed: int) -> tuple[Instance, dict[str, Any]]:
    """Points, a one-way matrix, or roads between near neighbours, in turn."""
    rng = np.random.default_rng([seed, size])
    points = rng.uniform(0, 100, (size, 2))
    apart, every = np.linalg.norm(points[:, None] - points, axis=2), np.arange(size)
    prize = rng.uniform(0, 200 / np.sqrt(size), size)
    nodes = Table(x=points[:, 0], y=points[:, 1], prize=prize)
    forms: list[dict[str, Any]] = [{"metric": "euclidean"}]
    forms.append({"matrix": Matrix(apart * rng.uniform(0.8, 1.4, apart.shape), every, every)})
    source, target = np.repeat(every, 6), np.argsort(apart, axis=1)[:, 1:7].ravel()
    forms.append({"edges": Table(source=source, target=target, cost=apart[source, target])})
    instance = Instance(every, nodes, **forms[seed % 3])
    if problem == "prize-collecting-tsp":
        return instance, {"root": 0}
    return instance, {"source": 0, "target": seed % 2, "k": size // 2}


def measure_generated(task: tuple[str, int, int, float]) -> dict[str, Any]:
    problem, size, seed, seconds = task
    instance, parameters = generated(problem, size, seed)
    result = netwright.solve(instance, problem, time_limit=seconds, **parameters)
    row = {"sites": size, "seed": seed, "auto": result.objective, "ratio": result.ratio}
    if size < 100:
        exact = netwright.solve(instance, problem, "exact", time_limit=60, seed=1, **parameters)
        row["exact"] = exact.objective if exact.status == "optimal" else None
    return row | {"seconds": round(result.seconds, 2)}


def main() -> None:
    parser = harness.options(__doc__, [*SETS, *GENERATED])
    parser.add_argument("--seconds", type=float, default=10.0, help="the time limit of each solver")
    parser.add_argument(
        "--peer-every", type=int, default=1, help="PyVRP on every n-th file; 0: none"
    )
    options = parser.parse_args()
    references, every = harness.references(options.data), options.peer_every
    for part in options.parts:
        if part in GENERATED:
            sizes = [*(15 + seed for seed in range(30)), 1000, 1000, 1000]
            runs = [(part, size, seed, options.seconds) for seed, size in enumerate(sizes)]
            rows = harness.measure_all(measure_generated, runs, options.jobs)
            harness.print_table(part, rows)
            gaps = [harness.gap_percent(r["auto"], r["exact"]) for r in rows if r.get("exact")]
            print(
                f"\nexact finished on {len(gaps)}; auto is {statistics.mean(gaps):.3f}% above it."
            )
            continue
        names = [name for name in references if name.startswith(part) and options.match in name]
        tasks = [
            Task(
                options.data / name,
                references[name].value,
                options.seconds,
                every and at % every == 0,
            )
            for at, name in enumerate(names)
        ]
        rows = harness.measure_all(measure_file, tasks, options.jobs)
        harness.print_table(part, rows)
        harness.print_table(f"{part}: means", summary(rows))


if __name__ == "__main__":
    main()

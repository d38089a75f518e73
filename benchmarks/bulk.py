"""The bulk family against shortest paths, HiGHS, its own `exact`, and SciPy's Dijkstra.

python -m benchmarks.bulk DATA --jobs 2 --peer-file highs.json
"""

import json
import math
import statistics
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

import netwright
from benchmarks.bulk_instances import KINDS, large_instance, small_instance
from benchmarks.harness import Row, gap_percent, measure_all, options, print_table, timed
from solvers.bulk.algorithms.tariff import link_costs, tariff_of
from solvers.bulk.model.traffic import Traffic
from solvers.catalogue import problem
from solvers.core.lp.highs import Program
from solvers.runtime.deadline import Deadline

AUTO_SECONDS, PEER_SECONDS = 10, 60
# On larger models HiGHS runs far past its limit.
PEER_MOST_VARIABLES = 50_000
SEEDS, SMALL_AUTO_SECONDS, SMALL_EXACT_SECONDS = 30, 1, 20


def highs_cost(path: Path) -> float | None:
    """HiGHS on the textbook model, with a binary variable for each demand and arc.

    Its routes are priced again with the cheapest cables, which can only help it.
    """
    traffic: Traffic = problem("buy-at-bulk").pose(netwright.read(path), {}).model
    costs, (origin, destination, amount) = traffic.costs, traffic.demands
    if amount.size * traffic.tails.size > PEER_MOST_VARIABLES:
        return None
    program, arcs = Program(), np.arange(traffic.tails.size)
    flow = program.add_columns(np.outer(amount, costs.routing[arcs >> 1]), integer=True)
    cables = program.add_columns(
        costs.price, upper=np.where(costs.capacity > 0, math.inf, 0), integer=True
    )
    block = traffic.size * np.arange(amount.size)
    supply = np.zeros(traffic.size * amount.size)
    supply[block + origin], supply[block + destination] = 1, -1
    leaving = block[:, None] + traffic.tails
    terms = (leaving, flow, 1), (leaving[:, arcs ^ 1], flow, -1)
    program.add_rows(supply.size, *terms, lower=supply, upper=supply)
    program.add_rows(
        traffic.links,
        (arcs >> 1, flow, amount[:, None]),
        (np.arange(traffic.links)[:, None], cables, -costs.capacity),
        upper=costs.installed,
    )
    if costs.setup.any():
        opened = program.add_columns(costs.setup, integer=True)
        rows = np.arange(amount.size * traffic.links).reshape(amount.size, -1)
        program.add_rows(rows.size, (rows[:, arcs >> 1], flow, 1), (rows, opened, -1), upper=0)
    with Deadline(PEER_SECONDS) as deadline:
        values = program.solve(deadline).values
    if values is None:
        return math.inf
    load = (amount @ np.rint(values[flow])).reshape(-1, 2).sum(axis=1)
    return float(link_costs(tariff_of(costs, traffic.total)[0], load).sum())


def peer_costs(paths: list[Path], jobs: int, store: Path | None) -> dict[str, float | None]:
    known = json.loads(store.read_text()) if store and store.exists() else {}
    missing = [path for path in paths if path.stem not in known]
    found = measure_all(highs_cost, missing, jobs)
    known |= {path.stem: cost for path, cost in zip(missing, found)}
    if store:
        store.write_text(json.dumps(known, indent=1))
    return dict(known)


def network_row(path: Path) -> dict[str, Any]:
    instance = netwright.read(path)
    plain, greedy, auto = netwright.compare(
        instance, None, ["shortest-paths", "inflated-greedy", "auto"], time_limit=AUTO_SECONDS
    )
    return {
        "Network": path.stem,
        "Demands": instance.demands.rows,
        "Shortest paths": plain.objective,
        "Inflated Greedy": greedy.objective,
        "auto": auto.objective,
        "Verified ratio": round(auto.verified_ratio or math.inf, 3),
        "Seconds": round(auto.seconds, 1),
    }


def sndlib(paths: list[Path], jobs: int, store: Path | None) -> None:
    peer, rows = peer_costs(paths, jobs, store), measure_all(network_row, paths, jobs)
    gaps = []
    for row in rows:
        cost = peer[row["Network"]]
        row["HiGHS"] = "none found" if cost == math.inf else cost
        if cost is not None and cost < math.inf:
            gaps.append(gap_percent(row["auto"], cost))
            row["auto against HiGHS, %"] = round(gaps[-1], 2)
    print_table("SNDlib", rows)
    savings = [-gap_percent(row["auto"], row["Shortest paths"]) for row in rows]
    print(f"\nSaving on shortest paths: mean {np.mean(savings):.1f}%, least {min(savings):.1f}%.")
    print(f"Against HiGHS: mean {np.mean(gaps or [0]):+.2f}% on {len(gaps)} networks.")
    print(f"Mean verified ratio: {statistics.mean(row['Verified ratio'] for row in rows):.3f}.")


def gaps_to_exact(task: tuple[str, int]) -> dict[str, float] | None:
    """None if `exact` does not finish."""
    instance = small_instance(*task)
    exact = netwright.solve(instance, algorithm="exact", time_limit=SMALL_EXACT_SECONDS)
    if exact.status != "optimal" or exact.objective is None:
        return None
    auto = netwright.solve(instance, time_limit=SMALL_AUTO_SECONDS)
    return {
        "gap": gap_percent(auto.objective or math.inf, exact.objective),
        "ratio": auto.verified_ratio or math.inf,
        "auto": auto.seconds,
        "exact": exact.seconds,
    }


def against_exact(kind: str, jobs: int) -> Row:
    tasks = [(kind, seed) for seed in range(SEEDS)]
    runs = [run for run in measure_all(gaps_to_exact, tasks, jobs) if run]
    mean = {name: round(statistics.mean(run[name] for run in runs), 3) for name in runs[0]}
    return {
        "Problem": kind,
        "Solved by exact": len(runs),
        "Mean gap, %": mean["gap"] + 0.0,
        "Worst gap, %": round(max(run["gap"] for run in runs), 3),
        "Mean verified ratio": mean["ratio"],
        "auto, s": mean["auto"],
        "exact, s": mean["exact"],
    }


def greedy_speed() -> list[Row]:
    instance = large_instance()
    edges = instance.edges
    ends = edges["source"], edges["target"]
    graph = sparse.csr_array((edges["cost"], ends), shape=(instance.size,) * 2)
    graph = graph + graph.T
    _, peer = timed(lambda: dijkstra(graph, indices=instance.demands["source"]))
    settings: list[dict[str, Any]] = [
        {"unit_cost": 0.05},
        {"cables": "4:1,16:2.5,64:6"},
        {"exponent": 0.5},
    ]
    rows: list[Row] = []
    for setting in settings:
        result = netwright.solve(instance, None, "inflated-greedy", time_limit=600, **setting)
        times = {"Inflated Greedy, s": result.seconds, "SciPy, s": peer}
        times["Ratio"] = result.seconds / peer
        rows.append({"Costs": next(iter(setting))} | {h: round(t, 2) for h, t in times.items()})
    return rows


def main() -> None:
    parser = options(__doc__, ["highs", "sndlib", "exact", "speed"])
    parser.add_argument("--peer-file", type=Path, help="keeps HiGHS's costs between runs")
    given = parser.parse_args()
    paths = sorted(path for path in given.data.glob("sndlib/*.txt") if given.match in path.stem)
    if "sndlib" in given.parts:
        sndlib(paths, given.jobs, given.peer_file)
    elif "highs" in given.parts:
        print(peer_costs(paths, given.jobs, given.peer_file))
    if "exact" in given.parts:
        rows = [against_exact(kind, given.jobs) for kind in KINDS if given.match in kind]
        print_table("auto against exact", rows)
    if "speed" in given.parts:
        print_table("One Inflated Greedy pass: 10,000 sites, 1,000 pairs", greedy_speed())


if __name__ == "__main__":
    main()

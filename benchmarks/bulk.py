"""The bulk family against HiGHS, its own `exact`, and SciPy's Dijkstra.

python -m benchmarks.bulk DATA --jobs 2 --peer-file highs.json

Without the part `highs`, only the costs in the peer file are shown. `--match` is a pattern here.
"""

import json
import math
import re
import statistics
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

import netwright
from benchmarks.bulk_instances import (
    KINDS,
    large_instance,
    national_instance,
    regional_instance,
    small_instance,
)
from benchmarks.harness import Row, gap_percent, measure_all, options, print_table, timed
from solvers.bulk.algorithms.tariff import link_costs, tariff_of
from solvers.bulk.model.traffic import Traffic
from solvers.catalogue import problem
from solvers.core.lp.highs import Program
from solvers.model.result import Result
from solvers.runtime.deadline import Deadline

AUTO_SECONDS, PEER_SECONDS = 10, 60
# On larger models HiGHS runs far past its limit.
PEER_MOST_VARIABLES = 50_000
REGIONAL_SEEDS = 4
NATIONAL = (
    ("cables", 1000, 1),
    ("cables", 1000, 5),
    ("quoted", 3000, 100),
    ("fixed plus per-unit", 1000, 5),
)
SEEDS, SMALL_AUTO_SECONDS, SMALL_EXACT_SECONDS = 30, 1, 20


class Case(NamedTuple):
    path: Path
    protection: str

    @property
    def name(self) -> str:
        return self.path.stem + " protected" * (self.protection != "none")


def highs_cost(case: Case) -> float | None:
    """HiGHS on the textbook model, with a binary variable for each demand and arc.

    Its routes are priced again with the cheapest cables, which can only help it.
    """
    question = problem("buy-at-bulk").pose(
        netwright.read(case.path), {"protection": case.protection}
    )
    traffic: Traffic = question.model
    costs, (origin, destination, amount) = traffic.costs, traffic.demands
    if amount.size * traffic.tails.size > PEER_MOST_VARIABLES or question.obstacle():
        return None
    program, arcs = Program(), np.arange(traffic.tails.size)
    flow = program.add_columns(np.outer(amount, costs.routing[arcs >> 1]), integer=True)
    cables = program.add_columns(
        costs.price, upper=np.where(costs.capacity > 0, math.inf, 0), integer=True
    )
    block = traffic.size * np.arange(amount.size)
    supply = np.zeros(traffic.size * amount.size)
    supply[block + origin], supply[block + destination] = traffic.k, -traffic.k
    leaving = block[:, None] + traffic.tails
    terms = (leaving, flow, 1), (leaving[:, arcs ^ 1], flow, -1)
    program.add_rows(supply.size, *terms, lower=supply, upper=supply)
    program.add_rows(
        traffic.links,
        (arcs >> 1, flow, amount[:, None]),
        (np.arange(traffic.links)[:, None], cables, -costs.capacity),
        upper=costs.installed,
    )
    if costs.setup.any() or traffic.k > 1:
        opened = program.add_columns(costs.setup, integer=True)
        rows = np.arange(amount.size * traffic.links).reshape(amount.size, -1)
        program.add_rows(rows.size, (rows[:, arcs >> 1], flow, 1), (rows, opened, -1), upper=0)
    with Deadline(PEER_SECONDS) as deadline:
        values = program.solve(deadline).values
    if values is None:
        return math.inf
    load = (amount @ np.rint(values[flow])).reshape(-1, 2).sum(axis=1)
    return float(link_costs(tariff_of(costs, traffic.total)[0], load).sum())


def peer_costs(
    cases: list[Case], jobs: int, store: Path | None, run: bool
) -> dict[str, float | None]:
    """What is stored, and if `run` also what is missing."""
    known = json.loads(store.read_text()) if store and store.exists() else {}
    missing = [case for case in cases if run and case.name not in known]
    found = measure_all(highs_cost, missing, jobs)
    known |= {case.name: cost for case, cost in zip(missing, found)}
    if store and missing:
        store.write_text(json.dumps(known, indent=1))
    return dict(known)


def figures(result: Result) -> dict[str, Any]:
    ratio = result.verified_ratio
    return {"auto": result.objective, "Verified ratio": ratio and round(ratio, 3)}


def network_row(case: Case) -> dict[str, Any]:
    instance = netwright.read(case.path)
    auto = netwright.solve(instance, time_limit=AUTO_SECONDS, protection=case.protection)
    return {"Network": case.path.stem, "Demands": instance.demands.rows, **figures(auto)}


def sndlib(title: str, cases: list[Case], jobs: int, peer: dict[str, float | None]) -> None:
    rows = measure_all(network_row, cases, jobs)
    for case, row in zip(cases, rows):
        cost = peer.get(case.name)
        row["HiGHS"] = "none found" if cost == math.inf else cost
        if cost is not None and cost < math.inf and row["auto"] is not None:
            row["auto against HiGHS, %"] = round(gap_percent(row["auto"], cost), 2)
    solved = [row for row in rows if row["auto"] is not None]
    print_table(title, solved)
    if solved:
        print(f"\nMean verified ratio: {np.mean([row['Verified ratio'] for row in solved]):.3f}.")
    if len(solved) < len(rows):
        print("No design:", ", ".join(row["Network"] for row in rows if row not in solved))


def regional_row(task: tuple[int, str]) -> Row:
    result = netwright.solve(
        regional_instance(task[0]), time_limit=AUTO_SECONDS, protection=task[1]
    )
    proof = "checked" if result.proof_checked else result.status
    return {
        "Seed": task[0],
        "Protection": task[1],
        "Proof": proof,
        **figures(result),
        "Seconds": round(result.seconds, 1),
    }


def national_row(task: tuple[str, int, int]) -> Row:
    result = netwright.solve(national_instance(*task), time_limit=AUTO_SECONDS)
    return {"Prices": task[0], "Demands": task[1], "Largest": task[2], **figures(result)}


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
    parts = ["highs", "sndlib", "protected", "regional", "national", "exact", "speed"]
    parser = options(__doc__, parts)
    parser.add_argument("--peer-file", type=Path, help="keeps HiGHS's costs between runs")
    given = parser.parse_args()
    paths = sorted(given.data.glob("sndlib/*.txt"))
    cases = [Case(path, kind) for kind in ("none", "link") for path in paths]
    cases = [case for case in cases if re.search(given.match, case.name)]
    peer = peer_costs(cases, given.jobs, given.peer_file, run="highs" in given.parts)
    for part, kind, title in (
        ("sndlib", "none", "SNDlib"),
        ("protected", "link", "SNDlib, protected"),
    ):
        if part in given.parts:
            sndlib(title, [case for case in cases if case.protection == kind], given.jobs, peer)
    if "regional" in given.parts:
        tasks = [(seed, kind) for kind in ("none", "link") for seed in range(REGIONAL_SEEDS)]
        print_table("Seven sites", measure_all(regional_row, tasks, given.jobs))
    if "national" in given.parts:
        print_table("1,000 sites", measure_all(national_row, NATIONAL, given.jobs))
    if "exact" in given.parts:
        rows = [against_exact(kind, given.jobs) for kind in KINDS if given.match in kind]
        print_table("auto against exact", rows)
    if "speed" in given.parts:
        print_table("One Inflated Greedy pass: 10,000 sites, 1,000 pairs", greedy_speed())


if __name__ == "__main__":
    main()

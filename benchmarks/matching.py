"""Matchings and terminal backup, with Williamson's (1993) experiment beside ours.

python -m benchmarks.matching DATA --jobs 2
"""

import multiprocessing
import time
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from scipy.spatial import Delaunay

import netwright
from benchmarks import harness
from benchmarks.harness import Row, gap_percent, measure_all, print_table, timed
from benchmarks.planar import SIDE, clustered_points, random_points, road_network
from solvers import catalogue
from solvers.core.geometry.edge_pricing import CandidateEdges
from solvers.matching.algorithms.published import primal_dual
from solvers.model.distances import between
from solvers.model.instance import Instance, Table
from solvers.model.result import Result

# Table 8.1: the norm, and the gaps in percent above the optimum and above the dual.
THESIS_FILES = {
    "pr1002": ("euclidean", 1.54, 4.59),
    "pr2392": ("euclidean", 0.98, 3.57),
    "pcb3038": ("euclidean", 0.93, 2.98),
    "rl5934": ("euclidean", 0.93, 2.37),
    "pla7397": ("euclidean", 0.94, 1.72),
    "rl11849": ("euclidean", 1.18, 2.87),
    "d18512": ("euclidean", 1.64, 3.57),
    "pla33810": ("euclidean", 1.69, 2.14),
    "pla85900": ("maximum", 1.34, 1.52),
}
# Tables 8.2 and 8.3, for 2^10 to 2^17 points: mean gaps above the optimum and above the dual.
THESIS_RANDOM = {
    "euclidean": (
        (1.58, 1.60, 1.65, 1.57, 1.63, 1.65, 1.64, 1.63),
        (3.69, 3.69, 3.72, 3.61, 3.68, 3.71, 3.70, 3.74),
    ),
    "maximum": (
        (1.90, 1.97, 2.01, 1.97, 1.95, 1.96, 2.05, 1.97),
        (4.40, 4.40, 4.40, 4.40, 4.33, 4.35, 4.46, 4.45),
    ),
}
# Table 8.4: β and α in β√n + α, on the unit square.
THESIS_FITS = {
    "euclidean": ((0.3363, 0.2720), (0.3154, 0.2327), (0.3103, 0.2357), (0.3041, 0.2298)),
    "maximum": ((0.2989, 0.2248), (0.2807, 0.2038), (0.2752, 0.2052), (0.2688, 0.1978)),
}
POWERS = range(10, 18)
TRIALS = (64, 32, 16, 8, 4, 2, 1, 1)
NORM = {"euclidean": "L2", "maximum": "L∞"}
PARTS = ("files", "random", "scale", "auto", "networkx", "backup")


class Trial(NamedTuple):
    forest: float
    matching: float
    optimum: float
    dual: float
    seconds: float
    exact_seconds: float


def match(instance: Instance, algorithm: str, time_limit: float = 600, **more: Any) -> Result:
    return netwright.solve(
        instance, "perfect-matching", algorithm, time_limit=time_limit, odd="drop-last", **more
    )


def trial(instance: Instance, metric: str, forest: bool = False) -> Trial:
    found, best = (match(instance, name, metric=metric) for name in ("primal-dual", "exact"))
    assert found.objective and found.verified_bound and best.objective and best.verified_ratio == 1
    weight = 0.0
    if forest:
        question = catalogue.problem("perfect-matching").pose(instance, {"metric": metric})
        graph = CandidateEdges(question.model.sites)
        weight = graph.cost[primal_dual.even_forest(graph, primal_dual.grow_odd(graph))].sum()
    return Trial(
        weight, found.objective, best.objective, found.verified_bound, found.seconds, best.seconds
    )


def file_row(path: Path) -> Row:
    metric, above_optimum, above_dual = THESIS_FILES[path.stem]
    found = trial(netwright.read(path), metric)
    return {
        "file": path.stem,
        "norm": NORM[metric],
        "% optimum": round(gap_percent(found.matching, found.optimum), 2),
        "thesis": above_optimum,
        "% dual": round(gap_percent(found.matching, found.dual), 2),
        "thesis ": above_dual,
        "s": round(found.seconds, 2),
        "exact s": round(found.exact_seconds, 2),
    }


def random_trial(task: tuple[str, int, int]) -> Trial:
    metric, power, seed = task
    return trial(random_points(2**power, seed), metric, forest=True)


def random_tables(jobs: int) -> None:
    sizes = list(zip(POWERS, TRIALS))
    tasks = [
        (m, power, seed) for power, count in sizes[::-1] for m in NORM for seed in range(count)
    ]
    trials = dict(zip(tasks, measure_all(random_trial, tasks, jobs)))
    gaps, fits = [], []
    for metric, (above_optimum, above_dual) in THESIS_RANDOM.items():
        means = []
        for at, (power, count) in enumerate(sizes):
            own = np.array([trials[metric, power, seed] for seed in range(count)])
            means.append(own.mean(axis=0))
            optimum, dual = (100 * (own[:, 1] / own[:, column] - 1) for column in (2, 3))
            gaps.append(
                {
                    "norm": NORM[metric],
                    "points": f"{2**power:,}",
                    "trials": count,
                    "% optimum (worst)": f"{optimum.mean():.2f} ({optimum.max():.2f})",
                    "thesis": above_optimum[at],
                    "% dual (worst)": f"{dual.mean():.2f} ({dual.max():.2f})",
                    "thesis ": above_dual[at],
                    "s": round(means[-1][4], 2),
                    "exact s": round(means[-1][5], 2),
                }
            )
        roots, weights = np.sqrt(2.0 ** np.array(POWERS)), np.sqrt(TRIALS)
        lines = np.polyfit(roots, np.array(means)[:, :4] / SIDE, 1, w=weights).T
        for name, ours, theirs in zip(Trial._fields, lines, THESIS_FITS[metric]):
            both = {
                "β, α": "{:.4f}, {:.4f}".format(*ours),
                "thesis": "{:.4f}, {:.4f}".format(*theirs),
            }
            fits.append({"norm": NORM[metric], "quantity": name, **both})
    print_table("Tables 8.2 and 8.3", gaps)
    print_table("Table 8.4", fits)


def scale_row(source: Path | str) -> Row:
    if isinstance(source, Path):
        instance = netwright.read(source)
    else:
        instance = (random_points if source == "uniform" else clustered_points)(2**17, 0)
    match(random_points(100, 0), "primal-dual")
    result, seconds = timed(lambda: match(instance, "primal-dual", metric="euclidean"))
    megabytes = harness.peak_megabytes()
    delaunay = timed(lambda: Delaunay(instance.coordinates), repeats=2)[1]
    return {
        "points": f"{instance.size:,} {Path(source).stem}",
        "solve and check s": round(seconds, 2),
        "check s": round(result.check_seconds, 2),
        "Delaunay s": round(delaunay, 2),
        "times Delaunay": round(seconds / delaunay, 1),
        "peak MB": round(megabytes),
    }


def auto_row(task: tuple[Path, float | None]) -> Row:
    path, optimum = task
    instance = netwright.read(path)
    result = match(instance, "auto", time_limit=10)
    return {
        "file": path.stem,
        "points": instance.size,
        "gap %": None if optimum is None else gap_percent(result.objective or 0, optimum),
        "verified ratio": result.verified_ratio,
        "s": round(result.seconds, 2),
    }


def _networkx_matching(path: Path, sparse: bool, report: Any) -> None:
    instance = netwright.read(path)
    source, target = np.triu_indices(instance.size, 1)
    if sparse:
        graph = CandidateEdges(catalogue.problem("perfect-matching").pose(instance, {}).model.sites)
        source, target = graph.source, graph.target
    peer = nx.Graph()
    peer.add_weighted_edges_from(
        zip(source.tolist(), target.tolist(), between(instance, source, target).tolist())
    )
    report.send("started")
    pairs, seconds = timed(lambda: nx.min_weight_matching(peer))
    report.send((between(instance, *np.array(list(pairs)).T).sum(), seconds))


def networkx_rows(path: Path, patience: float) -> list[Row]:
    instance = netwright.read(path)
    result, ours = timed(lambda: match(instance, "auto"), repeats=3)
    rows: list[Row] = [
        {"solver": "auto, with its check", "cost": result.objective, "s": round(ours, 3)}
    ]
    for sparse, title in ((False, "all pairs"), (True, "our candidate pairs")):
        ours_end, theirs = multiprocessing.Pipe()
        peer = multiprocessing.get_context("spawn").Process(
            target=_networkx_matching, args=(path, sparse, theirs)
        )
        peer.start()
        ours_end.recv()
        cost, seconds = ours_end.recv() if ours_end.poll(patience) else (None, patience)
        peer.kill()
        peer.join()
        over = "over " if cost is None else ""
        times = {"s": f"{over}{seconds:.1f}", "times slower": f"{over}{seconds / ours:.0f}"}
        rows.append({"solver": f"NetworkX, {title}", "cost": cost, **times})
    return rows


def backup_row(task: tuple[str, int, int]) -> Row:
    kind, size, count = task
    results = []
    for seed in range(5):
        instance, rng = road_network(size, seed), np.random.default_rng(seed)
        edges = instance.edges
        if kind == "unit costs":
            instance = replace(instance, edges=Table(edges, cost=np.ones(edges.rows)))
        elif kind == "random graph":  # The shuffled ends have no geometry; the ring connects them.
            source = np.append(np.arange(size), edges["source"])
            target = np.append(np.roll(np.arange(size), 1), rng.permutation(edges["target"]))
            instance = replace(
                instance,
                edges=Table(source=source, target=target, cost=rng.integers(1, 101, source.size)),
            )
        terminals = rng.permutation(size)[:count].tolist()
        results.append(
            netwright.solve(instance, "terminal-backup", time_limit=30, terminals=terminals)
        )
    return {
        "network": f"{kind}, {size:,} nodes",
        "terminals": count,
        "proved optimal": f"{sum(r.status == 'optimal' for r in results)} of {len(results)}",
        "worst s": round(max(r.seconds for r in results), 2),
        "worst verified ratio": round(max(r.verified_ratio or 0 for r in results), 3),
    }


def main() -> None:
    parser = harness.options(__doc__, PARTS)
    parser.add_argument("--patience", type=float, default=600, help="seconds to wait for NetworkX")
    given = parser.parse_args()
    folder, jobs, started = given.data / "tsplib", given.jobs, time.perf_counter()
    if "files" in given.parts:
        paths = [folder / f"{name}.tsp" for name in THESIS_FILES if given.match in name]
        print_table("Table 8.1", measure_all(file_row, paths[::-1], jobs)[::-1])
    if "random" in given.parts:
        random_tables(jobs)
    if "scale" in given.parts:
        sources: list[Path | str] = ["uniform", "clustered", folder / "pla85900.tsp"]
        print_table("primal-dual at scale", measure_all(scale_row, sources, jobs, isolate=True))
    if "auto" in given.parts:
        known = {
            Path(file).name: row.value
            for file, row in harness.references(given.data).items()
            if row.problem == "perfect-matching"
        }
        files = [path for path in folder.glob("*.tsp") if given.match in path.stem]
        files.sort(key=lambda path: -path.stat().st_size)
        rows = measure_all(auto_row, [(path, known.get(path.name)) for path in files], jobs)
        print_table("auto, 10 s", sorted(rows, key=lambda row: row["points"]))
    if "networkx" in given.parts:
        print_table("pr1002", networkx_rows(folder / "pr1002.tsp", given.patience))
    if "backup" in given.parts:
        tasks = [(kind, 2000, 200) for kind in ("triangulation", "unit costs", "random graph")]
        print_table(
            "Terminal backup, 30 s",
            measure_all(backup_row, [("triangulation", 10_000, 1000), *tasks], jobs),
        )
    print(f"\n{time.perf_counter() - started:.0f} s in all")


if __name__ == "__main__":
    main()

"""Survivable networks: SNDlib, geometric graphs beside NetworkX, and practical sizes."""

import statistics
from collections.abc import Callable
from pathlib import Path
from typing import Any

import networkx as nx

import netwright
from benchmarks import harness
from benchmarks.harness import Row
from benchmarks.survivable_instances import (
    OTHER_PROBLEMS,
    REQUIREMENTS,
    Task,
    for_problem,
    geometric,
    with_requirements,
)
from solvers import catalogue

SEEDS = 30
# Sizes at which `exact` needs a fraction of a second.
SMALL = dict(zip(OTHER_PROBLEMS, (20, 80, 20, 20, 20, 20, 30, 8, 6)))
LADDER = (10, 30, 100, 300, 1_000, 3_000, 10_000)
PRACTICAL_SECONDS = 1.0


def _solved(problem: str, task: Task, algorithm: str, limit: float) -> netwright.Result:
    return netwright.solve(task[0], problem, algorithm, time_limit=limit, parameters=task[1])


def _figures(result: netwright.Result) -> Row:
    return {
        "status": result.status,
        "objective": result.objective,
        "verified bound": result.verified_bound,
        "verified ratio": result.verified_ratio,
        "seconds": round(result.seconds, 2),
    }


def _networkx(size: int, k: int) -> tuple[float, float]:
    """The cost and seconds of `k_edge_augmentation`, whose answer is checked first."""
    edges = geometric(size, 0).edges
    cost = dict(zip(zip(edges["source"].tolist(), edges["target"].tolist()), edges["cost"]))
    graph = nx.empty_graph(size)
    added, seconds = harness.timed(lambda: list(nx.k_edge_augmentation(graph, k, avail=cost)))
    if not nx.is_k_edge_connected(nx.Graph(added), k):
        raise RuntimeError("NetworkX returned an infeasible network.")
    return float(sum(cost[min(link), max(link)] for link in added)), seconds


def sndlib(path: Path) -> Row:
    result = _solved("survivable-network", (netwright.read(path), {"k": 2}), "auto", 10)
    return {"network": path.stem, "sites": result.instance.size, **_figures(result)}


def bounds(task: tuple[int, str]) -> Row:
    """The target allows 30 s. Only the slowest case is given that much."""
    size, kind = task
    limit = 2 if size <= 200 else 30 if kind.startswith("pairs") else 8
    result = _solved("survivable-network", with_requirements(size, 0, kind), "auto", limit)
    peer = {"NetworkX": _networkx(size, 2)[0]} if kind == "k=2" else {}
    return {"sites": size, "requirements": kind, **_figures(result), **peer}


def speed(size: int) -> Row:
    task = with_requirements(size, 0, "k=2")
    _solved("survivable-network", with_requirements(20, 0, "k=2"), "primal-dual", 10)
    result, seconds = harness.timed(lambda: _solved("survivable-network", task, "primal-dual", 60))
    peer = dict(zip(("NetworkX", "its seconds"), _networkx(size, 2))) if size <= 1_000 else {}
    return {"sites": size, **_figures(result), "with checks": seconds, **peer}


def others(problem: str) -> Row:
    gaps: list[float] = []
    for seed in range(2 * SEEDS):
        if len(gaps) == SEEDS:
            break
        task = for_problem(problem, SMALL[problem], seed)
        exact = _solved(problem, task, "exact", 2)
        if exact.status == "optimal" and exact.objective is not None:
            found = _solved(problem, task, "auto", 2).objective
            assert found is not None
            gaps.append(abs(harness.gap_percent(found, exact.objective)))
    small = {"sites": SMALL[problem], "proved": len(gaps), "mean gap %": statistics.mean(gaps)}
    large = _figures(_solved(problem, for_problem(problem, 500, 0), "auto", 3))
    return {"problem": problem, **small, **{f"500: {key}": value for key, value in large.items()}}


def sizes(task: tuple[str, str]) -> Row:
    """The largest step of the ladder that an algorithm finishes in PRACTICAL_SECONDS."""
    problem, algorithm = task
    row: dict[str, Any] = {"problem": problem, "algorithm": algorithm}
    for size in LADDER:
        instance, parameters = for_problem(problem, size, 0)
        if algorithm == "scaling" or algorithm.startswith("copies"):
            parameters = {**parameters, "copies": 0}
        result = _solved(problem, (instance, parameters), algorithm, PRACTICAL_SECONDS)
        if result.seconds >= PRACTICAL_SECONDS:
            break
        if result.objective is not None:
            row |= {"sites": size, "seconds": round(result.seconds, 2)}
        if result.seconds > PRACTICAL_SECONDS / 3:
            break
    return row


def main() -> None:
    options = harness.options(
        __doc__, ("sndlib", "speed", "bounds", "others", "sizes")
    ).parse_args()
    published = [
        (problem, algorithm.id)
        for problem in ("survivable-network", *OTHER_PROBLEMS)
        for algorithm in catalogue.problem(problem).algorithms
        if algorithm.kind in ("published", "variant")
    ]
    networks = {path.stem: path for path in sorted((options.data / "sndlib").iterdir())}
    parts: dict[str, tuple[Callable[[Any], Row], list[Any]]] = {
        "sndlib": (sndlib, list(networks.values())),
        "speed": (speed, [1_000, 10_000]),
        "bounds": (bounds, [(size, kind) for size in (1_000, 200) for kind in REQUIREMENTS]),
        "others": (others, list(OTHER_PROBLEMS)[::-1]),
        "sizes": (sizes, published),
    }
    for part in options.parts:
        measure, tasks = parts[part]
        chosen = [task for task in tasks if options.match in str(task)]
        harness.print_table(part, harness.measure_all(measure, chosen, options.jobs))


if __name__ == "__main__":
    main()

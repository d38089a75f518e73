"""Edge-disjoint paths and Steiner packing: `auto` against `exact` and against its own bound."""

import statistics
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import netwright
from benchmarks import harness
from solvers.errors import NotApplicableError
from solvers.model.instance import Instance, Table

GRIDS = ((6, 12), (8, 20), (10, 30), (10, 60), (15, 60), (20, 100), (20, 200), (30, 200))
ZOO = (
    ("Abilene", 10),
    ("Geant2012", 40),
    ("Bellcanada", 30),
    ("Surfnet", 50),
    ("Uninett2010", 80),
    ("Interoute", 100),
    ("Cogentco", 200),
    ("Kdl", 200),
)


class Task(NamedTuple):
    """`build` gives the instance and its parameters, and `seconds` each algorithm's time limit."""

    name: str
    build: Callable[[], tuple[Instance, dict[str, Any]]]
    problem: str
    seconds: dict[str, float]


def grid(side: int) -> Instance:
    node = np.arange(side * side).reshape(side, side)
    source = np.append(node[:, :-1], node[:-1])
    target = np.append(node[:, 1:], node[1:])
    return Instance(node.ravel(), edges=Table(source=source, target=target))


def with_pairs(instance: Instance, count: int, seed: int) -> Instance:
    rng = np.random.default_rng([seed, instance.size, count])
    source, target = np.transpose(
        [rng.choice(instance.size, 2, replace=False) for _ in range(count)]
    )
    return replace(instance, demands=Table(source=source, target=target))


def packing_instance(size: int, terminals: int, seed: int) -> tuple[Instance, dict[str, Any]]:
    """Points joined to their nearest neighbours, or at random. Every third asks for forests."""
    rng = np.random.default_rng([seed, size])
    points = rng.random((size, 2))
    apart = (
        np.linalg.norm(points[:, None] - points, axis=2) if seed % 2 else rng.random((size,) * 2)
    )
    np.fill_diagonal(apart, np.inf)
    near = np.argsort(apart, axis=1)[:, : 3 + size.bit_length() // 3 + seed % 2]
    pairs = np.column_stack([np.repeat(np.arange(size), near.shape[1]), near.ravel()])
    source, target = np.unique(np.sort(pairs), axis=0).T
    busy = np.argsort(-np.bincount(np.append(source, target)), kind="stable")[: size // 2]
    chosen = rng.choice(busy, terminals - terminals % 2 * (seed % 3 == 0), replace=False)
    instance = Instance(np.arange(size), edges=Table(source=source, target=target))
    if seed % 3 == 0:
        return instance, {"pairs": chosen.reshape(-1, 2).tolist()}
    return instance, {"terminals": chosen.tolist()}


def paths_instance(
    network: int | Path, pairs: int, congestion: int
) -> tuple[Instance, dict[str, Any]]:
    instance = grid(network) if isinstance(network, int) else netwright.read(network)
    return with_pairs(instance, pairs, 1), {"congestion": congestion}


def measure(task: Task) -> dict[str, Any]:
    instance, parameters = task.build()
    row: dict[str, Any] = {"instance": task.name, "sites": instance.size}
    if instance.demands.rows:
        row |= {"pairs": instance.demands.rows, **parameters}
    for algorithm, seconds in task.seconds.items():
        seed = int(algorithm == "exact")
        try:
            result = netwright.solve(
                instance, task.problem, algorithm, time_limit=seconds, seed=seed, **parameters
            )
        except NotApplicableError:
            continue
        if algorithm != "exact" or result.status == "optimal":
            row[algorithm] = result.objective
        if algorithm == "auto":
            row |= {"verified bound": result.verified_bound, "seconds": round(result.seconds, 1)}
            row |= {"optimal": result.status == "optimal", "checked": result.proof_checked}
    return row


def path_tasks(data: Path, seconds: float, exact_seconds: float) -> list[Task]:
    networks: list[tuple[str, int | Path, int]] = [
        (f"grid {s}×{s}", s, pairs) for s, pairs in GRIDS
    ]
    networks += [(f"zoo {n}", data / f"topology-zoo/{n}.graphml", pairs) for n, pairs in ZOO]
    limits = {"auto": seconds, "exact": exact_seconds, "greedy": seconds}
    return [
        Task(
            name, partial(paths_instance, network, pairs, congestion), "edge-disjoint-paths", limits
        )
        for name, network, pairs in networks
        for congestion in (1, 2)
    ]


def tree_tasks(seconds: float, exact_seconds: float) -> list[Task]:
    small = {"auto": seconds, "exact": exact_seconds, "colouring": seconds}
    shapes = [(14 + seed % 8, 3 + seed % 4, seed, small) for seed in range(30)]
    shapes += [(1000, 100, seed, {"auto": seconds}) for seed in (1, 2, 3)]
    return [
        Task(
            f"seed {seed}", partial(packing_instance, size, count, seed), "steiner-packing", limits
        )
        for size, count, seed, limits in shapes
    ]


def summarise(rows: list[dict[str, Any]]) -> None:
    optimal, checked = (sum(row[name] for row in rows) for name in ("optimal", "checked"))
    print(f"\nauto proves {optimal} of {len(rows)}, and {checked} of its proofs were checked.")
    gaps = [-harness.gap_percent(row["auto"], row["exact"]) for row in rows if "exact" in row]
    if gaps:
        print(
            f"\nexact finished on {len(gaps)}; auto is {statistics.mean(gaps) + 0:.2f}% below it."
        )
    if shares := [
        row["auto"] / row["verified bound"] for row in rows if row.get("congestion") == 2
    ]:
        print(
            f"At congestion 2, auto routes {statistics.mean(shares):.1%} of the verified bound",
            end=" ",
        )
        print(f"on average, and {min(shares):.1%} at worst.")


def main() -> None:
    parser = harness.options(__doc__, ["paths", "trees"])
    parser.add_argument("--seconds", type=float, default=10.0, help="the time limit of auto")
    parser.add_argument("--exact-seconds", type=float, default=10.0, help="the time limit of exact")
    options = parser.parse_args()
    for part in options.parts:
        limits = options.seconds, options.exact_seconds
        tasks = path_tasks(options.data, *limits) if part == "paths" else tree_tasks(*limits)
        tasks = [task for task in tasks if options.match in task.name]
        rows = harness.measure_all(measure, tasks, options.jobs)
        harness.print_table(tasks[0].problem if tasks else part, rows)
        summarise(rows)


if __name__ == "__main__":
    main()

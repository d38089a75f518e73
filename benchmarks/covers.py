"""Tree covers and partitions: against exact answers, and at scale. All instances are generated.

python -m benchmarks.covers --jobs 2
"""

import argparse
import statistics
from typing import Any, NamedTuple

import netwright
from benchmarks.harness import Row, gap_percent, measure_all, print_table
from benchmarks.planar import random_points, road_network
from solvers import catalogue
from solvers.covers.algorithms.partitions import auto as partition_auto
from solvers.covers.algorithms.partitions.reporting import PartitionContext
from solvers.covers.algorithms.trees import auto as tree_auto
from solvers.model.instance import Instance
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search
from solvers.solve import conclude

SHAPES = ("tree", "path", "cycle")
PUBLISHED = {
    "min-max-tree-cover": "khani-salavatipour",
    "bounded-tree-cover": "khani-salavatipour",
    "exact-partition": "primal-dual",
    "min-size-partition": "primal-dual",
}
SMALL_INSTANCES = 30


class Task(NamedTuple):
    problem: str
    network: bool
    size: int
    seed: int
    parameters: dict[str, Any]

    def instance(self) -> Instance:
        return (road_network if self.network else random_points)(self.size, self.seed)


def small_task(problem: str, seed: int) -> Task:
    """Sizes at which `exact` finishes within seconds. Points and networks take turns."""
    size, parameters = 16, dict[str, Any]()
    if problem == "min-max-tree-cover":
        parameters = {"k": 2 + seed % 4}
    elif problem == "bounded-tree-cover":
        parameters = {"budget": 2**20 * (0.3 + 0.15 * (seed % 5))}
    else:
        size, parameters = 24, {"k": 3 + seed // 6 % 2, "shape": SHAPES[seed % 3]}
    return Task(problem, seed % 2 == 1, size, seed, parameters)


def without_exact_step(task: Task) -> float | None:
    """What `auto` gives on instances that are too large for its exact step."""
    question = catalogue.problem(task.problem).pose(task.instance(), task.parameters)
    with Deadline(10) as deadline:
        search = Search("min", 0, deadline)
        if task.problem.endswith("cover"):
            tree_auto.Balancer(question.model, search).improve(deadline)
        else:
            desk = PartitionContext(question.model, search)
            partition_auto.improve(desk, partition_auto.construct(desk), deadline, repeats=2)
    return conclude(question, question.problem.algorithm("auto"), search, 0.0).objective


def small_gaps(task: Task) -> dict[str, float]:
    algorithms = ["exact", "auto", PUBLISHED[task.problem]]
    exact, auto, published = netwright.compare(
        task.instance(), task.problem, algorithms, **task.parameters
    )
    assert exact.status == "optimal" and exact.objective is not None, task
    found = {
        "auto": auto.objective,
        "annealing alone": without_exact_step(task),
        "published": published.objective,
    }
    return {name: gap_percent(value or 0.0, exact.objective) for name, value in found.items()}


def small(jobs: int) -> list[Row]:
    tasks = [small_task(problem, seed) for problem in PUBLISHED for seed in range(SMALL_INSTANCES)]
    gaps, rows = measure_all(small_gaps, tasks, jobs), []
    for problem in PUBLISHED:
        own = [each for task, each in zip(tasks, gaps) if task.problem == problem]
        columns = {name: [each[name] for each in own] for name in own[0]}
        shown = {
            f"{n}, mean (worst) %": f"{statistics.mean(g):.2f} ({max(g):.1f})"
            for n, g in columns.items()
        }
        rows.append({"problem": problem, "sites": small_task(problem, 0).size, **shown})
    return list(rows)


LARGE = (
    Task("min-max-tree-cover", False, 1000, 1, {"k": 10}),
    Task("min-max-tree-cover", False, 10_000, 1, {"k": 10}),
    Task("min-max-tree-cover", True, 10_000, 1, {"k": 100}),
    Task("bounded-tree-cover", False, 10_000, 1, {"budget": 2**19}),
    Task("exact-partition", False, 10_000, 1, {"k": 5, "shape": "tree"}),
    Task("exact-partition", True, 10_000, 1, {"k": 10, "shape": "cycle"}),
    Task("min-size-partition", True, 10_000, 1, {"k": 10, "shape": "path"}),
    Task("min-size-partition", False, 10_000, 1, {"k": 4, "shape": "cycle"}),
)


def large_row(task: Task) -> Row:
    algorithms = ["auto", PUBLISHED[task.problem]]
    auto, published = netwright.compare(
        task.instance(), task.problem, algorithms, **task.parameters
    )
    bound = auto.verified_bound or 1.0
    return {
        "problem": task.problem,
        "instance": f"{task.size:,} {'nodes' if task.network else 'points'}",
        "parameters": ", ".join(f"{name}={value}" for name, value in task.parameters.items()),
        "auto / bound": round((auto.objective or 0) / bound, 3),
        "auto s": round(auto.seconds, 1),
        "published / bound": round((published.objective or 0) / bound, 3),
        "published s": round(published.seconds, 2),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--parts", nargs="+", choices=("small", "large"), default=("small", "large")
    )
    parser.add_argument("--jobs", type=int, default=1, help="measurements at once, one per core")
    given = parser.parse_args()
    if "small" in given.parts:
        print_table("Above the optimum on small instances", small(given.jobs))
    if "large" in given.parts:
        print_table("Large instances, 10 s", measure_all(large_row, LARGE, given.jobs))


if __name__ == "__main__":
    main()

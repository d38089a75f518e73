"""Steiner trees, forests and prize-collecting trees, beside the other tools for Python."""

import argparse
import os
import statistics
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import netwright
from benchmarks import steiner_peers as peers
from benchmarks.harness import (
    Row,
    gap_percent,
    geometric_mean,
    measure_all,
    options,
    peak_megabytes,
    print_table,
    references,
)
from netwright.api import pose
from solvers.model.instance import Instance, Table
from solvers.model.problem import Question
from solvers.solve import solve

TREES = ("steinlib", "pace2018")
# Each part's folders, and its solvers with their time limits.
PARTS = {
    "trees": (TREES, [("auto", 10)]),
    "quick": (
        TREES,
        [("auto", 1)]
        + [(name, 10) for name in ("primal-dual", "dual-ascent", "local-search")]
        + [("networkx", 10), ("rustworkx", 10)],
    ),
    "prizes": (("pcst",), [("auto", 10), ("primal-dual", 10), ("pcst_fast", 10)]),
    "forests": (("steiner-forest",), [("auto", 10), ("primal-dual", 10)]),
    "steinerpy": (TREES, [("steinerpy heuristic", 10), ("steinerpy exact", 10)]),
    "exact": (TREES, [("exact", 10)]),
}
LARGE = 20_000
SCALES = (100_000, 1_000_000)


class Run(NamedTuple):
    name: str
    solver: str
    edges: int
    objective: float | None
    seconds: float
    proved: bool
    megabytes: float
    verified: float | None = None
    check_seconds: float | None = None


@cache
def _warm_up() -> None:
    """Loading compiled code is not on an algorithm's clock, but first calls are still slow."""
    for problem in ("steiner-tree", "steiner-forest", "prize-collecting-steiner-tree"):
        solve(generated("grid", 2_000, problem), "auto", 0.05)


def _ours(name: str, question: Question[Any], algorithm: str, limit: float) -> Run:
    results = [solve(question, algorithm, limit) for _ in range(3 if "primal" in algorithm else 1)]
    result = min(results, key=lambda result: result.seconds)
    return Run(
        name,
        f"{algorithm}, {limit:g} s" if algorithm in ("auto", "exact") else algorithm,
        question.instance.edges.rows,
        result.objective,
        result.seconds,
        result.status == "optimal",
        peak_megabytes(),
        result.verified_bound,
        min(result.check_seconds for result in results),
    )


def measure_file(task: tuple[Path, str, Sequence[tuple[str, float]], str | None]) -> list[Run]:
    data, name, solvers, pcst_python = task
    _warm_up()
    question, runs = pose(netwright.read(data / name), None, {}), []
    for solver, limit in solvers:
        if solver in ("networkx", "rustworkx"):
            answer = getattr(peers, solver)(question.model)
        elif solver.startswith("steinerpy"):
            answer = peers.steinerpy(question.model, limit, solver.endswith("exact"))
        elif solver != "pcst_fast":
            runs.append(_ours(name, question, solver, limit))
            continue
        elif pcst_python:
            answer = peers.pcst_fast(question.model, pcst_python)
        else:
            continue
        objective, seconds, proved = answer
        edges = question.instance.edges.rows
        runs.append(Run(name, solver, edges, objective, seconds, proved, peak_megabytes()))
    return runs


def generated(shape: str, edges: int, problem: str) -> Question[Any]:
    """A square grid or a random graph of mean degree 10, with costs from 1 to 1,000."""
    rng = np.random.default_rng(0)
    if shape == "grid":
        side = round((edges / 2) ** 0.5)
        size, node = side * side, np.arange(side * side).reshape(side, side)
        source = np.append(node[:, :-1], node[:-1])
        target = np.append(node[:, 1:], node[1:])
    else:
        size = edges // 5
        source = np.append(np.arange(1, size), rng.integers(size, size=edges - size + 1))
        target = np.append(
            rng.integers(np.arange(1, size)), rng.integers(size, size=edges - size + 1)
        )
    chosen = rng.permutation(size)[: 2 * (size // 100)]
    prize = np.zeros(size)
    prize[chosen] = rng.integers(1, 4000, chosen.size)
    instance = Instance(
        np.arange(size),
        Table(terminal=prize > 0, prize=prize),
        Table(source=source, target=target, cost=rng.integers(1, 1001, source.size) * 1.0),
        Table(source=chosen[::2], target=chosen[1::2]),
    )
    return pose(instance, problem, {})


def measure_scale(task: tuple[str, str]) -> Row:
    shape, problem = task
    _warm_up()
    questions = [generated(shape, edges, problem) for edges in SCALES]
    small, large = (_ours(shape, question, "primal-dual", 60) for question in questions)
    autos = {limit: _ours(shape, questions[1], "auto", limit) for limit in (1, 3)}
    return {
        "Graph": shape,
        "Problem": problem,
        "100,000 edges, s": small.seconds,
        "1,000,000 edges, s": large.seconds,
        "Growth": large.seconds / small.seconds,
        "Check, s": large.check_seconds,
        "Peak MB": large.megabytes,
        **{f"auto at {limit} s returns in": run.seconds for limit, run in autos.items()},
        "auto peak MB": peak_megabytes(),
    }


def summarise(runs: Sequence[Run], values: dict[str, float]) -> Row:
    solved = [(run, run.objective) for run in runs if run.objective is not None]
    gaps = [gap_percent(cost, values[run.name]) for run, cost in solved if run.name in values]
    ratios = [cost / run.verified for run, cost in solved if run.verified]
    return {
        "Solver": runs[0].solver,
        "Answered": f"{len(solved)} of {len(runs)}",
        "Mean gap %": round(statistics.fmean(gaps), 3) if gaps else None,
        "Worst gap %": round(max(gaps), 3) if gaps else None,
        "Proved optimal": sum(run.proved for run, _ in solved),
        "Mean verified ratio": statistics.fmean(ratios) if ratios else None,
        "Total s": sum(run.seconds for run in runs),
        "Longest s": max(run.seconds for run in runs),
        "Peak MB of the process": round(max(run.megabytes for run in runs)),
    }


def compare_speed(by_solver: dict[str, list[Run]]) -> list[Row]:
    """How many times longer than primal-dual each peer, and our check, takes."""
    rows: list[Row] = []
    for least in (LARGE, 0):
        ours = {run.name: run for run in by_solver["primal-dual"] if run.edges > least}
        times = {"check": {name: run.check_seconds or 0.0 for name, run in ours.items()}}
        for peer in by_solver.keys() & {"networkx", "rustworkx", "pcst_fast"}:
            times[peer] = {run.name: run.seconds for run in by_solver[peer]}
        for label, seconds in sorted(times.items()) if ours else ():
            ratios = [seconds[name] / run.seconds for name, run in ours.items()]
            spread = {"Geometric mean": geometric_mean(ratios), "Least": min(ratios)}
            files = f"{len(ours)} above {least:,} edges"
            rows.append({"Files": files, "Time of": label, **spread, "Most": max(ratios)})
    return rows


def run_part(part: str, arguments: argparse.Namespace) -> None:
    folders, solvers = PARTS[part]
    data = arguments.data
    paths = sorted(path for folder in folders for path in (data / folder).rglob("*.*"))
    paths = [path for path in paths if arguments.match in path.as_posix()][:: arguments.every]
    paths.sort(key=lambda path: -path.stat().st_size)
    tasks = [(data, p.relative_to(data).as_posix(), solvers, arguments.pcst_python) for p in paths]
    values = {name: reference.value for name, reference in references(data).items()}
    by_solver, rows = defaultdict(list), []
    for runs in measure_all(measure_file, tasks, arguments.jobs):
        row: dict[str, Any] = {"File": runs[0].name, "Reference": values.get(runs[0].name)}
        for run in runs:
            by_solver[run.solver].append(run)
            cost = "none" if run.objective is None else f"{run.objective:.10g}"
            row[run.solver] = f"{cost}{'*' * run.proved} in {run.seconds:.3g} s"
        rows.append(row)
    print_table(f"{part}: each file (* proved optimal)", sorted(rows, key=lambda row: row["File"]))
    print_table(part, [summarise(runs, values) for runs in by_solver.values()])
    if "primal-dual" in by_solver:
        print_table(f"{part}: time over that of primal-dual", compare_speed(by_solver))
    if "networkx" in by_solver:
        pairs = zip(by_solver["auto, 1 s"], by_solver["networkx"])
        worse = sum((ours.objective or 0) > (peer.objective or np.inf) for ours, peer in pairs)
        print(f"\nFiles on which auto at 1 s is worse than NetworkX: {worse}")


def main() -> None:
    parser = options(__doc__, [*PARTS, "scale"])
    parser.add_argument("--every", type=int, default=1, help="only every so many files, by name")
    parser.add_argument("--pcst-python", help="a Python that has pcst_fast and NumPy 1")
    arguments = parser.parse_args()
    os.environ["STEINERPY_REDUCE_JOBS"] = os.environ["STEINERPY_ASCENT_JOBS"] = "1"
    for part in arguments.parts:
        if part == "scale":
            problems = ("steiner-tree", "steiner-forest", "prize-collecting-steiner-tree")
            tasks = [(shape, problem) for shape in ("grid", "random") for problem in problems]
            print_table(part, measure_all(measure_scale, tasks, arguments.jobs, isolate=True))
        else:
            run_part(part, arguments)


if __name__ == "__main__":
    main()

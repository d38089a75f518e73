"""Facility location and k-median: quality, HiGHS and FasterPAM side by side, and scale.

    python -m benchmarks.location DATA [--parts ...] [--jobs 2]

The `pam` part needs the kmedoids package, which is under the GPL and no dependency of Netwright.
"""

import statistics
from functools import cache, partial
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from scipy import sparse

import netwright
from benchmarks import harness
from benchmarks.harness import Row, gap_percent, measure_all, print_table, timed
from netwright.api import pose
from solvers.model.instance import Instance, Matrix, Table
from solvers.model.result import Result

FOLDERS = ("orlib-pmed", "orlib-uncap", "ufllib")
PAM_STARTS, PAM_TRIALS = 10, 5
# Reference values keep their source's rounding.
ROUNDING = 0.011


def random_points(clients: int, candidates: int, seed: int = 0) -> Instance:
    size = clients + candidates
    x, y = np.random.default_rng(seed).random((2, size))
    candidate = np.arange(size) < candidates
    nodes = Table(x=x, y=y, candidate=candidate, client=~candidate)
    return Instance(np.arange(size), nodes, metric="euclidean")


@cache
def warm_up() -> None:
    """Load every kernel before the clock starts."""
    netwright.solve(random_points(100, 100), "k-median", k=12, time_limit=1)


def seconds_to(result: Result, value: float) -> float | None:
    reached = (step for step in result.trace if step.objective is not None)
    return next((s.seconds for s in reached if (s.objective or 0) <= value + ROUNDING), None)


def quality(data: Path, limit: float, name: str) -> Row:
    warm_up()
    reference = harness.references(data)[name].value
    result = netwright.solve(netwright.read(data / name), time_limit=limit)
    assert result.objective is not None
    matched = abs(result.objective - reference) <= ROUNDING
    return {
        "File": Path(name).stem,
        "Gap %": 0.0 if matched else gap_percent(result.objective, reference),
        "Reached, s": seconds_to(result, reference),
        "Proved, s": result.seconds if result.status == "optimal" else None,
        "Verified ratio": result.verified_ratio,
    }


def textbook_mip(opening: Any, cost: Any) -> float:
    """HiGHS on x <= y for every pair, with its default settings but for a gap of 0."""
    sites, clients = cost.shape
    served = sparse.hstack([sparse.csr_array((clients, sites)), *[sparse.eye(clients)] * sites])
    linked = sparse.hstack(
        [-sparse.kron(sparse.eye(sites), np.ones((clients, 1))), sparse.eye(cost.size)]
    )
    rows, costs = sparse.vstack([served, linked]).tocsr(), np.r_[opening, cost.ravel()]
    highs = highspy.Highs()
    for option, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}.items():
        highs.setOptionValue(option, value)
    highs.addVars(costs.size, np.zeros(costs.size), np.ones(costs.size))
    highs.changeColsCost(costs.size, np.arange(costs.size), costs)
    highs.changeColsIntegrality(sites, np.arange(sites), np.ones(sites, np.uint8))
    lower = np.r_[np.ones(clients), np.full(cost.size, -np.inf)]
    upper = np.r_[np.ones(clients), np.zeros(cost.size)]
    highs.addRows(lower.size, lower, upper, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
    highs.run()
    return float(highs.getInfo().objective_function_value)


def against_highs(data: Path, name: str) -> Row:
    warm_up()
    instance = netwright.read(data / name)
    assert instance.matrix is not None
    opening, cost = instance.nodes["opening_cost"][instance.matrix.rows], instance.matrix.values
    optimum, seconds = timed(lambda: textbook_mip(opening, cost))
    result, wall = timed(lambda: netwright.solve(instance))
    reached = seconds_to(result, optimum)
    return {
        "File": Path(name).stem,
        "HiGHS, s": seconds,
        "Reached, s": reached,
        "Proved, s": result.seconds if result.status == "optimal" else None,
        "Whole call, s": wall,
        "Times sooner": reached and seconds / reached,
    }


def against_pam(data: Path, name: str) -> Row:
    """Both get the finished distance matrix."""
    import kmedoids

    warm_up()
    reference = harness.references(data)[name].value
    question = pose(netwright.read(data / name), None, {})
    table, k, nodes = question.model.travel.table(), question.model.k, question.model.clients
    instance = Instance(nodes, matrix=Matrix(table, nodes, nodes))

    def best_of_starts(trial: int) -> float:
        seeds = range(trial * PAM_STARTS, (trial + 1) * PAM_STARTS)
        found = [kmedoids.fasterpam(table, k, random_state=s, n_cpu=1).medoids for s in seeds]
        return min(table[medoids].min(axis=0).sum() for medoids in found)

    best_of_starts(0)
    trials = []
    for trial in range(PAM_TRIALS):
        cost, seconds = timed(partial(best_of_starts, trial))
        result = netwright.solve(instance, "k-median", k=k, time_limit=seconds, seed=trial)
        assert result.objective is not None
        gaps = gap_percent(cost, reference), gap_percent(result.objective, reference)
        trials.append((seconds, result.seconds, *gaps))
    headers = ("FasterPAM, s", "auto, s", "FasterPAM gap %", "auto gap %")
    return {"File": Path(name).stem, **dict(zip(headers, map(statistics.mean, zip(*trials))))}


def at_scale(limit: float) -> Row:
    warm_up()
    instance = random_points(20_000, 2_000)
    result, wall = timed(lambda: netwright.solve(instance, "k-median", k=50, time_limit=limit))
    return {
        "Limit, s": limit,
        "Whole call, s": wall,
        "Verified ratio": result.verified_ratio,
        "Peak MB": harness.peak_megabytes(),
    }


def main() -> None:
    parser = harness.options(__doc__, ("quality", "highs", "pam", "scale"))
    parser.add_argument("--limit", type=float, default=10.0, help="seconds a file, for quality")
    options = parser.parse_args()
    data, jobs = options.data, options.jobs
    files = [n for n in harness.references(data) if n.startswith(FOLDERS) and options.match in n]
    if "quality" in options.parts:
        print_table("Quality", measure_all(partial(quality, data, options.limit), files, jobs))
    if "highs" in options.parts:
        large = [name for name in files if Path(name).stem in ("capa", "capc")]
        print_table("Against HiGHS", measure_all(partial(against_highs, data), large, jobs))
    if "pam" in options.parts:
        medians = [name for name in files if name.startswith("orlib-pmed")]
        rows = measure_all(partial(against_pam, data), medians, jobs)
        means = {key: statistics.mean(row[key] for row in rows) for key in list(rows[0])[1:]}
        print_table("Against ten FasterPAM starts", [*rows, {"File": "Mean", **means}])
    if "scale" in options.parts:
        rows = measure_all(at_scale, (10.0, 60.0), jobs, isolate=True)
        print_table("20,000 clients, 2,000 candidates, k = 50", rows)


if __name__ == "__main__":
    main()

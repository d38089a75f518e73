"""Depots with capacities: quality at a time limit, beside HiGHS on the textbook model and spopt.

    python -m benchmarks.capacitated MORE_DATA [--parts ...] [--match NAME] [--peer highs|spopt]

spopt is no dependency of Netwright; install it with PuLP and highspy to use it here.
"""

import statistics
from functools import partial
from pathlib import Path

import numpy as np
from scipy import optimize, sparse

import netwright
from benchmarks import capacitated_instances as instances
from benchmarks import harness
from benchmarks.harness import Row, gap_percent, measure_all, print_table
from netwright.api import pose
from netwright.samples import sample
from solvers.location.model.capacitated import Capacitated
from solvers.runtime.arrays import Floats

FOLDERS = (
    *("orlib-cap", "holmberg", "diaz-fernandez", "yang", "avella-boccia"),
    *("orlib-pmedcap", "sjc-cpmp"),
)
PROBLEM = "capacitated-facility-location"
# The peers need more than 2 GB for a larger model.
MOST_PAIRS_FOR_PEERS = 1_000_000
# The reference values are rounded to this.
_ROUNDING = 0.05


def _costs(model: Capacitated) -> Floats:
    travel = model.travel
    return model.costs(travel.every_site, travel.every_client, travel.table())


def by_highs(model: Capacitated, limit: float) -> float | None:
    """The strong formulation: a column for each site and for each pair."""
    cost = _costs(model)
    clients, sites = cost.shape
    each = sparse.eye_array(sites)
    rows = sparse.block_array(
        [
            [None, sparse.kron(sparse.eye_array(clients), np.ones((1, sites)))],
            [-sparse.diags_array(model.room), sparse.kron(model.demand[None], each)],
            [-sparse.kron(np.ones((clients, 1)), each), sparse.eye_array(cost.size)],
            [sparse.csr_array(np.ones((1, sites))), None],
        ]
    )
    upper = np.r_[np.ones(clients), np.zeros(sites + cost.size), model.spare]
    lower = np.where(np.arange(upper.size) < clients, 1, -np.inf)
    found = optimize.milp(
        np.r_[model.depots.opening, cost.ravel()],
        constraints=optimize.LinearConstraint(rows, lower, upper),
        integrality=np.r_[np.ones(sites), np.full(cost.size, model.single_source)],
        bounds=(0, 1),
        options={"time_limit": limit, "mip_rel_gap": 0},
    )
    return None if found.x is None else float(found.fun)


def by_spopt(model: Capacitated, limit: float) -> float | None:
    """Only medians, since spopt has no opening costs. One weight is both load and multiplier."""
    import pulp
    from spopt.locate import PMedian

    if model.k is None:
        return None
    demand = model.demand
    median = PMedian.from_cost_matrix(
        _costs(model) / demand[:, None], demand, model.k, facility_capacities=model.room
    )
    median.problem.solve(pulp.HiGHS(msg=False, timeLimit=limit, threads=1))
    found = median.problem.sol_status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible)
    return float(median.problem.objective.value()) if found else None


def _load_kernels() -> None:
    for single_source in (False, True):
        netwright.solve(sample(PROBLEM), time_limit=1, single_source=single_source)


def measure(
    data: Path, limit: float, peer: str | None, peer_limit: float, task: instances.Task
) -> Row:
    instance = instances.read(data, task)
    _load_kernels()
    result = netwright.solve(instance, task.problem, time_limit=limit, parameters=task.settings)
    best = result.objective or np.inf
    found = next((p.seconds for p in result.trace if (p.objective or np.inf) <= best + 1e-6), 0.0)

    def gap(value: float) -> float:
        close = abs(value - task.value) <= _ROUNDING
        return 0.0 if close else round(gap_percent(value, task.value), 4)

    row = {
        "Instance": task.name.partition("/")[2],
        "Gap %": gap(best),
        "Verified ratio": result.verified_ratio,
        "Found after s": round(found, 2),
        "Seconds": round(result.seconds, 2),
        "Checking s": round(result.check_seconds, 2),
    }
    if peer is None:
        return row
    model = pose(instance, task.problem, task.settings).model
    if model.clients.size * model.depots.sites.size > MOST_PAIRS_FOR_PEERS:
        return row
    run = partial({"highs": by_highs, "spopt": by_spopt}[peer], model, peer_limit)
    value, seconds = harness.timed(run)
    return row | {f"{peer} gap %": value and gap(value), f"{peer} s": round(seconds, 2)}


def large(limit: float, single_source: bool) -> Row:
    instance = instances.random_depots(20_000, 1_000)
    _load_kernels()
    solve = partial(netwright.solve, instance, PROBLEM, time_limit=limit)
    result, seconds = harness.timed(partial(solve, single_source=single_source))
    return {
        "Clients": "whole" if single_source else "split",
        "Open sites": len((result.solution or {}).get("facilities", ())),
        "Verified ratio": result.verified_ratio,
        "Seconds in all": round(seconds, 1),
        "MB": round(harness.peak_megabytes()),
    }


def main() -> None:
    parser = harness.options(__doc__, (*FOLDERS, "large"))
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--large-time-limit", type=float, default=55)
    parser.add_argument("--peer", choices=("highs", "spopt"))
    parser.add_argument("--peer-time-limit", type=float, help="by default, the time limit")
    given = parser.parse_args()
    limits = (given.time_limit, given.peer, given.peer_time_limit or given.time_limit)
    for part in given.parts:
        if part == "large":
            run = partial(large, given.large_time_limit)
            rows = measure_all(run, (False, True), given.jobs, isolate=True)
            print_table("20,000 clients and 1,000 candidates", rows)
            continue
        tasks = [t for t in instances.tasks(given.data) if t.folder == part]
        if tasks := [t for t in tasks if given.match in t.name]:
            rows = measure_all(partial(measure, given.data, *limits), tasks, given.jobs)
            mean = {"Instance": "Mean", "Gap %": statistics.fmean(row["Gap %"] for row in rows)}
            print_table(part, [*rows, mean])


if __name__ == "__main__":
    main()

"""The share of proofs of optimality that the checker confirms, with `auto` at 10 s.

python -m benchmarks.proofs DATA [--parts ...] [--families ...] [--match TEXT] [--jobs 2]
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import netwright
from benchmarks import harness
from benchmarks.harness import Row, measure_all, print_table
from netwright.paths import sample_path
from solvers import catalogue

TIME_LIMIT = 10
# A check may take this much longer than the run, in seconds.
CHECK_ALLOWANCE = 1.0


class Task(NamedTuple):
    path: Path
    problem: str | None
    settings: dict[str, Any]


class Measured(NamedTuple):
    name: str
    status: str
    checked: bool
    seconds: float
    check_seconds: float
    numbers: int


def tasks_by_set(data: Path, families: Sequence[str] = ()) -> dict[str, list[Task]]:
    def files(pattern: str, problem: str | None = None, **settings: Any) -> list[Task]:
        return [Task(path, problem, settings) for path in sorted(data.glob(pattern))]

    problems = [p.id for f in catalogue.families() if f.id in families for p in f.problems]
    return {
        "p-median": files("orlib-pmed/*"),
        "uncapacitated": files("orlib-uncap/*"),
        "sndlib": files("sndlib/*.txt", "survivable-network", k=2),
        "steinlib": files("steinlib/*"),
        "pace": files("pace2018/track[12]/*"),
        "samples": [Task(sample_path(problem), problem, {}) for problem in problems],
    }


def measure(task: Task) -> Measured:
    instance = netwright.read(task.path)
    result = netwright.solve(instance, task.problem, time_limit=TIME_LIMIT, **task.settings)
    if result.check_seconds > CHECK_ALLOWANCE:  # It may have been compiling the checker.
        result = netwright.solve(instance, task.problem, time_limit=TIME_LIMIT, **task.settings)
    arrays = result.certificate.arrays.values() if result.certificate else ()
    times, numbers = (result.seconds, result.check_seconds), sum(array.size for array in arrays)
    return Measured(task.path.name, result.status, result.proof_checked, *times, numbers)


def summary(name: str, runs: list[Measured]) -> Row:
    feasible = [run for run in runs if run.status != "infeasible"]
    proved, checked = (sum(r.status == "optimal" for r in runs), sum(r.checked for r in runs))
    return {
        "Set": name,
        "Feasible": len(feasible),
        "Optimal": proved,
        "Checked": checked,
        "% of feasible": round(100 * checked / len(feasible)) if feasible else None,
        "% of optimal": round(100 * checked / proved) if proved else None,
        "Slowest run, s": round(max(run.seconds for run in runs), 2),
        "Slowest check, s": round(max(run.check_seconds for run in runs), 2),
        "Checks too slow": sum(r.check_seconds > r.seconds + CHECK_ALLOWANCE for r in runs),
        "Most numbers": max(run.numbers for run in runs),
    }


def main() -> None:
    parser = harness.options(__doc__, list(tasks_by_set(Path())))
    families = [family.id for family in catalogue.families()]
    parser.add_argument(
        "--families", nargs="+", choices=families, default=families, help="whose samples to run"
    )
    options = parser.parse_args()
    sets, rows, unchecked = tasks_by_set(options.data, options.families), [], []
    for part in options.parts:
        tasks = [task for task in sets[part] if options.match in task.path.name]
        if runs := measure_all(measure, tasks, options.jobs):
            rows.append(summary(part, runs))
            unchecked += [
                {"Set": part, "File": run.name, "Status": run.status}
                for run in runs
                if not run.checked and run.status != "infeasible"
            ]
    print_table("Checked proofs", rows)
    if unchecked:
        print_table("Without a checked proof", unchecked)


if __name__ == "__main__":
    main()

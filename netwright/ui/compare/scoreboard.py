"""A comparison's runs, ranked and put into words. Pages and reports both show this."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from db.records import Comparison, Run
from netwright.ui.figures import palette
from netwright.wording import count, duration, number, ratio_text, strongest, verdict
from solvers import catalogue
from solvers.model.problem import Problem
from solvers.model.result import ratio

_STATUS = {
    "optimal": "Proved optimal",
    "feasible": "Checked",
    "bicriteria": "Breaks a limit",
    "infeasible": "Impossible",
    "no-solution": "None found",
}
_STATE = {"queued": "Waiting", "paused": "Paused", "failed": "Failed", "skipped": "Does not apply"}
_ACTIVITY = {"solving": "Running", "compiling": "Compiling (once)", "checking": "Checking"}


def algorithm_title(problem: Problem[Any], algorithm_id: str) -> str:
    return next((a.title for a in problem.algorithms if a.id == algorithm_id), algorithm_id)


def state_text(run: Run) -> str:
    if run.state == "running":
        return "Stopping" if run.cancelling else _ACTIVITY.get(run.activity or "", "Starting")
    if run.state == "cancelled":
        return "Cancelled" if run.objective is None else "Cancelled, best kept"
    if run.state == "failed" and run.objective is not None:
        return "Failed, best kept"
    return _STATE.get(run.state) or _STATUS.get(run.status or "", "Ended")


@dataclass(frozen=True)
class Scoreboard:
    comparison: Comparison
    runs: list[Run]

    @property
    def problem(self) -> Problem[Any]:
        return catalogue.problem(self.comparison.problem)

    @cached_property
    def names(self) -> dict[str, str]:
        """A distinct name for each run, by id."""
        names: dict[str, str] = {}
        seen: Counter[str] = Counter()
        for run in self.runs:
            name = algorithm_title(self.problem, run.algorithm)
            twins = [other for other in self.runs if other.algorithm == run.algorithm]
            name += f", seed {run.seed}" * (len({other.seed for other in twins}) > 1)
            name += f", {run.time_limit:g} s" * (len({other.time_limit for other in twins}) > 1)
            seen[name] += 1
            names[run.id] = name if seen[name] == 1 else f"{name} ({seen[name]})"
        return names

    def colour(self, run: Run) -> str:
        return palette.series(self.runs.index(run))

    @property
    def answered(self) -> list[Run]:
        """The runs that have a stored result."""
        return [run for run in self.runs if run.status is not None]

    @property
    def best(self) -> Run | None:
        sign = 1 if self.problem.sense == "min" else -1
        sound = [run for run in self.runs if run.sound]
        # Rounding lets the earlier run win a tie that differs only by floating-point noise.
        return min(
            sound, key=lambda run: float(f"{sign * (run.objective or 0):.12g}"), default=None
        )

    @property
    def best_bound(self) -> float | None:
        return strongest(self.problem.sense, (run.bound for run in self.answered))

    def parameter_text(self) -> str:
        """The parameters that were set, briefly."""
        parts = []
        for parameter in self.problem.parameters:
            value = self.comparison.parameters.get(parameter.name)
            if value is None or (value == parameter.default and not parameter.central):
                continue
            if parameter.kind == "nodes" and len(value) <= 5:
                value = ", ".join(map(str, value))
            elif isinstance(value, list):
                value = count(
                    len(value), {"nodes": "site", "pairs": "pair"}.get(parameter.kind, "row")
                )
            elif parameter.kind in ("flag", "number"):
                value = number(value) if parameter.kind == "number" else "yes" if value else "no"
            parts.append(f"{parameter.label}: {value}")
        return " · ".join(parts)

    def headline(self) -> str | None:
        if (best := self.best) is None:
            return None
        found = f"{self.problem.objective}: {number(best.objective)}, by {self.names[best.id]}."
        return f"{found} {self.verdict(best)}"

    def verdict(self, run: Run) -> str:
        return verdict(self.problem.sense, run, self.answered)

    def rows(self) -> list[dict[str, str]]:
        sense = self.problem.sense
        return [
            {
                "Algorithm": self.names[run.id],
                "Result": state_text(run),
                self.problem.objective: number(run.objective),
                "Bound": number(run.bound),
                "Verified bound": number(run.verified_bound),
                "Ratio": ratio_text(self._ratio(run, run.bound)),
                "Ratio to best bound": ratio_text(
                    self._ratio(run, strongest(sense, [self.best_bound, run.bound]))
                ),
                "Time": duration(run.seconds),
            }
            for run in self.runs
        ]

    def _ratio(self, run: Run, bound: float | None) -> float | None:
        breaks_limit = run.status == "bicriteria"
        return None if breaks_limit else ratio(self.problem.sense, run.objective, bound)

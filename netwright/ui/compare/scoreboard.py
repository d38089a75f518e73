"""A comparison's runs, ranked and put into words. Pages and reports both show this."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from db.records import Comparison, Run
from netwright.ui.figures import palette
from netwright.ui.solve.rates import unit_of
from netwright.wording import (
    amount,
    duration,
    number,
    ratio_text,
    strongest,
    verdict,
    with_unit,
)
from solvers import catalogue
from solvers.model.instance import Instance
from solvers.model.problem import Problem
from solvers.model.result import ratio

_STATUS = {
    "optimal": "Proved optimal",
    "feasible": "Checked",
    "bicriteria": "Breaks a limit",
    "infeasible": "Impossible",
    "no-solution": "None found",
}
_AS_READ = {"optimal": "Optimal as read", "infeasible": "Impossible as read"}
_STATE = {"queued": "Waiting", "paused": "Paused", "failed": "Failed", "skipped": "Does not apply"}
_ACTIVITY = {"solving": "Running", "compiling": "Compiling (once)", "checking": "Checking"}


def algorithm_title(problem: Problem[Any], algorithm_id: str) -> str:
    return next((a.title for a in problem.algorithms if a.id == algorithm_id), algorithm_id)


def state_text(run: Run, doubted: bool = False) -> str:
    if run.state == "running":
        return "Stopping" if run.cancelling else _ACTIVITY.get(run.activity or "", "Starting")
    if run.state == "cancelled":
        return "Cancelled" if run.objective is None else "Cancelled, best kept"
    if run.state == "failed" and run.objective is not None:
        return "Failed, best kept"
    statuses = _STATUS | _AS_READ if doubted else _STATUS
    return _STATE.get(run.state) or statuses.get(run.status or "", "Ended")


@dataclass(frozen=True)
class Scoreboard:
    comparison: Comparison
    runs: list[Run]
    accepted: frozenset[str] = frozenset()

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

    @cached_property
    def warnings(self) -> list[str]:
        """Those of the answer. A poorer run may have more, such as that it builds nothing."""
        runs = self.runs if self.best is None else [self.best]
        return list(dict.fromkeys(text for run in runs for text in run.warnings or ()))

    @property
    def open_warnings(self) -> list[str]:
        return [text for text in self.warnings if text not in self.accepted]

    @property
    def unit(self) -> str | None:
        return next((run.unit for run in self.runs if run.unit), None)

    @property
    def objective_title(self) -> str:
        return with_unit(self.problem.objective, self.unit)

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

    def parameter_text(self, instance: Instance) -> str:
        """The parameters that were set, briefly."""
        parts = []
        for parameter in self.problem.parameters:
            value = self.comparison.parameters.get(parameter.name)
            typed = parameter.name in (self.comparison.given or ())
            if value is None or (value == parameter.default and not (parameter.central or typed)):
                continue
            unit = unit_of(parameter.name, self.problem, instance) or ""
            parts.append(f"{parameter.label}: {parameter.brief(value, number)} {unit}".strip())
        return " · ".join(parts)

    def headline(self) -> str | None:
        if (best := self.best) is None:
            return None
        found = f"{self.problem.objective}: {amount(best.objective, self.unit)}"
        return f"{found}, by {self.names[best.id]}. {self.verdict(best)}"

    def verdict(self, run: Run) -> str:
        return verdict(
            self.problem.sense, run, self.answered, len({*(run.warnings or ())} - self.accepted)
        )

    def rows(self) -> list[dict[str, str]]:
        sense = self.problem.sense
        return [
            {
                "Algorithm": self.names[run.id],
                "Result": state_text(run, bool(self.open_warnings)),
                self.problem.objective: amount(run.objective, self.unit),
                "Bound": amount(run.bound, self.unit),
                "Verified bound": amount(run.verified_bound, self.unit),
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

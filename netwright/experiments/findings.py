"""An experiment's runs as one table, and what can be read from it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd

from db.records import Experiment
from db.store import Store
from netwright import formats
from netwright.wording import as_settled, count, duration, ratio_text
from solvers import catalogue
from solvers.model.problem import Problem
from solvers.runtime.tolerance import OPTIMALITY_TOLERANCE

_RUN_FIELDS = (
    *("algorithm", "seed", "time_limit", "state", "status", "objective", "bound"),
    *("verified_bound", "guarantee_factor", "seconds", "error", "comparison_id", "unit"),
)
_NUMBERS = ("objective", "bound", "verified_bound", "guarantee_factor", "seconds")
_EXPORTED = (
    *("instance", "sites", "links", "swept_value", "algorithm", "seed", "time_limit", "state"),
    *("status", "objective", "bound", "verified_bound", "ratio", "ratio_to_best_bound"),
    *("guarantee_factor", "best_known", "gap_percent", "seconds", "error", "unit", "warnings"),
)
_WITHOUT_DESIGN = {
    "infeasible": "No design can meet the requirements.",
    "no-solution": "No design was found.",
    "bicriteria": "The design breaks a limit, so it does not count as solved.",
}
_MOST_REMARKS = 5
TIE = 1 + 100 * OPTIMALITY_TOLERANCE


@dataclass(frozen=True)
class Findings:
    """`runs` has a row per run. Beside the exported columns, `to_best` is its objective over
    the best that is known or was found, and infinite for an ended run without a sound design.
    `open_warnings` has the names of the instances to which each warning applies."""

    experiment: Experiment
    runs: pd.DataFrame
    open_warnings: Mapping[str, Collection[str]] = field(default_factory=dict)

    @classmethod
    def of(cls, store: Store, experiment: Experiment) -> "Findings":
        comparisons = {c.id: c for c in store.experiments.comparisons(experiment.id)}
        instances = store.instances.several([c.instance_id for c in comparisons.values()])
        accepted = cache(store.acceptances.of)
        rows = []
        unsettled: dict[str, dict[str, None]] = {}
        for run in store.experiments.runs(experiment.id):
            comparison = comparisons.get(run.comparison_id)
            if comparison and (stored := instances.get(comparison.instance_id)):
                known = (stored.name, stored.sites, stored.links)
                known_values = (comparison.swept_value, comparison.best_known)
                warnings = run.warnings or []
                settled = accepted(stored.id, experiment.problem) if warnings else frozenset()
                for text in (text for text in warnings if text not in settled):
                    unsettled.setdefault(text, {})[stored.name] = None
                said = " ".join(as_settled(warnings, settled))
                rows.append((*known, *known_values, said, *(getattr(run, f) for f in _RUN_FIELDS)))
        columns = [
            "instance",
            "sites",
            "links",
            "swept_value",
            "best_known",
            "warnings",
            *_RUN_FIELDS,
        ]
        runs = pd.DataFrame(rows, columns=columns)
        runs = runs.astype(dict.fromkeys(("swept_value", "best_known", *_NUMBERS), float))
        runs.loc[runs["status"].isna(), list(_NUMBERS)] = np.nan  # Not checked yet.
        sense = catalogue.problem(experiment.problem).sense
        return cls(experiment, _with_ratios(runs, sense), unsettled)

    @property
    def problem(self) -> Problem[Any]:
        return catalogue.problem(self.experiment.problem)

    @cached_property
    def titles(self) -> dict[str, str]:
        """By algorithm id, in the order of the experiment."""
        known = {algorithm.id: algorithm.title for algorithm in self.problem.algorithms}
        return {name: known.get(name, name) for name in self.runs["algorithm"].unique()}

    @cached_property
    def ended(self) -> pd.DataFrame:
        return self.runs[~self.runs["state"].isin(["queued", "running", "paused"])]

    def of_algorithm(self, algorithm: str) -> pd.DataFrame:
        return self.ended[self.ended["algorithm"] == algorithm]

    @property
    def unit(self) -> str | None:
        """Of the objective, if every run has the same."""
        units = self.runs.loc[self.runs["status"].notna(), "unit"].fillna("").unique()
        return str(units[0]) or None if len(units) == 1 else None

    def warnings(self) -> list[str]:
        sentences = []
        for text, names in self.open_warnings.items():
            where = next(iter(names)) if len(names) == 1 else count(len(names), "instance")
            sentences.append(text if self.experiment.swept else f"{where}: {text}")
        if len(sentences) > _MOST_REMARKS:
            sentences[_MOST_REMARKS:] = ["The table of runs has further warnings."]
        return sentences

    def remarks(self) -> list[str]:
        """What the charts leave out."""
        ended, sentences = self.ended, []
        causes = ended["error"].fillna(ended["status"].map(_WITHOUT_DESIGN)).dropna()
        for (algorithm, cause), runs in causes.groupby([ended["algorithm"], causes]).size().items():
            sentences.append(f"{self.titles[algorithm]}, {count(runs, 'run')}: {cause}")
        if len(sentences) > _MOST_REMARKS:
            sentences[_MOST_REMARKS:] = ["The table of runs has further such messages."]
        known = self.runs.groupby("comparison_id")["best_known"].first().notna()
        if known.any() and not known.all():
            sentences.append(
                f"Best-known values were found for {known.sum()} of {known.size} instances."
            )
        return sentences

    def summary(self) -> list[dict[str, str]]:
        rows = []
        for algorithm, title in self.titles.items():
            own = self.of_algorithm(algorithm)
            solved = own[own["sound"]]
            row = {
                "Algorithm": title,
                "Solved": f"{len(solved):,} of {len(own):,}",
                "Best or tied": f"{(own['to_best_found'] <= TIE).sum():,}",
                "Proved optimal": f"{(own['status'] == 'optimal').sum():,}",
                "Mean ratio to best bound": ratio_text(
                    _known(solved["ratio_to_best_bound"].mean())
                ),
                "Worst": ratio_text(_known(solved["ratio_to_best_bound"].max())),
                "Median time": duration(_known(solved["seconds"].median())),
            }
            if self.runs["best_known"].notna().any():
                gap = _known(solved["gap_percent"].mean())
                row["Mean gap to best known"] = "–" if gap is None else f"{gap:.3f}%"
            rows.append(row)
        return rows

    def wins(self) -> list[dict[str, str]]:
        """How often the row's algorithm beat, tied with and lost to the column's."""
        quality = self.ended.pivot(
            index=["comparison_id", "seed"], columns="algorithm", values="rank"
        ).reindex(columns=list(self.titles))

        def record(first: str, second: str) -> str:
            a, b = quality[[first, second]].dropna().to_numpy().T
            won, lost = int((a < b).sum()), int((b < a).sum())
            return "" if first == second else f"{won} – {len(a) - won - lost} – {lost}"

        return [
            {"Algorithm": title} | {other: record(a, b) for b, other in self.titles.items()}
            for a, title in self.titles.items()
        ]

    def columns(self) -> dict[str, Any]:
        unused = [name for name in ("swept_value",) if self.runs[name].isna().all()]
        unused += [name for name in ("unit", "warnings") if not self.runs[name].fillna("").any()]
        exported = self.runs[[name for name in _EXPORTED if name not in unused]]
        texts = ("instance", "algorithm", "state", "status", "error", "unit", "warnings")
        return {
            name: column.fillna("").to_numpy(object) if name in texts else column.to_numpy()
            for name, column in exported.items()
        }

    def csv(self) -> bytes:
        return formats.table_csv(self.columns())


def _known(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def _with_ratios(runs: pd.DataFrame, sense: str) -> pd.DataFrame:
    sign, strongest = (1, "max") if sense == "min" else (-1, "min")

    def times_worse(value: pd.Series, reference: pd.Series) -> pd.Series:
        above, below = (value, reference) if sense == "min" else (reference, value)
        return (above / below).mask(above == below, 1.0)

    sound = runs["status"].isin(["optimal", "feasible"])
    objective, within = runs["objective"].where(sound), runs["comparison_id"]
    best_found = objective.groupby(within).transform(sense)
    best = sign * np.fmin(sign * best_found, sign * runs["best_known"])
    best_bound = runs["bound"].groupby(within).transform(strongest)
    rounded = (sign * objective).map(lambda value: float(f"{value:.9g}"))
    gap = 100 * sign * (objective - runs["best_known"]) / runs["best_known"].abs()
    return runs.assign(
        sound=sound,
        rank=rounded.astype(float).fillna(np.inf),
        ratio=times_worse(objective, runs["bound"]).replace(np.inf, np.nan),
        ratio_to_best_bound=times_worse(objective, best_bound).replace(np.inf, np.nan),
        to_best=times_worse(objective, best).fillna(np.inf),
        to_best_found=times_worse(objective, best_found).fillna(np.inf),
        gap_percent=gap.mask(objective == runs["best_known"], 0.0).replace(np.inf, np.nan),
    )

"""Figures and verdicts in plain words, for the terminal, the pages and reports."""

import math
import re
import time
from collections.abc import Collection, Iterable
from typing import Protocol

from solvers.model.result import ratio
from solvers.runtime.tolerance import Sense, meets

# It may quote headers, which may hold brackets of their own.
_ADVICE = re.compile(r' ?\(--(?:"(?:[^"\\]|\\.)*"|\([^()]*\)|[^()"])*\)')


class Outcome(Protocol):
    """The headline figures that a result and a stored run have in common."""

    @property
    def status(self) -> str | None: ...
    @property
    def objective(self) -> float | None: ...
    @property
    def bound(self) -> float | None: ...
    @property
    def verified_bound(self) -> float | None: ...


def number(value: float | None) -> str:
    if value is None or math.isnan(value):
        return "–"
    if abs(value) >= 1e15 or 0 < abs(value) < 1e-3:
        return f"{value:.6g}"
    decimals = 2 if abs(value) >= 100 else 4 if abs(value) >= 1 else 6
    return f"{value:,.{decimals}f}".rstrip("0").rstrip(".")


def amount(value: float | None, unit: str | None) -> str:
    """A figure with its unit, where both are known."""
    text = number(value)
    return f"{text} {unit}" if unit and text != "–" else text


def with_unit(title: str, unit: str | None) -> str:
    return f"{title} ({unit})" if unit else title


def ratio_text(value: float | None) -> str:
    """Rounded up, so that only a proof reads as 1."""
    return "–" if value is None else f"{math.ceil(round(value * 1e4, 5)) / 1e4:.4f}"


def duration(seconds: float | None) -> str:
    if seconds is None:
        return "–"
    if seconds < 0.0995:
        return f"{seconds * 1000:.0f} ms" if seconds >= 0.001 else "<1 ms"
    return f"{seconds:.2f} s" if seconds < 10 else f"{seconds:,.1f} s"


def ago(moment: float) -> str:
    """Relative, because the reader's time zone may not be the server's."""
    seconds = time.time() - moment
    for unit, length in (("day", 86_400), ("hour", 3_600), ("minute", 60)):
        if seconds >= length:
            return f"{count(int(seconds // length), unit)} ago"
    return "just now"


def count(how_many: int, noun: str) -> str:
    return f"{how_many:,} {noun}{'' if how_many == 1 else 's'}"


def size_text(sites: int, links: int, demands: int) -> str:
    counts = ((sites, "site"), (links, "link"), (demands, "demand"))
    return ", ".join(count(how_many, noun) for how_many, noun in counts if how_many)


def percent_at_most(fraction: float) -> str:
    """Rounded up, because it is a promise."""
    decimals = 2 if fraction < 0.001 else 1 if fraction < 0.1 else 0
    return f"{math.ceil(round(fraction * 10 ** (2 + decimals), 6)) / 10**decimals or 0.01:,g}%"


def without_flags(message: str) -> str:
    """A message less its advice for the command line."""
    return _ADVICE.sub("", message)


def as_settled(warnings: Iterable[str], accepted: Collection[str]) -> tuple[str, ...]:
    """Warnings for a download from a page, where some may have been accepted."""
    return tuple("Accepted as it is: " * (t in accepted) + without_flags(t) for t in warnings)


def strongest(sense: Sense, bounds: Iterable[float | None]) -> float | None:
    known = [bound for bound in bounds if bound is not None]
    return (max if sense == "min" else min)(known, default=None)


def _distance(sense: Sense, objective: float, bound: float | None) -> str | None:
    """How far from the best possible, "" for no distance, or None where that is undefined."""
    times = ratio(sense, objective, bound)
    if times is None:
        return None
    if meets(sense, objective, bound):
        return ""
    if sense == "min":
        return f"most {percent_at_most(times - 1)} above the best possible"
    return f"most {percent_at_most(1 - 1 / times)} below the best possible"


def verdict(
    sense: Sense, outcome: Outcome, others: Iterable[Outcome] = (), open_warnings: int = 0
) -> str:
    """One sentence on how good an answer is, using the bounds of `others` too."""
    if not open_warnings:
        return _quality(sense, outcome, others, "")
    doubt = f"{count(open_warnings, 'open warning')} may change the answer"
    return f"{_quality(sense, outcome, others, ' for the data as read')[:-1]}, but {doubt}."


def _quality(sense: Sense, outcome: Outcome, others: Iterable[Outcome], scope: str) -> str:
    if outcome.status == "infeasible":
        return "No design can meet these requirements."
    if outcome.objective is None:
        return "No design was found."
    if outcome.status == "bicriteria":
        return "This design breaks a limit, as its theorem allows, so no bound applies to it."
    everyone = [outcome, *others]
    checked = _distance(
        sense, outcome.objective, strongest(sense, (o.verified_bound for o in everyone))
    )
    reported = _distance(sense, outcome.objective, strongest(sense, (o.bound for o in everyone)))
    if reported is None:
        return "There is no bound to say how close this is to the best possible."
    claim = (f"At {reported}" if reported else "The best possible") + scope
    if checked == reported:
        return f"{claim} (verified)."
    also = f"; at {checked.replace('the best possible', 'it')} (verified)" if checked else ""
    return f"{claim}, by the solver's own bound, which was not checked{also}."

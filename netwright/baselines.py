"""A result beside today's network, in plain words, for the terminal, the pages and reports."""

from collections.abc import Sequence
from typing import Any

from netwright.wording import amount, number, with_unit
from solvers import catalogue
from solvers.model.result import Result
from solvers.runtime.tolerance import meets

_MOST_NAMED = 12


def saving(result: Result) -> str | None:
    """Today's figure and how the answer differs, if the result has a baseline."""
    if result.baseline is None:
        return None
    today, objective = result.baseline["objective"], result.objective
    if today is None:
        return "Today's network cannot be compared."
    broken = len(breaches(result))
    breaking = f", breaking {'a limit' if broken == 1 else f'{broken} limits'}" * (broken > 0)
    stated = f"Today: {amount(today, result.unit)}{breaking}."
    if objective is None:
        return stated
    if meets("min", today, objective) and meets("max", today, objective):
        return f"{stated} This plan comes to the same."
    gain = result.baseline["saving"]
    size = amount(abs(gain), result.unit) + (f" ({abs(gain) / today:.1%})" if today else "")
    if catalogue.problem(result.problem).objective == "Cost":
        return f"{stated} This plan {f'saves {size}' if gain > 0 else f'costs {size} more'}."
    return f"{stated} This plan is {'better' if gain > 0 else 'worse'} by {size}."


def changes(result: Result) -> list[str]:
    baseline, lines = result.baseline or {}, []
    for name in ("opens", "closes"):
        if name in baseline:
            lines.append(f"{name.title()}: {_some(baseline[name]) or 'none'}.")
    for name in ("new", "upgraded", "idle"):
        if (links := baseline.get(f"{name}_links")) is not None:
            lines.append(
                f"{name.title()} links: {_some([f'{u} – {v}' for u, v in links]) or 'none'}."
            )
    if "moves" in baseline:
        lines.append(f"Clients that move: {baseline['moves']:,}.")
    return lines


def breaches(result: Result) -> list[str]:
    """The limits that today's network breaks, or why it has no figure."""
    return list((result.baseline or {}).get("breaches", ()))


def rows(result: Result) -> list[dict[str, str]]:
    """The objective and its parts: today, in the plan, and the change."""
    baseline = result.baseline
    if baseline is None or baseline["objective"] is None or result.objective is None:
        return []
    before = {**baseline["breakdown"], "Total": baseline["objective"]}
    after = {**result.breakdown, "Total": result.objective}
    title = with_unit(catalogue.problem(result.problem).objective, result.unit)
    parts = [*(part for part in after | before if part != "Total"), "Total"]
    return [
        {title: part, "Today": number(old), "This plan": number(new), "Change": _signed(new - old)}
        for part in parts
        for old, new in [(before.get(part, 0.0), after.get(part, 0.0))]
    ]


def _signed(change: float) -> str:
    return f"{'+' * (change > 0)}{number(round(change, 9) + 0.0)}"


def _some(labels: Sequence[Any]) -> str:
    more = len(labels) - _MOST_NAMED
    return ", ".join(map(str, labels[:_MOST_NAMED])) + f" and {more:,} more" * (more > 0)

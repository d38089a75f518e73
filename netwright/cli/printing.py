"""Results as text for a terminal."""

from collections.abc import Sequence
from typing import Any

from netwright.wording import count, duration, number, ratio_text, strongest, verdict
from solvers import catalogue
from solvers.model.result import Result, ratio

MOST_LISTED = 20


def table(rows: Sequence[Sequence[str]], left: int = 2) -> str:
    """Columns after the first `left` hold numbers and are aligned right."""
    widths = [max(map(len, column)) for column in zip(*rows)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if at < left else cell.rjust(width)
            for at, (cell, width) in enumerate(zip(row, widths))
        ).rstrip()
        for row in rows
    )


def summary(result: Result) -> str:
    problem = catalogue.problem(result.problem)
    rows: list[Sequence[str]] = [("Status", result.status)]
    if result.objective is not None:
        rows += [(problem.objective, number(result.objective))]
        rows += [(f"  {name}", number(part)) for name, part in result.breakdown.items()]
        rows += [
            ("Bound", number(result.bound)),
            ("Verified bound", number(result.verified_bound)),
            ("Ratio", ratio_text(result.ratio)),
        ]
    rows += [("Guarantee", result.guarantee)] if result.guarantee else []
    rows += [("Time", duration(result.seconds))]
    lines = [f"{result.instance.name}: {problem.title}, by {result.algorithm}", "", table(rows), ""]
    lines += [verdict(result.sense, result), *filter(None, [result.message])]
    lines += [f"Note: {note}" for note in result.notes]
    if shapes := _shapes(result.solution or {}):
        lines += ["", *shapes]
    return "\n".join(lines)


def _shapes(solution: dict[str, Any]) -> list[str]:
    def some(items: Sequence[Any], separator: str = ", ") -> str:
        more = len(items) - MOST_LISTED
        rest = f"{separator}and {more:,} more (see --output)" if more > 0 else ""
        return separator.join(map(str, items[:MOST_LISTED])) + rest

    lines = []
    if "facilities" in solution:
        lines.append(f"Open: {some(solution['facilities'])}")
    if "walk" in solution:
        lines.append(f"Route: {some(solution['walk'], ' > ')}")
    elif links := solution.get("edges"):
        lines.append(f"{count(len(links), 'link')}: {some([f'{u} – {v}' for u, v, _ in links])}")
    for shape, noun, separator in (("paths", "path", " > "), ("groups", "group", ", ")):
        if lists := solution.get(shape):
            shown = [some(nodes, separator) for nodes in lists]
            lines.append(f"{count(len(lists), noun)}:\n  " + some(shown, "\n  "))
    return lines


def comparison(results: Sequence[Result]) -> str:
    problem, sense = catalogue.problem(results[0].problem), results[0].sense
    best_bound = strongest(sense, (result.bound for result in results))
    headers = ("Bound", "Verified", "Ratio", "To best bound", "Time")
    rows: list[Sequence[str]] = [("Algorithm", "Status", problem.objective, *headers)]
    rows += [
        (
            result.algorithm,
            result.status,
            *map(number, (result.objective, result.bound, result.verified_bound)),
            ratio_text(result.ratio),
            ratio_text(ratio(sense, result.objective, best_bound)),
            duration(result.seconds),
        )
        for result in results
    ]
    lines = [f"{results[0].instance.name}: {problem.title}", "", table(rows), ""]
    sound = [result for result in results if result.status in ("optimal", "feasible")]
    if sound:
        best = (min if sense == "min" else max)(sound, key=lambda result: result.objective or 0.0)
        lines.append(f"Best: {best.algorithm}. {verdict(sense, best, results)}")
    lines += [f"{result.algorithm}: {result.message}" for result in results if result.message]
    lines += dict.fromkeys(f"Note: {note}" for result in results for note in result.notes)
    return "\n".join(lines)

"""Results as text for a terminal."""

from collections.abc import Iterable, Sequence
from typing import Any

from netwright import accounts, baselines
from netwright.cli.backbone import plan_lines
from netwright.formats.phrases import listed
from netwright.plans import plan_figures
from netwright.wording import (
    amount,
    count,
    duration,
    number,
    ratio_text,
    strongest,
    verdict,
    with_unit,
)
from solvers import catalogue
from solvers.model.instance import Table
from solvers.model.result import Result, ratio
from solvers.model.streets import LEFT_OUT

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


def account_lines(account: Table) -> list[str]:
    """Each table in brief: what is used for what, and what is not used."""

    def some(entries: Sequence[str]) -> str:
        more = len(entries) - MOST_LISTED
        rest = f"; and {more:,} more (`netwright read` lists all)" if more > 0 else ""
        return "; ".join(entries[:MOST_LISTED]) + rest

    lines = []
    for place, entries in accounts.by_table(account).items():
        lines.append(place)
        for title, used in (("Used", True), ("Not used", False)):
            if own := [str(entry) for entry in entries if entry.used == used]:
                lines.append(f"  {title}: {some(own)}")
    return lines


def account_tables(account: Table) -> list[str]:
    lines = []
    for place, entries in accounts.by_table(account).items():
        rows = [(f"  {'+' if e.used else '-'} {e.part}", e.use, e.unit) for e in entries]
        lines += [place, table(rows, left=3), ""]
    return lines


def warned(warnings: Iterable[str]) -> list[str]:
    return [f"Warning: {warning}" for warning in warnings]


def _status(result: Result) -> str:
    doubted = result.warnings and result.status in ("optimal", "infeasible")
    return f"{result.status} as read" if doubted else result.status


def summary(result: Result) -> str:
    problem = catalogue.problem(result.problem)
    rows: list[Sequence[str]] = [("Status", _status(result))]
    unit = result.unit
    if result.objective is not None:
        rows += [(problem.objective, amount(result.objective, unit))]
        rows += [(f"  {name}", amount(part, unit)) for name, part in result.breakdown.items()]
        rows += [
            ("Bound", amount(result.bound, unit)),
            ("Verified bound", amount(result.verified_bound, unit)),
            ("Ratio", ratio_text(result.ratio)),
        ]
    rows += [("Guarantee", result.guarantee)] if result.guarantee else []
    rows += [("Time", duration(result.seconds))]
    lines = [f"{result.instance.name}: {problem.title}, by {result.algorithm}", ""]
    lines += [table(plan), ""] if (plan := plan_figures(result)) else []
    lines += [table(rows), ""]
    lines += [verdict(result.sense, result, (), len(result.warnings))]
    lines += [*filter(None, [result.message]), *warned(result.warnings)]
    lines += [f"Note: {note}" for note in result.notes]
    if plan and (apart := result.tables.get(LEFT_OUT)) is not None:
        lines += ["", f"Left out: {listed(apart['site'].tolist(), MOST_LISTED)}."]
    if shapes := _shapes(result.solution or {}):
        lines += ["", *shapes]
    if result.design is not None and result.design.routes is not None:
        lines += ["", *_fleet(result)]
    lines += _missed(result.tables.get("Missed", Table()))
    lines += plan_lines(result) + _against_today(result)
    if account := account_lines(result.account):
        lines += ["", *account]
    return "\n".join(lines)


def _fleet(result: Result) -> list[str]:
    vehicles, stops = (result.tables[name] for name in ("Vehicles", "Timetable"))
    distance = amount(float(vehicles["Distance"].sum()), result.instance.units.get("cost"))
    visits = count(int(vehicles["Stops"].sum()), "visit")
    lines = [f"{count(vehicles.rows, 'vehicle')}, {visits}, distance {distance}"]
    for own in map(dict, (zip(vehicles, row) for row in zip(*vehicles.values()))):
        if own["Vehicle"] > MOST_LISTED:
            lines.append(f"  and {vehicles.rows - MOST_LISTED:,} more (see --output)")
            break
        facts = [
            f"{name.lower()} {cell if isinstance(cell, str) else number(cell)}"
            for name in ("Distance", "Load", "Leaves", "Returns")
            if (cell := own.get(name)) is not None
        ]
        sites = stops["Site"][stops["Vehicle"] == own["Vehicle"]]
        lines += [f"  Vehicle {own['Vehicle']}: {', '.join(facts)}"]
        lines += ["    " + " > ".join(map(str, sites))]
    return lines


def _missed(missed: Table) -> list[str]:
    lines = []
    if missed.rows:
        lines += ["", f"Missed: {missed.rows:,}"]
        lines += [f"  {site}: {reason}" for site, reason in zip(missed["Site"], missed["Reason"])][
            :MOST_LISTED
        ]
    if missed.rows > MOST_LISTED:
        lines.append(f"  and {missed.rows - MOST_LISTED:,} more (see --output)")
    return lines


def _against_today(result: Result) -> list[str]:
    if (saving := baselines.saving(result)) is None:
        return []
    lines, rows = ["", saving], baselines.rows(result)
    if len(rows) > 1:
        lines.append(table([list(rows[0]), *(list(row.values()) for row in rows)], left=1))
    broken = [f"Today's network: {breach}" for breach in baselines.breaches(result)]
    return [*lines, *baselines.changes(result), *broken]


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
    figures = (
        with_unit(title, results[0].unit) for title in (problem.objective, "Bound", "Verified")
    )
    rows: list[Sequence[str]] = [
        ("Algorithm", "Status", *figures, "Ratio", "To best bound", "Time")
    ]
    rows += [
        (
            result.algorithm,
            _status(result),
            *map(number, (result.objective, result.bound, result.verified_bound)),
            ratio_text(result.ratio),
            ratio_text(ratio(sense, result.objective, best_bound)),
            duration(result.seconds),
        )
        for result in results
    ]
    lines = [f"{results[0].instance.name}: {problem.title}", "", table(rows), ""]
    sound = [result for result in results if result.status in ("optimal", "feasible")]
    best = results[0]
    if sound:
        best = (min if sense == "min" else max)(sound, key=lambda result: result.objective or 0.0)
        lines.append(f"Best: {best.algorithm}. {verdict(sense, best, results, len(best.warnings))}")
    lines += filter(None, [baselines.saving(best)])
    lines += [f"{result.algorithm}: {result.message}" for result in results if result.message]
    lines += warned(best.warnings)
    lines += dict.fromkeys(f"Note: {note}" for result in results for note in result.notes)
    if account := account_lines(results[0].account):
        lines += ["", *account]
    return "\n".join(lines)

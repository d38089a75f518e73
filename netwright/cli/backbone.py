"""A capacity plan in a few lines for a terminal: what to buy, and where it is weakest."""

from netwright.wording import amount
from solvers.bulk.resilience.operation import AVAILABILITY, FAILURES, HEADROOM
from solvers.model.result import Result

_MOST_FAILURES = 3


def plan_lines(result: Result) -> list[str]:
    """Each group of lines opens with a blank one. Other results have none."""
    tables, unit, lines = result.tables, result.instance.units.get("demands.amount"), []
    if (totals := tables.get("Cable totals")) is not None and totals.rows:
        lines += ["", "Bill of materials:"]
        for name, count, cost in zip(totals["cable"], totals["count"], totals["cost"]):
            lines.append(f"  {count:,} × {name}: {amount(cost, result.unit)}")
    for title in (title for title in tables if title.startswith(FAILURES)):
        cases = tables[title]
        lines += ["", f"{title}, the worst first (without a failed site's own traffic):"]
        for at in range(min(cases.rows, _MOST_FAILURES)):
            lost = amount(cases["cut_off"][at] + cases["no_room"][at], unit)
            line = f"  {cases['kind'][at]} {cases['name'][at]}: {lost} lost"
            if "worst_link" in cases and cases["worst_link"][at]:
                line += f"; {cases['worst_link'][at]} at {cases['worst_utilisation'][at]:.0%}"
            lines.append(line)
    if (room := tables.get(HEADROOM)) is not None:
        link, factor = f"{room['from'][0]} – {room['to'][0]}", room["full_at_growth"][0]
        lines.append(f"{link} fills first, after growth of {factor - 1:.1%}.")
    if (least := tables.get(AVAILABILITY)) is not None:
        pair, minutes = f"{least['from'][0]} to {least['to'][0]}", least["minutes_down_a_year"][0]
        lines.append(f"The least available is {pair}, down for {minutes:,.1f} minutes a year.")
    return lines

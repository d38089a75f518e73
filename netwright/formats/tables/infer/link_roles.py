"""The roles of a table of links or demands that its headers do not name outright."""

import numpy as np

from netwright.formats.choices import Choices, Option
from netwright.formats.phrases import all_quoted, quoted
from netwright.formats.tables.infer import headers, meanings, reverse_costs
from netwright.formats.tables.infer.kinds import shares_sites
from netwright.formats.tables.infer.positions import axis_of, sampled
from netwright.formats.tables.infer.sides import constant_per
from netwright.formats.tables.infer.vocabulary import COST_LIKE, LINKS, ROLES, end_axis, fit, snake
from netwright.formats.tables.layout import ENDS, MOST_EXAMINED, Layout
from netwright.formats.tables.parse import directions
from netwright.formats.tables.parse.values import SAMPLE, column_key, holds_flags, mostly_numeric

_GRAPH_VALUES = ("value", "val", "metric", "label")
# Columns of demands that some problem reads under these very names.
_OWN = {"max_hops", "routing_unit", "priority", "group", "prize", "penalty"}


def meaning(layout: Layout, column: int) -> str | None:
    """The role, other than the cost, that a column's header and values suggest together."""
    sheet, said = layout.sheet, layout.phrase(column)
    if directions.holds_directions(sheet, column):
        return "oneway"
    if holds_flags(sheet, column) and said.has(headers.EXISTING | {"built"}):
        return "existing" if not said.has(headers.CAPACITY) else None
    kept_by_name = snake(sheet.headers[column]) in ("installed_capacity", "installed_cost")
    return (
        meanings.link_measure(said) if mostly_numeric(sheet, column) and not kept_by_name else None
    )


def guess_by_meaning(layout: Layout) -> None:
    for column in layout.free[:MOST_EXAMINED]:
        role = meaning(layout, column)
        if role == "capacity" and layout.phrase(column).has(headers.EXISTING | {"installed"}):
            continue
        if role and layout.undecided(role):
            layout.roles[role] = column
    if layout.undecided("oneway") and not layout.sheet.of_graph:
        _question_directions(layout)


def _question_directions(layout: Layout) -> None:
    sheet = layout.sheet
    for column in layout.free[:MOST_EXAMINED]:
        announced = directions.announces_directions(sheet.headers[column])
        if (
            announced
            and not mostly_numeric(sheet, column)
            and any(sheet.columns[column].head(SAMPLE))
        ):
            layout.warn(
                f"{sheet.place}: the codes under {layout.quoted([column])} are not known, so they "
                "make no link one-way. Use yes and no, or FT, TF and B.",
                ["direction"],
            )


def guess_ends(layout: Layout) -> None:
    """The last resort, when neither headers nor known sites have shown them."""
    sheet = layout.sheet
    # A map's lines may meet by position.
    missing = [end for end in ENDS if end not in layout.roles and sheet.layer is None]
    if len(missing) == 2 and not layout.waived.keys() & missing:
        wordy = [c for c in layout.free[:20] if not mostly_numeric(sheet, c)]
        # The rows' own numbers may stand before the ends.
        start = int(snake(sheet.headers[0]) in headers.IDENTIFIERS and shares_sites(sheet, 1))
        pair = [start, start + 1]
        if not (set(pair) <= set(layout.free) and (sheet.headerless or shares_sites(sheet, start))):
            pair = wordy
        if len(pair) == 2:
            layout.roles |= dict(zip(ENDS, pair))
            reason = "has no header" if sheet.headerless else "has no from and to headers"
            layout.note(f"{sheet.place} {reason}, so {layout.quoted(pair)} are the ends.")
            return
    for end in missing:
        layout.doubt(
            end,
            f"no column gives the {end} ({ROLES[LINKS][end].title.lower()}) of each "
            f"{layout.kind[:-1]}. The columns are {all_quoted(sheet.headers)}.",
        )


def _measures(layout: Layout) -> list[int]:
    """The free columns of numbers, less those that only count, identify or place the rows."""
    sheet = layout.sheet
    return [
        column
        for column in layout.free[:MOST_EXAMINED]
        if mostly_numeric(sheet, column)
        and not layout.phrase(column).identifies
        and (sheet.headerless or not sheet.headers[column].startswith("column "))
        and not (end_axis(sheet.headers[column]) or axis_of(sheet.headers[column]))
    ]


def guess_amount(layout: Layout) -> None:
    """A lone column of numbers beside the pairs, or the lone one that is a quantity."""
    sheet = layout.sheet
    numeric = [column for column in _measures(layout) if snake(sheet.headers[column]) not in _OWN]
    quantities = [c for c in numeric if meanings.site_measure(layout.phrase(c), False) == "demand"]
    found = quantities or (numeric if "requirement" not in layout.roles else [])
    if len(found) == 1:
        layout.roles["amount"] = found[0]
        layout.note(f"{sheet.place}: {layout.quoted(found)} is used as the amount.")


def could_be_cost(layout: Layout, column: int) -> bool:
    said = layout.phrase(column)
    priced = said.is_money or fit(layout.sheet.headers[column], "cost", ROLES[LINKS]["cost"]) > 0
    timed = said.has(COST_LIKE) or (said.dimension == "time" and not said.per)
    long = fit(layout.sheet.headers[column], "length", ROLES[LINKS]["length"]) > 0
    return priced or timed or long or meanings.link_measure(said) == "length"


def guess_cost(layout: Layout) -> None:
    sheet, roles = layout.sheet, ROLES[LINKS]
    numeric = [column for column in layout.free[:MOST_EXAMINED] if mostly_numeric(sheet, column)]
    # A depot's fixed cost may be repeated on each of its rows.
    aside = {c for c in numeric if _opens_a_depot(layout, c)}
    aside.update(reverse_costs.twins(layout).values())
    numeric = [c for c in numeric if c not in aside]
    fits = {c: fit(sheet.headers[c], "cost", roles["cost"]) for c in layout.free[:MOST_EXAMINED]}
    fits = {column: own for column, own in fits.items() if column not in aside}
    priced = [c for c in fits if fits[c] > 1 or (c in numeric and layout.phrase(c).is_money)]
    priced += [c for c in numeric if fits[c] and c not in priced]
    prices = [c for c in priced if not layout.phrase(c).per_quantity] or priced
    lengths = [layout.roles["length"]] if "length" in layout.roles else []
    others = [c for c in numeric if could_be_cost(layout, c)]
    plausible = _distinct_measures(layout, list(dict.fromkeys(prices + lengths + others)))
    exact = [column for column in plausible if fits.get(column) == 3]
    exact = exact or [c for c in prices if layout.phrase(c).has({"cost"})]
    exact = [c for c in exact if len(exact) == 1 or "total" in layout.phrase(c).words]
    if len(exact) == 1 and (
        fits[exact[0]] == 3 or len(prices) == 1 or "total" in layout.phrase(exact[0]).words
    ):
        layout.roles["cost"] = exact[0]
        # A length beside a cost is no rival, since it has a role of its own.
        if rivals := [c for c in plausible if c != exact[0] and c not in lengths]:
            layout.note(
                f"{sheet.place}: the cost comes from {layout.quoted(exact)}, not from "
                f"{layout.quoted(rivals, 'or')}."
            )
        return
    if "rate" in layout.roles and not prices:
        return  # The cost is the rate times the length.
    unknown = not plausible
    if unknown:
        plausible = [
            c for c in _measures(layout) if not meanings.site_measure(layout.phrase(c), False)
        ]
        if sheet.of_graph:  # Most attributes of a graph are not meant as costs.
            plausible = [c for c in plausible if snake(sheet.headers[c]) in _GRAPH_VALUES][:1]
    if len(plausible) > 1:
        layout.doubt("cost", f"{layout.quoted(plausible, 'or')} could be the cost.", plausible)
    elif plausible:
        layout.roles["cost"] = plausible[0]
        text = f"{sheet.place}: {layout.quoted(plausible)} is used as the cost."
        if unknown and layout.phrase(plausible[0]).has({"speed", "flow", "diameter", "lanes"}):
            layout.warn(f"{text} It may measure something else.", [column_key(plausible[0])])
        elif plausible[0] not in prices:
            layout.note(text)


def _distinct_measures(layout: Layout, columns: list[int]) -> list[int]:
    """Less what ArcGIS adds to a solved line, and what repeats a column in another unit."""
    sheet, kept = layout.sheet, list[int]()
    solved = any("total" in layout.phrase(column).words for column in columns)
    for column in columns:
        drawn = solved and snake(sheet.headers[column]).startswith("shape_le")
        if not drawn and not any(_converts(layout, other, column) for other in kept):
            kept.append(column)
        elif column in layout.free:
            layout.ignored.add(column)
    return kept


def _converts(layout: Layout, one: int, other: int) -> bool:
    first, second = layout.phrase(one).unit, layout.phrase(other).unit
    if first is None or second is None or first == second or first.base != second.base:
        return False
    figures = sampled(layout.sheet, one) * first.size, sampled(layout.sheet, other) * second.size
    return bool(np.allclose(*figures, 0.001, 0.01 * max(first.size, second.size)))


def question_unit_price(layout: Layout) -> None:
    """Beside a length, a "Unit cost" is as likely to be the price of a metre."""
    column, length = layout.roles.get("cost"), layout.roles.get("length")
    if column is None or length in (None, column) or layout.chosen & {"cost", "rate"}:
        return
    said, header = layout.phrase(column), layout.sheet.headers[column]
    if "unit" in said.words and not said.per:
        layout.warn(
            f"{layout.sheet.place}: {quoted(header)} was taken as the cost of a whole link.",
            ["edges.cost"],
            Option("It is the cost per length", Choices({"rate": header})),
        )


def _opens_a_depot(layout: Layout, column: int) -> bool:
    said = layout.phrase(column)
    listed = any(
        layout.phrase(layout.roles[e]).has(headers.DEPOTS) for e in ENDS if e in layout.roles
    )
    if said.has({"opening"}):
        return True
    if meanings.site_measure(said, False) != "opening_cost" or layout.sheet.of_graph:
        return False
    return listed or (said.has({"fixed"}) and _belongs_to_one_end(layout, column))


def _belongs_to_one_end(layout: Layout, column: int) -> bool:
    """Whether every site under one end has several rows, which all repeat the column's value."""
    sheet = layout.sheet
    ends = [sheet.columns[layout.roles[end]].distinct()[1] for end in ENDS if end in layout.roles]
    own = [codes for codes in ends if constant_per(sheet, column, codes)]
    return len(ends) == 2 and len(own) == 1 and bool(np.bincount(own[0]).min() > 1)

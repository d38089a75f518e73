"""What a metre of each street costs: its length, the time to drive it, or money."""

from typing import NamedTuple

import numpy as np

from netwright.formats import units
from netwright.formats.maps import speeds
from netwright.formats.maps.layers import Layer
from netwright.formats.maps.options import Rate
from netwright.formats.maps.selection import of_kind, using
from netwright.formats.phrases import all_quoted, counted, quoted
from netwright.formats.tables.build.log import Log
from netwright.formats.tables.infer.vocabulary import LINKS, ROLES, fit
from netwright.formats.tables.layout import MEASURED, Layout
from netwright.formats.tables.parse import values
from solvers.errors import InputError
from solvers.runtime.arrays import Floats

DROP, EXISTING = "drop", "existing"


class Tariff(NamedTuple):
    """Per metre: by row, with NaN where the line's own cost stands, and for drops."""

    streets: Floats
    drops: float | None
    unit: str | None
    # The attributes that it was read from.
    headers: list[str]


def in_money(rates: list[Rate], layout: Layout, lines: Layer, log: Log) -> Tariff:
    """A kind's rate goes before the general one, a later before an earlier, and ducts first."""
    currencies = {rate.currency for rate in rates} - {None}
    if len(currencies) > 1:
        raise InputError(f"rate: the rates are in {all_quoted(sorted(map(str, currencies)))}.")
    special = {rate.kind.casefold(): rate.per_metre for rate in rates}
    streets, headers = np.full(lines.size, special.get("", np.nan)), []
    for rate in (rate for rate in rates if rate.kind.casefold() not in ("", DROP, EXISTING)):
        if (rows := of_kind(lines.columns, rate.kind, ":")) is None:
            raise InputError(
                f"rate: no line of {lines.place} is of the kind {quoted(rate.kind)}. Its "
                f"attributes are {all_quoted(lines.columns) or 'none'}."
            )
        streets[rows] = rate.per_metre
        columns = lines.columns.items()
        headers += [h for h, c in columns if of_kind({h: c}, rate.kind, ":") is not None]
    if EXISTING in special:
        streets[_ducts(layout, lines, headers)] = special[EXISTING]
    priced = "rate" in layout.roles or (
        "cost" in layout.roles and layout.roles["cost"] != layout.roles.get("length")
    )
    if not priced and (unpriced := np.flatnonzero(np.isnan(streets))).size:
        raise InputError(
            f"rate: {counted(unpriced.size, 'line')} of {lines.place} would have no price, such "
            f"as {lines.row_noun} {lines.features[unpriced[0]]}. Add a rate for all other "
            "streets (--rate PRICE)."
        )
    earned = log.units.get("nodes.prize") or log.units.get("nodes.opening_cost") or ""
    currency = next(iter(currencies), None) or units.numerator(earned) or None
    return Tariff(streets, special.get(DROP, special.get("")), currency, headers)


def _ducts(layout: Layout, lines: Layer, headers: list[str]) -> np.ndarray:
    if EXISTING in layout.roles:
        headers.append(layout.header(EXISTING))
        return values.flags(layout.sheet, layout.roles[EXISTING])
    if (rows := of_kind(lines.columns, EXISTING, ":")) is not None:
        return rows
    raise InputError(
        f"rate: nothing says which lines of {lines.place} have ducts. Choose a column of yes and "
        "no (--column existing=HEADER), or give the rate for a value (--rate COLUMN:VALUE=PRICE)."
    )


def in_minutes(lines: Layer, needed: bool, log: Log) -> Tariff | None:
    """None if the lines say nothing of speed, and times are not `needed`."""
    (limits, header), usual = speeds.stated(lines), speeds.usual(lines)
    if header is None and usual is None and not needed:
        return None
    if assumed := int(np.isnan(limits).sum()):
        how = f"{speeds.USUAL:g} km/h" if usual is None else "the usual speed for their kind"
        text = f"{lines.place}: times take {counted(assumed, 'line')} without a limit at {how}."
        log.warn(text, ["edges.time", *["edges.cost"] * needed])
    speed = np.where(np.isnan(limits), speeds.USUAL if usual is None else usual, limits)
    return Tariff(0.06 / speed, 0.06 / speeds.OFF_STREET, "min", [header] if header else [])


def settle_cost(layout: Layout, own_figures: bool) -> None:
    """Lines are measured unless they state a price. A finished network keeps its `own_figures`."""
    column, sheet = layout.roles.get("cost"), layout.sheet
    if own_figures or "cost" in layout.chosen:
        return
    named = [
        at
        for at, header in enumerate(sheet.headers)
        if fit(header, "cost", ROLES[LINKS]["cost"]) or layout.phrase(at).is_money
        if not layout.phrase(at).has({"weight", "toll", "fee"})
    ]
    if column not in named and not (named and "cost" in layout.doubts):
        measure(layout)


def set_prices_aside(layout: Layout, log: Log) -> None:
    """A rate for all streets, or their times, go before the lines' own prices."""
    own = {layout.roles.pop("rate", None), layout.roles.get("cost")} - {layout.roles.get("length")}
    if columns := [column for column in own if column is not None]:
        log.note(f"{layout.sheet.place}: the costs are not taken from {layout.quoted(columns)}.")


def measure(layout: Layout) -> None:
    layout.doubts.pop("cost", None)
    if "cost" in layout.roles:
        said = f"{layout.quoted([layout.roles.pop('cost')])} is used as the cost."
        layout.sheet.notes[:] = [note for note in layout.sheet.notes if not note.endswith(said)]
    if "rate" not in layout.roles:
        layout.waived.setdefault("cost", MEASURED)


def unit_of(stated: Floats, metres: Floats) -> str | None:
    """The unit in which a column agrees with the lengths on the ground, if there is one."""
    with np.errstate(all="ignore"):
        ratio = np.nansum(stated) / metres[np.isfinite(stated)].sum()
    sizes = {unit: units.factor(unit, "m") or 1 for unit in ("m", "km", "ft", "mi")}
    return next((unit for unit, size in sizes.items() if abs(ratio * size - 1) < 0.03), None)


def warn_of_unpriced_drops(rate: float, log: Log) -> None:
    text = f"Drops have no rate, so a metre costs the streets' average, {rate:.6g}."
    keep = using("Keep that", rate=f"{DROP}={rate:.6g}")
    log.warn(f"{text} Give the real rate (--rate drop=PRICE).", ["edges.cost"], keep)

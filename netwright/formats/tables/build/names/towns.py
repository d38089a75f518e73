"""Coordinates for sites that are given only by their town."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netwright.formats.choices import TOWN, AmbiguousError, Option
from netwright.formats.phrases import counted, quoted
from netwright.formats.places import gazetteer, namesakes
from netwright.formats.places.gazetteer import Match, Town
from netwright.formats.tables.build.log import Log
from netwright.formats.tables.build.sites import SiteList
from netwright.formats.tables.infer.towns import region_columns, town_columns
from netwright.formats.tables.layout import Layout, assuming
from solvers.model.instance import Column, near_match

_MOST_OFFERED, _MOST_NOTED = 5, 8


class _Name(NamedTuple):
    """A town as the file has it, with the sites there and the first cell that names it."""

    text: str
    place: str
    sites: list[int]
    matches: list[Match]


def place(lists: Sequence[SiteList], nodes: dict[str, Column], size: int, log: Log) -> None:
    """Give `nodes` a lat and lon wherever a table of towns has none."""
    if "x" in nodes and "lat" not in nodes:
        return
    lacking = np.isnan(nodes["lat"]) if "lat" in nodes else np.ones(size, np.bool_)
    names = [name for own in lists for name in _names(own, lacking, log)]
    if not names:
        return
    readings = namesakes.readings([name.matches for name in names])
    for name, reading in zip(names, readings):
        _question(name, reading, log)
    for axis in ("lat", "lon"):
        nodes.setdefault(axis, np.full(size, np.nan))
    nodes["placed_in"] = np.full(size, "", object)
    for name, (town, _, _) in zip(names, readings):
        nodes["lat"][name.sites], nodes["lon"][name.sites] = town.lat, town.lon
        nodes["placed_in"][name.sites] = town.title
    # Names that were matched to another spelling are the ones worth a look.
    pairs = sorted(zip(names, readings), key=lambda pair: pair[0].text == pair[1].town.name)
    shown = "; ".join(
        f"{name.text} → {reading.town.title}" for name, reading in pairs[:_MOST_NOTED]
    )
    log.note(
        f"{counted(sum(len(name.sites) for name in names), 'site')} without coordinates placed "
        f"at the centre of their towns ({gazetteer.CREDIT}): {shown}. "
        "The sites' column placed_in has every match."
    )


def _names(own: SiteList, lacking: np.ndarray, log: Log) -> list[_Name]:
    layout, sheet = own.layout, own.layout.sheet
    rows = np.flatnonzero(lacking[own.nodes])
    # A few blanks among coordinates are more likely a slip than a wish.
    wanted = 2 * rows.size > sheet.size or (rows.size and _has_answers(log))
    columns = [c for c in town_columns(sheet) if c not in layout.ignored] if wanted else []
    if not columns:
        return []
    column, regions = columns[0], [c for c in region_columns(sheet) if c not in layout.ignored]
    _account_for(layout, column, regions)
    found: dict[tuple[str, ...], _Name] = {}
    for row in rows.tolist():
        cells = tuple(sheet.columns[c].at(row) for c in (column, *regions))
        if cells not in found:
            text, where = ", ".join(filter(None, cells)), sheet.cell_place(row, column)
            stated = log.assume.get(f"{TOWN}{text}")
            matches = _stated(stated) if stated else gazetteer.find(cells[0], cells[1:])
            if not matches:
                raise sheet.error(row, column, _unknown(stated or text))
            found[cells] = _Name(text, where, [], matches)
        found[cells].sites.append(int(own.nodes[row]))
    lacking[own.nodes] = False
    return list(found.values())


def _has_answers(log: Log) -> bool:
    return any(topic == "towns" or topic.startswith(TOWN) for topic in log.assume)


def _account_for(layout: Layout, column: int, regions: list[int]) -> None:
    for at in (column, *regions):
        layout.feed(at, "nodes.lat", "nodes.lon")
        if at not in layout.roles.values():
            layout.lent[at] = "town" if at == column else "region"


def _stated(answer: str) -> list[Match]:
    """A town's title, with its population in brackets where towns share a title."""
    title, _, people = answer.partition(" [")
    matches = gazetteer.find(title)
    return [m for m in matches if answer in (_in_full(m.town), m.town.title)] or (
        [] if people else matches
    )


def _in_full(town: Town) -> str:
    return f"{town.title} [{town.population}]"


def _unknown(text: str) -> str:
    if not text:
        return "the town is missing, and there are no coordinates."
    return (
        f"there are no coordinates, and {quoted(text)} is not among the known towns, which have "
        f"{gazetteer.SMALLEST:,} people or more.{near_match(text, gazetteer.own_names())} Add the "
        "columns lat and lon, and fill them in for such places."
    )


def _question(name: _Name, reading: namesakes.Reading, log: Log) -> None:
    town, rivals, certainty = reading
    if certainty == "clear" or (f"{TOWN}{name.text}" in log.assume and certainty != "open"):
        return
    towns = [town, *rivals]
    options = [_option(name, each, towns) for each in towns[:_MOST_OFFERED]]
    said = f"{name.place}: {quoted(name.text)}"
    if certainty == "open" and "towns" not in log.assume:
        nearest = assuming("Take whichever is nearest to the others, every time", towns="nearest")
        raise AmbiguousError(f"{said} is the name of {len(towns)} towns.", [*options, nearest])
    if certainty == "abroad":
        log.warn(
            f"{said} was placed in {town.title}, though nearly all the others are in another "
            "country. If a smaller place is meant, give its lat and lon.",
            ["coordinates"],
            *options,
        )
    elif "towns" not in log.assume:
        text = f"{said} was taken for {town.title}, because the others are in that country."
        log.warn(text, ["coordinates"], *options)


def _option(name: _Name, town: Town, namesakes: list[Town]) -> Option:
    shared = sum(other.title == town.title for other in namesakes) > 1
    label = f"{town.title}: {town.population:,} people, at {town.lat:.1f}, {town.lon:.1f}"
    return assuming(label, **{f"{TOWN}{name.text}": _in_full(town) if shared else town.title})

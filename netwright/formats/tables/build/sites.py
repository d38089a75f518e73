"""Tables of sites. Several may describe the same sites, or different ones."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from netwright.formats.choices import AmbiguousError
from netwright.formats.phrases import counted, quoted
from netwright.formats.tables.build.columns import converted
from netwright.formats.tables.build.coordinates import require_on_earth
from netwright.formats.tables.build.log import Log
from netwright.formats.tables.build.names.roster import Roster
from netwright.formats.tables.infer.vocabulary import snake
from netwright.formats.tables.layout import Layout, assuming
from netwright.formats.tables.parse import values
from netwright.formats.text import labels
from netwright.formats.text.blocks import first
from netwright.formats.text.hashing import earliest, repeats
from solvers.errors import InputError
from solvers.model.instance import Column
from solvers.runtime.arrays import Ints


class SiteList(NamedTuple):
    layout: Layout
    nodes: Ints
    columns: dict[str, Column]


def by_authority(layouts: list[Layout]) -> tuple[list[Layout], list[Layout]]:
    """The tables that may bring new sites, and those that only describe known ones."""
    defining = [x for x in layouts if x.sheet.of_graph]
    defining = defining or [x for x in layouts if x.roles.keys() - {"id", "terminal"} or x.free]
    defining = defining or layouts[:1]
    return defining, [layout for layout in layouts if layout not in defining]


def read_sites(layout: Layout, roster: Roster, known_only: bool, log: Log) -> SiteList:
    sheet = layout.sheet
    if "id" not in layout.roles:
        before = 0 if known_only else len(roster)
        nodes = np.arange(before, before + sheet.size)
        if not known_only:
            nodes = roster.add([str(node + 1) for node in nodes.tolist()])
        elif sheet.size != len(roster):
            raise sheet.error(0, 0, "no column names the sites. Choose one (--column id=HEADER).")
        log.note(f"{sheet.place} has no names, so its sites are numbered in order.")
    elif known_only:
        nodes = roster.find(sheet, layout.roles["id"])
    else:
        (nodes,) = roster.enrol(sheet, layout.roles["id"])
    columns = converted(layout, "nodes", log)
    require_on_earth(layout, columns)
    _require_consistent(layout, nodes, columns, log)
    if "terminal" not in columns and _lists_terminals(layout):
        columns["terminal"] = np.ones(sheet.size, np.bool_)
    return SiteList(layout, nodes, columns)


def take_display_names(layout: Layout) -> Column | None:
    """A graph's edges go by its nodes' keys, so any other id only renames the sites at the end."""
    if not layout.sheet.of_graph or layout.roles.get("id", 0) == 0:
        return None
    column, layout.roles["id"] = layout.roles["id"], 0
    return values.texts_of(layout.sheet, column)


def relabelled(keys: Column, lists: list[SiteList], names: list[Column | None], log: Log) -> Column:
    if all(column is None for column in names):
        return keys
    texts = np.array(list(map(str, keys.tolist())), dtype=object)
    for own, column in zip(lists, names):
        if column is not None:
            texts[own.nodes] = np.where(column == "", texts[own.nodes], column)
    uses = Counter(texts.tolist())
    if len(uses) < texts.size:
        log.note("Where several sites have one name, each has its id added.")
    unique = [text if uses[text] == 1 else f"{text} ({key})" for text, key in zip(texts, keys)]
    return labels.typed(unique) if len(set(unique)) == len(unique) else keys


def _lists_terminals(layout: Layout) -> bool:
    names = [layout.sheet.title, layout.header("id") if "id" in layout.roles else ""]
    return any({"terminal", "terminals"} & set(snake(name).split("_")) for name in names)


def _differ(one: Column, other: Column) -> np.ndarray:
    return (one != other) & ((one == one) | (other == other))


def _require_consistent(layout: Layout, nodes: Ints, columns: dict[str, Column], log: Log) -> None:
    again = np.flatnonzero(repeats(nodes))
    if again.size == 0:
        return
    sheet = layout.sheet
    before = earliest(nodes)[again]
    for name, column in columns.items():
        if (at := first(_differ(column[again], column[before]))) is not None:
            site = quoted(sheet.columns[layout.roles["id"]].at(again[at]))
            raise sheet.error(
                again[at],
                layout.roles["id"],
                f"the site {site} is also in {sheet.row_noun} {sheet.rows[before[at]]}, with "
                f"another {name.replace('_', ' ')}. Give each site its own name, or choose "
                "another column for the names (--column id=HEADER).",
            )
    sheet.record(repeats(nodes), "a repeat of an earlier row")
    text = (
        f"{sheet.row_place(again[0])} repeats an earlier site. "
        f"{counted(again.size, 'duplicate row')} left out."
    )
    log.note(text)
    for name in columns.keys() & layout.roles.keys() & {"demand", "weight", "prize"}:
        if (columns[name][again] > 0).any():
            log.warn(f"{text} If each row's {name} counts, add them up.", [f"nodes.{name}"])


def joined(lists: list[SiteList], size: int, known: dict[str, Column]) -> dict[str, Column]:
    """One value per site. A site that a table omits gets no, NaN or empty text."""
    columns = dict(known)
    given: dict[str, np.ndarray] = {}
    for layout, nodes, own in lists:
        for name, column in own.items():
            if name not in given:
                given[name], columns[name] = np.zeros(size, np.bool_), _empty(column, size)
            if (columns[name].dtype.kind in "if") != (column.dtype.kind in "if") or (
                columns[name].dtype == object
            ) != (column.dtype == object):
                continue  # Two sheets use one header for different things.
            filled = column == column if column.dtype != object else column != ""
            clash = given[name][nodes] & filled & _differ(columns[name][nodes], column)
            if name in layout.roles and name != "type" and (row := first(clash)) is not None:
                raise _clash(layout, row, name)
            if name not in layout.roles and column.dtype == np.bool_:
                filled = column  # A mark that was inferred never takes another away.
            columns[name][nodes[filled]] = column[filled]
            given[name][nodes[filled]] = True
    for _, _, own in lists:
        for name, column in own.items():
            if column.dtype.kind == "i" and given[name].all() and len(lists) == 1:
                columns[name] = columns[name].astype(np.int64)
    return columns


def _clash(layout: Layout, row: int, role: str) -> InputError:
    sheet = layout.sheet
    site = quoted(sheet.columns[layout.roles.get("id", 0)].at(row))
    question = f"another table gives the site {site} a different {role.replace('_', ' ')}."
    option = assuming("The two tables name their sites independently", ids="separate")
    return AmbiguousError(f"{sheet.cell_place(row, layout.roles[role])}: {question}", [option])


def _empty(like: Column, size: int) -> Column:
    if like.dtype == object:
        return np.full(size, "", object)
    return np.zeros(size, np.bool_) if like.dtype == np.bool_ else np.full(size, np.nan)

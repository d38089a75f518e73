"""Marking who may open, who is served and where routes start, from what the tables say."""

from collections.abc import Sequence

import numpy as np

from netwright.formats.phrases import all_quoted, counted, quoted
from netwright.formats.tables.build.log import Log
from netwright.formats.tables.build.sites import SiteList
from netwright.formats.tables.infer import headers
from netwright.formats.tables.infer.headers import phrase
from netwright.formats.tables.infer.sides import (
    CUSTOMER,
    DEPOT,
    announced_side,
    leaning,
    sides_of_tables,
)
from netwright.formats.tables.infer.site_roles import types_in
from netwright.formats.tables.layout import Layout
from netwright.formats.text.blocks import first
from solvers.runtime.arrays import Flags

_WANTS = ("demand", "weight")


def mark(lists: Sequence[SiteList], size: int, linked: bool, log: Log) -> None:
    """Add the columns candidate, client and root. `linked` says that there may be junctions."""
    demanding = any("demand" in own.columns for own in lists)
    for own in lists:
        if "type" in own.layout.roles:
            _by_type(own, demanding, log)
        elif "candidate" in own.layout.roles and not demanding and not linked:
            _serve_the_others(own)
        elif len(lists) == 1 and own.layout.undecided("candidate") and not linked:
            _by_figures(own, log)
        if len(lists) > 1:
            _mark_lone_depot(own)
    sides = sides_of_tables([own.layout for own in lists])
    if len(lists) == 2 and not np.intersect1d(lists[0].nodes, lists[1].nodes).size and not linked:
        _guess_other_side(lists, sides, log)
    for own in lists:
        partial = own.nodes.size < size
        free = own.layout.undecided("candidate") and "candidate" not in own.columns
        if sides[own.layout] == DEPOT and partial and free:
            own.columns["candidate"] = _filled(own) if not announced_side(own.layout) else _all(own)
    depots_known = any("candidate" in own.columns for own in lists)
    served = [own for own in lists if sides[own.layout] == CUSTOMER]
    if not served and DEPOT in sides.values() and depots_known and not linked:
        served = [own for own in lists if sides[own.layout] != DEPOT]
    for own in lists:
        wanted = next((name for name in _WANTS if name in own.layout.roles), None)
        if wanted:
            _warn_of_blanks(own, wanted, linked and not announced_side(own.layout), log)
        if demanding or "client" in own.columns or not own.layout.undecided("client"):
            continue
        if wanted and (own.nodes.size < size or np.isnan(own.columns[wanted]).any()):
            own.columns["client"] = ~np.isnan(own.columns[wanted])
        elif any(own is other for other in served) and (own.nodes.size < size or depots_known):
            own.columns["client"] = _all(own)


def _all(own: SiteList) -> Flags:
    return np.ones(own.nodes.size, np.bool_)


def _filled(own: SiteList) -> Flags:
    names = own.columns.keys() & {"opening_cost", "capacity", "handling_cost"}
    return np.any([~np.isnan(own.columns[n]) for n in names], axis=0) if names else _all(own)


def _guess_other_side(lists: Sequence[SiteList], sides: dict[Layout, int], log: Log) -> None:
    """Beside a list of customers, a list of other sites is likely to hold the depots."""
    one, other = sorted((own.layout for own in lists), key=sides.__getitem__)
    if any("candidate" in own.columns for own in lists):
        return
    leanings = {x: sides[x] or leaning(x.sheet.title) for x in (one, other)}
    if sorted(leanings.values()) == [CUSTOMER, DEPOT]:
        sides |= leanings
    elif (sides[one], sides[other]) == (CUSTOMER, 0):
        sides[other] = DEPOT
        text = (
            f"The sites of {other.sheet.place} may open, and those of {one.sheet.place} are served."
        )
        log.warn(f"{text} That is a guess (--set candidates=NAMES).", ["sides"])
    elif sides[one] == sides[other] != DEPOT:
        text = f"Nothing says that {one.sheet.place} or {other.sheet.place} lists the depots"
        advice = 'Call one of them "depots", or choose the candidates (--set candidates=NAMES).'
        log.warn(f"{text}, so every site may open. {advice}", ["sides"])


def _by_type(own: SiteList, demanding: bool, log: Log) -> None:
    layout, column = own.layout, own.layout.roles["type"]
    texts, codes = layout.sheet.columns[column].distinct()
    named, guessed = types_in(layout, column)
    types = np.array(named, object)[codes]
    if guessed:
        depot = quoted(texts[named.index("candidate")])
        text = f"{layout.sheet.place}: the sites of type {depot} may open, and serve the others."
        log.warn(f"{text} That is a guess (--set candidates=NAMES).", ["sides"])
    based = np.array([phrase(text).has(headers.BASES) for text in texts])[codes]
    based &= types != "client"
    marks = {"root": based} if based.sum() == 1 else {}
    serving = (types == "candidate") | (types == "root")
    if (types == "candidate").any() or based.sum() > 1:
        marks["candidate"] = serving
        if not demanding:
            marks["client"] = types == "client" if (types == "client").any() else ~serving
        if (types == "client").any() and (row := first(~serving & (types != "client"))) is not None:
            place, kind = layout.sheet.cell_place(row, column), quoted(texts[codes[row]])
            log.warn(f"{place}: {kind} is neither a depot nor a customer.", ["sides"])
    for name, flags in marks.items():
        if layout.undecided(name):
            own.columns[name] = flags
            layout.feed(column, f"nodes.{name}")


def _by_figures(own: SiteList, log: Log) -> None:
    """In one table, the rows with a cost or a capacity may be just those without a demand."""
    layout = own.layout
    measures = [name for name in ("opening_cost", "capacity") if name in layout.roles]
    if "demand" not in layout.roles or not measures:
        return
    figures = np.array([own.columns[name] for name in measures])
    depots, wanting = (figures > 0).sum(axis=0) > 0, own.columns["demand"] > 0
    if depots.sum() < 2 or not wanting.any() or (depots == wanting).any():
        return
    own.columns["candidate"] = depots
    layout.feed(layout.roles["demand"], "nodes.candidate")
    text = f"{layout.sheet.place}: the sites without a demand may open, and serve the others."
    if np.isnan(figures[:, wanting]).all():
        log.note(text)
    else:
        log.warn(f"{text} That is a guess (--set candidates=NAMES).", ["sides"])


def _serve_the_others(own: SiteList) -> None:
    """A depot is no customer, whereas a town that is a candidate is still served."""
    layout, depots = own.layout, own.columns["candidate"]
    said = phrase(layout.header("candidate"))
    named = said.has({"depot", "facility", "warehouse", "plant", "dc"}) and not depots.all()
    named = named and not said.has({"candidate", "potential", "possible", "can"})
    if named and layout.undecided("client") and "weight" not in layout.roles:
        own.columns["client"] = ~depots
        layout.feed(layout.roles["candidate"], "nodes.client")


def _mark_lone_depot(own: SiteList) -> None:
    """A table of one depot says where routes start."""
    if own.nodes.size == 1 and announced_side(own.layout) == DEPOT and own.layout.undecided("root"):
        own.columns.setdefault("root", _all(own))


def _warn_of_blanks(own: SiteList, wanted: str, junctions: bool, log: Log) -> None:
    """A site without a demand is not served. That is no surprise for a depot or a junction."""
    blank = np.isnan(own.columns[wanted])
    for name in own.columns.keys() & {"candidate", "root", "open", "opening_cost", "capacity"}:
        column = own.columns[name]
        blank &= ~column if column.dtype == np.bool_ else np.isnan(column)
    layout = own.layout
    key = layout.sheet.columns[layout.roles.get("id", 0)]
    if not junctions and np.count_nonzero(blank) == 1:
        blank &= not phrase(key.at(int(blank.argmax()))).has({"depot"})
    if junctions or (row := first(blank)) is None:
        return
    log.warn(
        f"{layout.sheet.place}: {quoted(layout.header(wanted))} is empty for "
        f"{counted(int(blank.sum()), 'site')}, such as {all_quoted([key.at(row)])} in row "
        f"{layout.sheet.rows[row]}. Nothing is delivered to such a site.",
        [f"nodes.{wanted}"],
    )

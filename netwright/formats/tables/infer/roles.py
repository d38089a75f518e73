"""Which column plays which role: as the user chose, or else by header and content."""

from collections.abc import Mapping

from netwright.formats.phrases import all_quoted, listed, quoted
from netwright.formats.tables.infer import vocabulary
from netwright.formats.tables.infer.kinds import is_matrix, shares_sites, window_columns
from netwright.formats.tables.infer.vocabulary import (
    CABLES,
    COST_LIKE,
    DEMANDS,
    GROUPS,
    LINKS,
    MEMBERS,
    PREFERENCES,
    ROLES,
    SITES,
    end_axis,
    fit,
    snake,
)
from netwright.formats.tables.layout import ENDS, MEASURED, NONE, UNIT, Layout
from netwright.formats.tables.parse.values import SAMPLE, has_clock_times, is_flag, mostly_numeric
from solvers.errors import InputError
from solvers.model.instance import near_match

_TABLE_NAMES = {"links": LINKS, "edges": LINKS, "nodes": SITES, "sites": SITES, "demands": DEMANDS}
_COUNTERS = {"id", "no", "nr", "key", "index", "number", "code", "year"}
# Columns of demands that some problem reads under these very names.
_OWN = {"max_hops", "routing_unit", "priority", "group", "prize", "penalty"}


def assign(layouts: list[Layout], columns: Mapping[str, str]) -> None:
    """`columns` has headers by role. "demands.source" or "PLACE.source" narrows a role down."""
    for key, header in columns.items():
        _apply_choice(layouts, key, header)
    ends: set[str] = set()
    for layout in sorted(layouts, key=lambda layout: layout.kind == SITES):
        if layout.kind in ROLES:
            _guess(layout, ends)
            for end in set(ENDS) & layout.roles.keys():
                ends.update(layout.sheet.columns[layout.roles[end]].head(SAMPLE))


def _apply_choice(layouts: list[Layout], key: str, header: str) -> None:
    scope, _, role = key.rpartition(".")
    known = {name for roles in ROLES.values() for name in roles}
    role = snake(role)
    if role not in known:
        raise InputError(
            f"There is no column role {quoted(role)}.{near_match(role, known)} "
            f"The roles are {listed(sorted(known), 99)}."
        )
    having = [
        layout
        for layout in layouts
        if role in ROLES.get(layout.kind, ())
        and (scope in ("", layout.sheet.place) or _TABLE_NAMES.get(scope.lower()) == layout.kind)
    ]
    if not having:
        raise InputError(f"None of the tables that were read has a use for the role {quoted(key)}.")
    found = {layout: layout.sheet.find(header) for layout in having}
    if any(column is not None for column in found.values()):
        for layout, column in found.items():
            if column is not None:
                layout.roles[role] = column
    elif (word := header.strip().lower() or NONE) == NONE or (
        role == "cost" and word in (UNIT, MEASURED)
    ):
        for layout in having:
            layout.waived[role] = word
    else:
        headers = [header for layout in having for header in layout.sheet.headers]
        raise InputError(
            f"{having[0].sheet.place} has no column {quoted(header)} for the role {role}."
            f"{near_match(header, headers)} It has {all_quoted(having[0].sheet.headers)}."
        )


def _guess(layout: Layout, ends: set[str]) -> None:
    sheet, roles = layout.sheet, ROLES[layout.kind]
    if layout.kind == DEMANDS and is_matrix(sheet):
        return
    for role, header in sheet.roles.items():
        if layout.undecided(role) and header in sheet.headers:
            layout.roles[role] = sheet.headers.index(header)
            if role == "cost":
                layout.notes.append(f"{sheet.place}: {quoted(header)} is used as the cost.")
    if layout.kind == SITES:
        for role, column in zip(("opens", "closes"), window_columns(sheet)):
            if layout.undecided(role):
                layout.roles[role] = column
        _guess_site_column(layout, ends)
    for least in (3, 2, 1):
        for role in roles:
            if layout.undecided(role) and (layout.kind, role) not in (
                (LINKS, "cost"),
                (SITES, "id"),
            ):
                _guess_by_name(layout, role, least)
    if layout.kind == SITES:
        _finish_sites(layout)
    elif layout.kind == GROUPS:
        _finish_groups(layout)
    elif layout.kind == PREFERENCES:
        _finish_preferences(layout)
    elif layout.kind == CABLES:
        for role in filter(layout.undecided, ("capacity", "price")):
            layout.doubt(role, f"no column gives the {role} of each cable.")
    else:
        _guess_ends(layout)
    if layout.kind == LINKS and layout.undecided("cost"):
        _guess_cost(layout)
    elif layout.kind == DEMANDS and layout.undecided("amount"):
        _guess_amount(layout)


def _suits(layout: Layout, role: str, column: int) -> bool:
    """Whether a column's content bears out what its header only hints at."""
    sheet = layout.sheet
    match ROLES[layout.kind][role].content:
        case "flag":
            return all(map(is_flag, sheet.columns[column].head(SAMPLE)))
        case "time":
            return mostly_numeric(sheet, column) or has_clock_times(sheet, column)
        case "amount":
            return mostly_numeric(sheet, column)
        case "label":
            words = set(snake(sheet.headers[column]).split("_"))
            return not words & {"lat", "lon", "lng", "latitude", "longitude", "x", "y", "cost"}
    return True


def _guess_by_name(layout: Layout, role: str, least: int) -> None:
    sheet, definition = layout.sheet, ROLES[layout.kind][role]
    found = [c for c in layout.free if fit(sheet.headers[c], role, definition) == least]
    if role == "open" and found and not _suits(layout, role, found[0]):
        role = "opens"  # "Open" and "Close" over times of day.
    elif least < 3 or role == "priority":  # "High" and "low" stay as they are.
        found = [column for column in found if _suits(layout, role, column)]
    if role == "length":  # "Cost per km" and "Distance cost" are no lengths.
        found = [c for c in found if not fit(sheet.headers[c], "cost", ROLES[LINKS]["cost"])]
    if not found or not layout.undecided(role):
        return
    layout.roles[role] = found[0]
    if len(found) > 1:
        layout.notes.append(
            f"{sheet.place}: the {role.replace('_', ' ')} comes from {layout.quoted(found[:1])}, "
            f"not from {layout.quoted(found[1:], 'or')}."
        )


def _guess_site_column(layout: Layout, ends: set[str]) -> None:
    """The column in which the links' ends are found; failing that, the likeliest header."""
    if not layout.undecided("id"):
        return
    sheet, roles = layout.sheet, ROLES[SITES]

    def merit(column: int) -> tuple[float, ...]:
        header, sample = sheet.headers[column], sheet.columns[column].head(50 * SAMPLE)
        named = fit(header, "id", roles["id"])
        if not named and any(fit(header, name, role) > 1 for name, role in roles.items()):
            # A lone column headed "Terminal" lists sites; it does not hold flags.
            listing = snake(header).startswith("terminal") and not all(map(is_flag, sample))
            if not (listing and column == 0):
                return (0,)
        shared, wordy = len(ends.intersection(sample)), not mostly_numeric(sheet, column)
        unique = len(set(sample)) > 0.9 * len(sample)
        eligible = named or ((shared or wordy) and unique) or (sheet.headerless and column == 0)
        return (
            (1, shared * bool(named or wordy or column == 0), unique, named) if eligible else (0,)
        )

    merits = {column: merit(column) for column in layout.free[:100]}
    best = max(merits, key=merits.__getitem__, default=None)
    if best is not None and merits[best] > (0,):
        layout.roles["id"] = best


def _finish_sites(layout: Layout) -> None:
    sheet = layout.sheet
    if layout.undecided("opening_cost"):
        priced = [
            column
            for column in layout.free
            if fit(sheet.headers[column], "cost", ROLES[LINKS]["cost"])
            and "weight" not in snake(sheet.headers[column])
            and mostly_numeric(sheet, column)
        ]
        depots = set(snake(sheet.title).split("_")) & vocabulary.FACILITY_TITLES
        priced = [c for c in priced if depots or vocabulary.is_opening_cost(sheet.headers[c])]
        if len(priced) > 1:
            message = f"{layout.quoted(priced, 'or')} could be the opening cost."
            layout.doubt("opening_cost", message, priced[0])
        elif priced:
            layout.roles["opening_cost"] = priced[0]
    for one, other in (("lat", "lon"), ("lon", "lat"), ("x", "y"), ("y", "x")):
        if one in layout.roles and layout.undecided(other):
            layout.doubt(other, f"there is a column for {one}, but none for {other}.")


def _guess_amount(layout: Layout) -> None:
    """A lone column of numbers beside the pairs, whatever its header."""
    sheet = layout.sheet
    numeric = [column for column in _measures(layout) if snake(sheet.headers[column]) not in _OWN]
    if len(numeric) == 1 and "requirement" not in layout.roles:
        layout.roles["amount"] = numeric[0]
        layout.notes.append(f"{sheet.place}: {layout.quoted(numeric)} is used as the amount.")


def _measures(layout: Layout) -> list[int]:
    """The free columns of numbers, less those that only count or identify the rows."""
    sheet = layout.sheet
    return [
        column
        for column in layout.free[:100]
        if mostly_numeric(sheet, column)
        and not _COUNTERS & set(snake(sheet.headers[column]).split("_"))
        and (sheet.headerless or not sheet.headers[column].startswith("column "))
        and end_axis(sheet.headers[column]) is None
    ]


def _finish_groups(layout: Layout) -> None:
    if "members" in layout.roles:
        return
    for role, column in zip(MEMBERS, range(3)):
        if layout.undecided(role) and column in layout.free:
            layout.roles[role] = column
    if not layout.roles.keys() >= set(MEMBERS[:2]):
        layout.doubt("members", "no column gives the members of each group.")


def _finish_preferences(layout: Layout) -> None:
    if "student" not in layout.roles:
        named = (c for c in layout.free if "name" in snake(layout.sheet.headers[c]).split("_"))
        layout.roles["student"] = next(named, 0)
    if "project" not in layout.roles:  # The headers are then projects, whatever they are called.
        layout.roles = {"student": layout.roles["student"]}
    elif not layout.roles.keys() & {"utility", "rank"}:
        layout.doubt("utility", "no column gives the utility or the rank of each project.")


def _guess_ends(layout: Layout) -> None:
    sheet = layout.sheet
    missing = [end for end in ENDS if end not in layout.roles]
    if len(missing) == 2 and not layout.waived.keys() & missing:
        wordy = [c for c in layout.free[:20] if not mostly_numeric(sheet, c)]
        leading = layout.free[:2] == [0, 1] and (sheet.headerless or shares_sites(sheet))
        pair = [0, 1] if leading else wordy
        if len(pair) == 2:
            layout.roles |= dict(zip(ENDS, pair))
            reason = "has no header" if sheet.headerless else "has no from and to headers"
            layout.notes.append(f"{sheet.place} {reason}, so {layout.quoted(pair)} are the ends.")
            return
    for end in missing:
        layout.doubt(
            end,
            f"no column gives the {end} ({ROLES[LINKS][end].title.lower()}) of each "
            f"{layout.kind[:-1]}. The columns are {all_quoted(sheet.headers)}.",
        )


def _guess_cost(layout: Layout) -> None:
    sheet, roles = layout.sheet, ROLES[LINKS]
    names = [snake(header) for header in sheet.headers]
    numeric = [column for column in layout.free[:100] if mostly_numeric(sheet, column)]
    fits = {c: fit(sheet.headers[c], "cost", roles["cost"]) for c in layout.free}
    rates = [c for c in numeric if "per" in names[c].split("_") or "/" in sheet.headers[c]]
    prices = [c for c in fits if (fits[c] > 1 or (fits[c] and c in numeric)) and c not in rates]
    lengths = [layout.roles["length"]] if "length" in layout.roles else []
    lengths += [c for c in numeric if not fits[c] and fit(names[c], "length", roles["length"])]
    timed = [c for c in numeric if not fits[c] and COST_LIKE & set(names[c].split("_"))]
    plausible = list(dict.fromkeys(prices + lengths + timed + [c for c in rates if fits[c]]))
    exact = [column for column in plausible if fits.get(column) == 3]
    exact = exact or [column for column in prices if "cost" in names[column].split("_")]
    if len(exact) == 1 and (fits[exact[0]] == 3 or len(prices) == 1):
        layout.roles["cost"] = exact[0]
        # A length beside a cost is no rival, since it has a role of its own.
        others = [c for c in plausible if c != exact[0] and names[c] != "length"]
        if others:
            layout.notes.append(
                f"{sheet.place}: the cost comes from {layout.quoted(exact)}, not from "
                f"{layout.quoted(others, 'or')}."
            )
        return
    if not plausible and not sheet.of_graph:
        plausible = _measures(layout)
    if len(plausible) > 1:
        layout.doubt("cost", f"{layout.quoted(plausible, 'or')} could be the cost.", plausible[0])
    elif plausible:
        layout.roles["cost"] = plausible[0]
        if plausible[0] not in prices:
            layout.notes.append(f"{sheet.place}: {layout.quoted(plausible)} is used as the cost.")

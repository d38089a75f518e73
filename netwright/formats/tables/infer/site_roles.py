"""The roles of a table of sites that its headers do not name outright."""

from collections.abc import Callable
from functools import cache

from netwright.formats.choices import Choices, Option
from netwright.formats.phrases import quoted
from netwright.formats.tables.infer import headers, meanings, positions
from netwright.formats.tables.infer.headers import Phrase, phrase
from netwright.formats.tables.infer.sides import (
    CUSTOMER,
    DEPOT,
    announced_side,
    leaning,
    side_of_words,
)
from netwright.formats.tables.infer.vocabulary import ROLES, SITES, fit, snake
from netwright.formats.tables.layout import MOST_EXAMINED, Layout
from netwright.formats.tables.parse import times
from netwright.formats.tables.parse.numerals import clock_minutes
from netwright.formats.tables.parse.values import SAMPLE, holds_flags, is_flag, mostly_numeric

# Names are tested for repeats in this many rows.
_KEY_SAMPLE = 100_000
_MOST_TYPES = 8
_INITIALS = ("CD", "CF", "CP", "CS", "CW")
_TYPE_WORDS = {"type", "kind", "role", "category", "class", "typ", "tipo", "art", "function"}


def guess_key(layout: Layout, known: set[str]) -> None:
    """The column in which other tables' names are found; else one that tells the rows apart."""
    if not layout.undecided("id"):
        return
    sheet, roles = layout.sheet, ROLES[SITES]

    @cache
    def different_rows() -> int:
        return len(set(zip(*(cells.head(_KEY_SAMPLE) for cells in sheet.columns[:MOST_EXAMINED]))))

    def merit(column: int) -> tuple[float, ...]:
        header, said = sheet.headers[column], layout.phrase(column)
        named, wordy = fit(header, "id", roles["id"]), not mostly_numeric(sheet, column)
        if not named and any(fit(header, name, role) > 1 for name, role in roles.items()):
            # A lone column headed "Terminal" lists sites; it does not hold flags.
            listing = snake(header).startswith(("terminal", "candidate", "client"))
            if not (listing and column == 0 and not holds_flags(sheet, column)):
                return (0,)
        if column and meanings.names_todays_site(said, False):
            return (0,)
        if not named and not wordy and (positions.axis_of(header) or _measures(said)):
            return (0,)
        sample = sheet.columns[column].head(_KEY_SAMPLE)
        names = set(sample)
        if times.holds_times(sheet, column) or (len(sample) > 2 and all(map(is_flag, names))):
            return (0,)
        unique = "" not in names and len(names) in (len(sample), different_rows())
        shared = len(known & names)
        coded = column == 0 or said.identifies or shared >= 0.8 * max(len(known), 2)
        coded = coded and all(name.removesuffix(".0").isdigit() for name in names)
        eligible = named or (wordy and len(names) > 0.9 * len(sample)) or (coded and unique)
        eligible = eligible or (unique and shared >= 0.8 * max(len(known), len(names), 3))
        eligible = eligible or (wordy and shared) or (sheet.headerless and column == 0)
        return (1, shared, unique, named, wordy, "name" in said.words) if eligible else (0,)

    merits = {column: merit(column) for column in layout.free[:MOST_EXAMINED]}
    best = max(merits, key=merits.__getitem__, default=None)
    if best is not None and merits[best] > (0,):
        layout.roles["id"] = best


def _measures(said: Phrase) -> bool:
    return bool(meanings.site_measure(said, True) or meanings.site_time(said))


def meaning(layout: Layout, column: int) -> str | None:
    """The role that a column's header and values suggest together."""
    sheet, said = layout.sheet, layout.phrase(column)
    if holds_flags(sheet, column) and (role := meanings.site_flag(said)):
        return role
    if times.holds_times(sheet, column):
        return meanings.site_time(said)
    if meanings.names_todays_site(said, announced_side(layout) == CUSTOMER):
        return "current_site"
    if not mostly_numeric(sheet, column):
        return "type" if _holds_types(layout, column) else None
    depots = announced_side(layout) == DEPOT
    axis = positions.axis_of(sheet.headers[column])
    return axis or meanings.site_measure(said, depots) or meanings.site_time(said)


def type_of(text: str) -> str | None:
    """What a cell of a type column makes of its site: "candidate", "client" or only "root"."""
    side = side_of_words(text)
    side = side or DEPOT * phrase(text).has({"supply", "cd"})
    fallback = "root" if phrase(text).has(headers.BASES) else None
    return {DEPOT: "candidate", CUSTOMER: "client"}.get(side, fallback)


def types_in(layout: Layout, column: int) -> tuple[list[str | None], bool]:
    """The type of each distinct text in the column, and whether that is a guess."""
    texts, codes = layout.sheet.columns[column].distinct()
    types = list(map(type_of, texts))
    for at, text in enumerate(texts[:_MOST_TYPES]):  # One home is a base, and many are premises.
        if types[at] == "root" and phrase(text).has({"home"}) and (codes == at).sum() > 1:
            types[at] = "client"
    if len(texts) != 2 or {"candidate", "root"} & set(types):
        return types, False
    depot, guessed = None, True
    if not layout.phrase(column).has(_TYPE_WORDS) or "" in texts:
        return types, False
    if sorted(map(leaning, texts)) == [CUSTOMER, DEPOT]:
        depot, guessed = list(map(leaning, texts)).index(DEPOT), False
    elif "".join(sorted(text.upper() for text in texts)) in _INITIALS:
        depot = int(2 * codes.sum() < codes.size)  # C is for customers, or for candidates.
    if depot is None:
        return types, False
    return ["candidate" if at == depot else "client" for at in range(2)], guessed


def _holds_types(layout: Layout, column: int) -> bool:
    texts = layout.sheet.columns[column].distinct()[0]
    if not 1 < len(texts) <= _MOST_TYPES or any(any(map(str.isdigit, text)) for text in texts):
        return False
    types = set(types_in(layout, column)[0])
    serving = bool(types & {"candidate", "root"})
    return (
        serving and len(types) > 1 and ("client" in types or layout.phrase(column).has(_TYPE_WORDS))
    )


def guess_by_meaning(layout: Layout) -> None:
    found: dict[str, list[int]] = {}
    for column in layout.free[:MOST_EXAMINED]:
        if role := meaning(layout, column):
            found.setdefault(role, []).append(column)
    for one, other in (("lat", "lon"), ("x", "y")):  # "Long haul" alone is no longitude.
        if not all(axis in found or axis in layout.roles for axis in (one, other)):
            found.pop(one, None), found.pop(other, None)
    if "demand" in found or "demand" in layout.roles:
        found.pop("weight", None)  # A population beside a demand is no second multiplier.
    for role, columns in found.items():
        if not layout.undecided(role):
            continue
        if role == "opening_cost":
            columns = _preferred(layout, columns, lambda said: said.has(headers.ONCE))
            if len(columns) > 1:
                message = f"{layout.quoted(columns, 'or')} could be the opening cost."
                layout.doubt(role, message, columns)
                continue
        layout.roles[role] = _preferred(layout, columns, lambda said: "demand" in said.words)[0]
        if role == "opening_cost" and not layout.phrase(columns[0]).has(headers.ONCE):
            header = layout.header(role)
            layout.warn(
                f"{layout.sheet.place}: {quoted(header)} was taken as the cost of opening a site.",
                ["nodes.opening_cost"],
                Option("It is paid for each unit handled", Choices({"handling_cost": header})),
            )


def _preferred(layout: Layout, columns: list[int], test: Callable[[Phrase], bool]) -> list[int]:
    return [column for column in columns if test(layout.phrase(column))] or columns


def finish(layout: Layout) -> None:
    for one, other in (("lat", "lon"), ("lon", "lat"), ("x", "y"), ("y", "x")):
        if one in layout.roles and layout.undecided(other):
            layout.doubt(other, f"there is a column for {one}, but none for {other}.")
    if all(map(layout.undecided, ("lat", "x"))) and not layout.sheet.of_graph:
        layout.roles |= dict(zip("xy", positions.unannounced_degrees(layout)))
    if all(map(layout.undecided, ("type", "candidate", "opening_cost"))):
        _question_types(layout)
    if all(map(layout.undecided, ("opens", "closes"))):
        _guess_window(layout)


def drop_lone_axes(layout: Layout) -> None:
    """Where another table gives the costs, an x without a y is no coordinate and no fault."""
    for one, other in (("lat", "lon"), ("lon", "lat"), ("x", "y"), ("y", "x")):
        if other in layout.doubts and one not in layout.chosen:
            del layout.doubts[other], layout.roles[one]


def _guess_window(layout: Layout) -> None:
    """Two neighbouring columns of times of day, under headers that say nothing known."""
    timed = [c for c in layout.free[:MOST_EXAMINED] if times.holds_times(layout.sheet, c)]
    if len(timed) != 2 or timed[1] != timed[0] + 1 or layout.sheet.of_graph:
        return
    opens, closes = (list(map(clock_minutes, layout.sheet.columns[c].head(SAMPLE))) for c in timed)
    rows = [(a, b) for a, b in zip(opens, closes) if a is not None and b is not None]
    if rows and all(a <= b for a, b in rows):
        layout.roles |= dict(zip(("opens", "closes"), timed))
        text = f"{layout.sheet.place}: {layout.quoted(timed)} were read as opening hours."
        layout.warn(text, ["nodes.closes"])


def _question_types(layout: Layout) -> None:
    """A column that sorts the sites into two types may tell the depots, in words of its own."""
    sheet = layout.sheet
    wanted = [layout.roles[role] for role in ("demand", "weight") if role in layout.roles]
    if announced_side(layout) or any((positions.sampled(sheet, at) > 0).all() for at in wanted):
        return  # The sites are all of one side.
    for column in layout.free[:MOST_EXAMINED]:
        said = layout.phrase(column)
        if not said.has(_TYPE_WORDS) or said.words - _TYPE_WORDS - {"node", "site", "location"}:
            continue
        types = sheet.columns[column].distinct()[0]
        if len(types) == 2:
            layout.warn(
                f"{sheet.place}: {layout.quoted([column])} tells {quoted(types[0])} from "
                f"{quoted(types[1])}, but sites of both types may open. If only some may, call "
                'their type "depot", or name both sides '
                "(--set candidates=NAMES --set clients=NAMES).",
                ["sides"],
            )

"""Which two columns name the ends of links: by their headers, and by the sites in them."""

import re
from collections.abc import Iterator
from itertools import combinations, product

from netwright.formats.choices import Choices, Option
from netwright.formats.phrases import all_quoted
from netwright.formats.provenance import Doubt
from netwright.formats.tables.book import Sheet
from netwright.formats.tables.infer import headers
from netwright.formats.tables.infer.headers import phrase
from netwright.formats.tables.infer.meanings import link_measure, site_measure
from netwright.formats.tables.infer.positions import axis_of
from netwright.formats.tables.infer.vocabulary import COST_LIKE, LINKS, ROLES, fit, is_choice, snake
from netwright.formats.tables.layout import ENDS
from netwright.formats.tables.parse.numerals import is_numeric
from netwright.formats.tables.parse.times import holds_times
from netwright.formats.tables.parse.values import SAMPLE, column_key, is_flag, mostly_numeric

_EXAMINED = 40
# Words that tell two otherwise equal headers apart. The first kind is proof enough.
_OPPOSITES = (
    "from to,start end,begin end,origin destination,origin dest,orig dest,source target,src dst,"
    "source destination,source dest,source sink,init term,tail head,parent child,input target,"
    "departure arrival,dep arr,upstream downstream,von nach,von bis,origen destino,asal tujuan,"
    "anfang ende,start ende,start ziel,kaynak hedef,inlet outlet,inicio fin,debut fin"
)
_COUNTERS = (
    "0 1,1 2,a b,a z,i j,u v,f t,o d,one two,first second,left right,in out,in near,up down,up dn"
)
_PLAIN, _NUMBERED = (
    {tuple(pair.split()) for pair in pairs.split(",")} for pairs in (_OPPOSITES, _COUNTERS)
)
_NOT_ENDS = headers.POSITIONS | COST_LIKE | {"date", "day", "address", "phone", "member", "year"}
_KEYS = {"id", "code", "key", "iata"}


def find(sheet: Sheet, known: set[str], located: bool) -> tuple[int, int] | None:
    """`known` has names from the tables of sites. A `located` table needs plainer evidence."""
    labels = [at for at in range(min(len(sheet.headers), _EXAMINED)) if _may_name_sites(sheet, at)]
    names = {at: set(sheet.columns[at].head(10 * SAMPLE)) - {""} for at in labels}

    def merit(pair: tuple[int, int]) -> tuple[float, ...]:
        listed = min(len(names[at] & known) / max(len(names[at]), 1) for at in pair)
        rest = [phrase(sheet.headers[at]).words for at in pair]
        fits = sum(fit(sheet.headers[at], e, ROLES[LINKS][e]) for at, e in zip(pair, ENDS))
        # Two towns share a state, and two airports a town.
        loops = sum(map(str.__eq__, *(sheet.columns[at].head(SAMPLE) for at in pair)))
        keys = all(words & _KEYS for words in rest) and count(pair) > count(pairs[0])
        return listed > 0.5, alike(pair), fits, -loops, keys

    def alike(pair: tuple[int, int]) -> bool:
        return len(phrase(sheet.headers[pair[0]]).words ^ phrase(sheet.headers[pair[1]]).words) <= 2

    def count(pair: tuple[int, int]) -> int:
        return len(names[pair[0]] | names[pair[1]])

    announced = [
        [at for at in labels if fit(sheet.headers[at], end, ROLES[LINKS][end])] for end in ENDS
    ]
    pairs = [(one, other) for one, other in product(*announced) if one != other]
    pairs = pairs or list(_twins(sheet, labels, names, known, located))
    if not pairs and not located:
        pairs = _depots_and_customers(sheet, labels) or _completed(sheet, labels, announced)
        pairs = pairs or _overlapping(sheet, labels, names, known)
    best = max(pairs, key=merit, default=None)
    if best is not None and not merit(best)[0]:
        finer = [p for p in pairs if alike(p) and count(p) > count(best) and not {*p} & {*best}]
        # Where both sides are numbered from 1, their names only seem to be more.
        if finer and any(len(names[own]) > len(names[at]) for own, at in zip(finer[0], best)):
            _question(sheet, best, finer[0])
    return best


def _question(sheet: Sheet, chosen: tuple[int, int], finer: tuple[int, int]) -> None:
    used, other = ([sheet.headers[at] for at in pair] for pair in (chosen, finer))
    text = (
        f"{sheet.place}: {all_quoted(used)} name the ends, though {all_quoted(other)} tell more "
        "sites apart."
    )
    option = Option("Use those", Choices(dict(zip(ENDS, other))))
    sheet.doubts.append(Doubt(text, tuple(map(column_key, chosen)), (option,)))


def _may_name_sites(sheet: Sheet, column: int) -> bool:
    header = sheet.headers[column]
    if any(fit(header, end, ROLES[LINKS][end]) > 1 for end in ENDS):
        return not holds_times(sheet, column)
    said = phrase(header)
    if said.has(_NOT_ENDS | {"rank"}) or axis_of(header) or is_choice(header):
        return False
    measured = bool(said.is_money or link_measure(said) or site_measure(said, False))
    measured = measured or fit(header, "length", ROLES[LINKS]["length"]) > 0
    sample = sheet.columns[column].head(SAMPLE)
    if all(map(is_flag, sample)) and any(len(text) > 1 and text.isalpha() for text in sample):
        return False
    fractions = any(is_numeric(text) and not re.fullmatch(r"\d+(\.0)?", text) for text in sample)
    fractions = fractions and not said.has({"name", "id", "code"})  # A census tract is 479.01.
    return not (mostly_numeric(sheet, column) and (measured or fractions)) and any(sample)


def _difference(one: str, other: str) -> tuple[str, ...]:
    """What tells two headers apart: ("0", "1") for bus0 and bus1, ("f", "t") for FNODE, TNODE."""
    first, second = phrase(one).words, phrase(other).words
    if len(first - second) == len(second - first) == 1:
        a, b = min(first - second), min(second - first)
    else:
        a, b = (snake(header).replace("_", "") for header in (one, other))
    for start, end in _PLAIN | _NUMBERED:
        before = a.startswith(start) and b.startswith(end) and a[len(start) :] == b[len(end) :]
        after = a.endswith(start) and b.endswith(end) and a[: -len(start)] == b[: -len(end)]
        if before or after:
            return start, end
    return ()


def _twins(
    sheet: Sheet, labels: list[int], names: dict[int, set[str]], known: set[str], located: bool
) -> Iterator[tuple[int, int]]:
    stems = [snake(header).rstrip("0123456789_") for header in sheet.headers[:_EXAMINED]]
    for one, other in product(labels, labels) if not sheet.headerless else ():
        difference = _difference(sheet.headers[one], sheet.headers[other])
        if difference in _PLAIN and not holds_times(sheet, one):
            if not (located and mostly_numeric(sheet, one)):
                yield one, other
        elif difference and not located and stems.count(stems[one]) < 3 and stems[one] != "column":
            both = names[one] | names[other]
            if names[one] & names[other] or both <= known or not mostly_numeric(sheet, one):
                yield one, other


def _repeats(sheet: Sheet, column: int) -> bool:
    sample = sheet.columns[column].head(100 * SAMPLE)
    return len(set(sample)) < len(sample)


def _has_costs(sheet: Sheet) -> bool:
    return any(
        phrase(header).is_money
        or phrase(header).dimension in ("length", "time")
        or phrase(header).has(COST_LIKE | {"distance", "dist", "length", "entfernung"})
        for header in sheet.headers[:_EXAMINED]
    )


def _depots_and_customers(sheet: Sheet, labels: list[int]) -> list[tuple[int, int]]:
    """A list of customers may name each one's depot too, but then no customer repeats."""
    sides = [
        [at for at in labels if phrase(sheet.headers[at]).has(side) and _repeats(sheet, at)]
        for side in (headers.DEPOTS | {"site", "source", "origin"}, headers.CUSTOMERS)
    ]
    return [(a, b) for a, b in product(*sides) if a != b] if _has_costs(sheet) else []


def _completed(
    sheet: Sheet, labels: list[int], announced: list[list[int]]
) -> list[tuple[int, int]]:
    """One end has a header that says so, and only one other column could be the other."""
    given = announced[0] or announced[1]
    rest = [at for at in labels if at not in given and _repeats(sheet, at)]
    if not given or len(rest) != 1 or not _has_costs(sheet):
        return []
    return [(given[0], rest[0]) if announced[0] else (rest[0], given[0])]


def _overlapping(
    sheet: Sheet, labels: list[int], names: dict[int, set[str]], known: set[str]
) -> list[tuple[int, int]]:
    """Columns that hold the same sites, or known ones, but not the same in one row."""
    found = []
    for one, other in combinations(labels[:8], 2):
        rows = list(zip(sheet.columns[one].head(SAMPLE), sheet.columns[other].head(SAMPLE)))
        both = names[one] | names[other]
        if 2 * sum(a == b or not (a and b) for a, b in rows) >= len(rows) or all(
            map(is_flag, both)
        ):
            continue
        worded = not (mostly_numeric(sheet, one) or mostly_numeric(sheet, other))
        shared = len(names[one] & names[other]) >= 0.3 * min(len(names[one]), len(names[other]))
        counted = shared and not sheet.headerless and other == one + 1 and _has_costs(sheet)
        counted = counted and (_repeats(sheet, one) or _repeats(sheet, other))
        if (worded and (shared or both <= known)) or (counted and len(sheet.headers) - other < 4):
            found.append((one, other))
    return found

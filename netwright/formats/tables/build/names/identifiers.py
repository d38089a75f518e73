"""The names of sites, made to agree between tables before any site is looked up."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from netwright.formats.choices import AmbiguousError
from netwright.formats.phrases import counted, quoted
from netwright.formats.tables.build.log import Log
from netwright.formats.tables.infer.kinds import holds_matrix
from netwright.formats.tables.infer.sides import CUSTOMER, sides_of_tables
from netwright.formats.tables.infer.vocabulary import LINKS, MATRIX, PAIRS, ROLES, SITES, snake
from netwright.formats.tables.layout import MOST_EXAMINED, Layout, assuming
from netwright.formats.tables.parse import values
from netwright.formats.tables.parse.cells import Texts
from netwright.formats.tables.parse.numerals import numeral

# Three zeros may be a thousand. NumPy writes every number with an exponent.
_WHOLE = re.compile(r"(-?[0-9]+)[.,](?:00?|0{4,})")
_FRACTION = re.compile(r"-?[0-9]+[.,][0-9]{1,20}(e\+[01][0-9])?")
# Shorter codes, such as 01 and 1, may well be two sites.
_SHORTEST_CODE = 3
_SAMPLE = 2000
Renaming = Callable[[str], str]


def leave_out_errors(layout: Layout, placed: bool, log: Log) -> None:
    """A failed formula is no name and no number. `placed` says that coordinates are needed."""
    sheet, roles = layout.sheet, ROLES.get(layout.kind, {})
    for role, column in layout.roles.items():
        cells = sheet.columns[column]
        if roles[role].content == "coordinate" and not placed:
            continue
        failed = cells.starting("#")
        for row in np.flatnonzero(failed).tolist():
            failed[row] = values.is_error(cells.at(row))
        if not failed.any():
            continue
        row = int(failed.argmax())
        if log.assume.get("errors") != "skip":
            question = f"{quoted(cells.at(row))} is a spreadsheet's error value. Correct the cell."
            option = assuming("Or leave out the rows that have one", errors="skip")
            raise AmbiguousError(f"{sheet.cell_place(row, column)}: {question}", [option])
        log.note(f"{sheet.place}: {counted(int(failed.sum()), 'row')} with an error left out.")
        sheet.leave_out(failed, "an error value")


def _naming_columns(layouts: Sequence[Layout]) -> Iterator[tuple[Layout, int]]:
    for layout in layouts:
        if holds_matrix(layout):
            yield layout, 0
        for role, column in layout.roles.items():
            if ROLES[layout.kind][role].content == "label":
                yield layout, column


def _rename(layout: Layout, column: int, renamed: Renaming) -> None:
    names, codes = layout.sheet.columns[column].distinct()
    new = np.array([name and renamed(name) for name in names], object)
    layout.sheet.columns[column] = Texts(new[codes].tolist())


def _rename_across(layout: Layout, renamed: Renaming) -> None:
    layout.sheet.headers[1:] = map(renamed, layout.sheet.headers[1:])


def drop_decimal_zeros(layouts: Sequence[Layout], log: Log) -> None:
    """pandas writes 2.0 for 2 in a column with a gap. Beside 2.1, though, 2.0 is a name."""
    columns = list(_naming_columns(layouts))
    matrices = [layout for layout in layouts if holds_matrix(layout)]
    names = [name for x, column in columns for name in x.sheet.columns[column].head(_SAMPLE)]
    names += [header for layout in matrices for header in layout.sheet.headers[1:]]
    dotted = [name for name in names if not name.isdigit() and _FRACTION.fullmatch(name)]

    def plain(name: str) -> str:
        if "e" in name and _FRACTION.fullmatch(name):
            number = numeral(name).value(".")
            return f"{number:.0f}" if number.is_integer() else name
        return found[1] if (found := _WHOLE.fullmatch(name)) else name

    if not dotted or any(plain(name) == name for name in dotted):
        return
    for layout, column in columns:
        _rename(layout, column, plain)
    for layout in matrices:
        _rename_across(layout, plain)
    log.note(f"Names such as {quoted(dotted[0])} are read as {quoted(plain(dotted[0]))}.")


def restore_leading_zeros(layouts: Sequence[Layout], log: Log) -> None:
    """A spreadsheet makes 1067 of the postcode 01067, in one table and not in the other."""
    columns = list(_naming_columns(layouts))
    if len({layout for layout, _ in columns}) < 2:
        return
    padded: dict[str, str] = {}
    careful = {x for x, at in columns if any(map(_is_padded, x.sheet.columns[at].head(_SAMPLE)))}
    for layout, column in (pair for pair in columns if pair[0] in careful):
        names = layout.sheet.columns[column].distinct()[0]
        padded |= {name.lstrip("0"): name for name in names if _is_padded(name)}
    for layout, column in columns if padded else ():
        lost = [name for name in layout.sheet.columns[column].distinct()[0] if name in padded]
        if lost and layout not in careful and not holds_matrix(layout):
            _rename(layout, column, lambda name: padded.get(name, name))
            example = f"{quoted(lost[0])} are read as {quoted(padded[lost[0]])}"
            log.note(f"{layout.sheet.place}: names such as {example}.")


def _is_padded(name: str) -> bool:
    return name[:1] == "0" and name.isdigit() and len(name.lstrip("0")) >= _SHORTEST_CODE


def _names(layout: Layout, role: str) -> list[str]:
    return layout.sheet.columns[layout.roles[role]].distinct()[0]


def _numbered(names: Sequence[str]) -> bool:
    return all(map(str.isdigit, names))


def _places(layout: Layout) -> dict[str, tuple[float, ...]]:
    sheet = layout.sheet
    axes = [layout.roles[axis] for axis in ("lat", "lon", "x", "y") if axis in layout.roles][:2]
    columns = (sheet.columns[at].head(sheet.size) for at in (layout.roles["id"], *axes))
    rows = zip(*columns) if axes else ()
    return {
        name: tuple(numeral(t).value(".") for t in place) for name, *place in rows if all(place)
    }


def _elsewhere(one: Layout, other: Layout) -> list[bool]:
    """For each name that both tables place, whether they put it in different places."""
    first, second = _places(one), _places(other)
    return [first[name] != second[name] for name in first.keys() & second.keys()]


def separate(layouts: Sequence[Layout], log: Log) -> None:
    """Where depots and customers are each numbered from 1, give the customers other names."""
    stated = log.assume.get("ids")
    tables = [x for x in layouts if x.kind == SITES and "id" in x.roles and not x.sheet.of_graph]
    if stated == "shared" or any(layout.kind == LINKS for layout in layouts):
        return
    sides = sides_of_tables(tables)
    tables.sort(key=lambda layout: -sides[layout])
    costs = next((layout for layout in layouts if layout.kind in (PAIRS, MATRIX)), None)
    later = [x for at, x in enumerate(tables) if _clashes(tables[:at], x, sides, bool(stated))]
    if costs is not None and (later or stated or _prices_itself(costs)):
        later = later or [layout for layout in tables if sides[layout] == CUSTOMER]
        _separate_costs(costs, later, log)
    elif later:
        for layout in later:
            taken = {name for x in tables[: tables.index(layout)] for name in _names(x, "id")}
            noun = "customer" if sides[layout] == CUSTOMER else snake(layout.sheet.title)
            _rename(layout, layout.roles["id"], _apart(taken, noun, layout, log))


def _clashes(earlier: list[Layout], layout: Layout, sides: dict[Layout, int], told: bool) -> bool:
    for other in earlier:
        moved = _elsewhere(other, layout)
        opposed = sides[other] != sides[layout]
        if told or (any(moved) and (opposed or (all(moved) and _numbered(_names(layout, "id"))))):
            return True
    return False


def _apart(taken: set[str], noun: str, layout: Layout, log: Log) -> Renaming:
    numbered = _numbered(list(taken))

    def renamed(name: str) -> str:
        if numbered and name.isdigit():
            return f"{noun} {name}"
        return f"{name} ({noun})" if name in taken else name

    example = min(taken)
    log.note(
        f"{layout.sheet.place} uses names such as {quoted(example)} for two different sites. The "
        f"second is called {quoted(renamed(example))}."
    )
    return renamed


def _prices_itself(costs: Layout) -> bool:
    """Whether numbered sites cost something to reach from themselves, and so are two sets."""
    sheet = costs.sheet
    if costs.kind == MATRIX:
        down, across = sheet.columns[0].head(sheet.size), sheet.headers[1:]
        own = [
            sheet.columns[at + 1].at(at)
            for at, n in enumerate(down[:9])
            if [n] == across[at : at + 1]
        ]
        numbered = _numbered(down + across) and len(down) != len(across)
    else:
        starts, ends, prices = (
            sheet.columns[costs.roles[role]].head(50 * _SAMPLE)
            for role in ("source", "target", "cost")
        )
        own = [price for start, end, price in zip(starts, ends, prices) if start == end]
        numbered = _numbered(starts + ends)
    return numbered and any(numeral(text).value(".") > 0 for text in own)


def _separate_costs(costs: Layout, customer_tables: list[Layout], log: Log) -> None:
    sheet = costs.sheet
    if costs.kind == PAIRS:
        renamed = _apart(set(_names(costs, "source")), "customer", costs, log)
        _rename(costs, costs.roles["target"], renamed)
    else:
        down, across = set(sheet.columns[0].head(sheet.size)), set(sheet.headers[1:])
        listed = {name for layout in customer_tables for name in _names(layout, "id")}
        turned = log.assume.get("pairs") == "customers-depots" or listed == down != across
        renamed = _apart(across if turned else down, "customer", costs, log)
        if turned:
            _rename(costs, 0, renamed)
        else:
            _rename_across(costs, renamed)
    for layout in customer_tables:
        _rename(layout, layout.roles["id"], renamed)


def tell_apart(layout: Layout, log: Log) -> None:
    """Give each row a name of its own. Only for a table whose names no other table refers to."""
    sheet, key = layout.sheet, layout.roles["id"]
    distinct = sheet.columns[key].distinct()[0]
    if len(distinct) == sheet.size and "" not in distinct:
        return
    columns = [cells.head(sheet.size) for cells in sheet.columns[:MOST_EXAMINED]]
    names, rows = sheet.columns[key].head(sheet.size), list(zip(*columns))
    earliest = {row: at for at, row in reversed(list(enumerate(rows)))}
    uses = Counter(names[at] for at in earliest.values())
    unclear = [at for at, name in enumerate(names) if uses[name] > 1 or not name]
    if not unclear:
        return  # Whole rows repeat, and are left out later.
    typed = [layout.roles["type"]] if "type" in layout.roles else []
    different = len({rows[at] for at in unclear})
    telling = (
        columns[column]
        for column in [*typed, *layout.free[:MOST_EXAMINED]]
        if column < len(columns) and not values.mostly_numeric(sheet, column)
        if all(columns[column][at] for at in unclear)
        if len({(names[at], columns[column][at]) for at in unclear}) == different
    )
    qualifier = next(telling, None)
    example = names[unclear[0]]
    for at in unclear:
        more = qualifier[at] if qualifier else f"{sheet.row_noun} {sheet.rows[earliest[rows[at]]]}"
        names[at] = f"{names[at]} ({more})" if names[at] else more
    sheet.columns[key] = Texts(names)
    trouble = f"several rows are called {quoted(example)}" if example else "a row has no name"
    text = f"{sheet.place}: {trouble}. Each row is one site, such as {quoted(names[unclear[0]])}."
    if qualifier or not example:
        log.note(text)
    else:
        log.warn(f"{text} If another column names them, choose it (--column id=HEADER).")

"""Which sheet holds the links, which the sites, and so on."""

from collections.abc import Mapping, Sequence

from netwright.formats.phrases import listed, quoted
from netwright.formats.tables.book import Sheet
from netwright.formats.tables.infer import vocabulary
from netwright.formats.tables.infer.vocabulary import (
    CABLES,
    DEMANDS,
    GROUPS,
    KINDS,
    LINKS,
    MATRIX,
    PREFERENCES,
    ROLES,
    SETTINGS,
    SITES,
    TABLE,
    UNUSED,
    fit,
    snake,
)
from netwright.formats.tables.layout import ENDS, Layout
from netwright.formats.tables.parse.values import SAMPLE, has_clock_times, mostly_numeric
from solvers.errors import InputError


def classify(
    sheets: Sequence[Sheet], columns: Mapping[str, str], kinds: Mapping[str, str], beside: bool
) -> list[Layout]:
    """`kinds` overrides what a sheet, named by its place or title, is taken for.

    `beside` says that another file has given the network already.
    """
    layouts = [Layout(s, _stated_kind(s, kinds) or _kind(s, columns)) for s in sheets]
    if beside:
        for layout in layouts:
            priced = _has(layout.sheet, LINKS, "cost", columns)
            if layout.kind == LINKS and not priced and not _stated_kind(layout.sheet, kinds):
                layout.kind = DEMANDS
    else:
        _settle_rivals(layouts, kinds)
    return layouts


def _stated_kind(sheet: Sheet, kinds: Mapping[str, str]) -> str | None:
    kind = kinds.get(sheet.place) or kinds.get(sheet.title) or sheet.kind
    if kind is not None and kind not in KINDS:
        raise InputError(
            f"A table cannot hold {quoted(kind)}, only {listed(list(KINDS), 9, 'or')}."
        )
    return kind


def _has(sheet: Sheet, kind: str, role: str, columns: Mapping[str, str], least: int = 1) -> bool:
    chosen = columns.get(role) or columns.get(f"{kind}.{role}")
    if chosen and sheet.find(chosen) is not None:
        return True
    return any(fit(header, role, ROLES[kind][role]) >= least for header in sheet.headers)


def is_matrix(sheet: Sheet) -> bool:
    """Whether the sites down the first column also stand along the top."""
    if sheet.headerless or len(sheet.headers) < 3:
        return False
    across = set(map(str.casefold, sheet.headers[1:]))
    down = set(map(str.casefold, sheet.columns[0].head(len(across) + SAMPLE)))
    if [header.casefold() for header in sheet.headers[:2]] in (["a", "b"], ["from", "to"]):
        return False  # Links under the headers a, b, c between the sites A, B and C.
    return 2 * len(across & down) > min(len(across), len(down))


def _is_block_of_numbers(sheet: Sheet) -> bool:
    body = range(1, min(len(sheet.headers), 30))
    filled = [column for column in body if any(sheet.columns[column].head(SAMPLE))]
    return (
        not sheet.headerless
        and len(filled) > 1
        and all(mostly_numeric(sheet, column) for column in filled)
        and not any(map(vocabulary.usual, sheet.headers[1:]))
    )


def window_columns(sheet: Sheet) -> list[int]:
    """The columns From and To, if they hold times of day and not sites."""
    names = [snake(header) for header in sheet.headers[:100]]
    for pair in (("from", "to"), ("start", "end"), ("von", "bis")):
        if set(pair) <= set(names) and has_clock_times(sheet, names.index(pair[0])):
            return [names.index(name) for name in pair]
    return []


def _lists_groups(sheet: Sheet, columns: Mapping[str, str]) -> bool:
    lettered = [snake(header) for header in sheet.headers[:3]] in (list("abc"), list("uvw"))
    if lettered:  # "u, v, w" is also a list of weighted links, where every row has a number in w.
        third = sheet.columns[2].head(SAMPLE)
        ends = {name for cells in sheet.columns[:2] for name in cells.head(SAMPLE)}
        numbered = len(sheet.headers) > 3 and bool(ends & set(third))
        return "" in third and any(third) and (numbered or not mostly_numeric(sheet, 2))
    return any(_has(sheet, GROUPS, role, columns) for role in ("third", "members")) and not any(
        _has(sheet, SITES, role, {}, 2) for role in ("lat", "x")
    )


def _kind(sheet: Sheet, columns: Mapping[str, str]) -> str:
    titled = vocabulary.kind_of_title(sheet.title)
    paired = all(_has(sheet, LINKS, end, columns) for end in ENDS) and not window_columns(sheet)
    if is_matrix(sheet):
        return DEMANDS if titled == DEMANDS else MATRIX
    if titled in (UNUSED, SETTINGS, TABLE, PREFERENCES) and not paired:
        return titled
    located = any(_has(sheet, SITES, axis, columns, 2) for axis in ("lat", "x"))
    offered = all(_has(sheet, CABLES, role, columns) for role in ("capacity", "price"))
    of_sites = located or titled == SITES or _has(sheet, SITES, "opening_cost", columns)
    if offered and not paired and not of_sites and titled != LINKS and not shares_sites(sheet):
        return CABLES
    if titled == GROUPS or _lists_groups(sheet, columns):
        return GROUPS
    chosen = sum(map(vocabulary.is_choice, sheet.headers[:100])) > 1
    if chosen or (_has(sheet, PREFERENCES, "student", columns) and not paired and titled != SITES):
        return PREFERENCES
    if paired and not (titled == SITES and located):
        priced = any(_has(sheet, LINKS, role, columns) for role in ("cost", "length"))
        wanted = any(_has(sheet, DEMANDS, role, columns) for role in ("amount", "requirement"))
        return (
            DEMANDS if titled == DEMANDS or (wanted and not priced and titled != LINKS) else LINKS
        )
    if _is_block_of_numbers(sheet) and (titled == MATRIX or sheet.headers[0].startswith("column ")):
        return MATRIX
    described = ("terminal", "prize", "opening_cost", "demand", "opens", "closes", "candidate")
    least = 2 if _has(sheet, SITES, "id", columns) else 3
    if located or titled == SITES or any(_has(sheet, SITES, r, columns, least) for r in described):
        return SITES
    if titled in (LINKS, DEMANDS):
        return titled
    return TABLE


def _settle_rivals(layouts: list[Layout], kinds: Mapping[str, str]) -> None:
    """At most one sheet holds the links, and one does if nothing else describes a network."""

    def stated(layout: Layout) -> bool:
        return _stated_kind(layout.sheet, kinds) is not None

    if len(layouts) == 1 and layouts[0].kind == DEMANDS and not stated(layouts[0]):
        sheet = layouts[0].sheet  # Demands need a network, so its name alone does not count.
        if not any(_has(sheet, DEMANDS, role, {}) for role in ("amount", "requirement")):
            layouts[0].kind = MATRIX if is_matrix(sheet) else LINKS
    unknown = [
        x
        for x in layouts
        if x.kind == TABLE and not stated(x) and vocabulary.kind_of_title(x.sheet.title) != TABLE
    ]
    names = {
        name
        for layout in layouts
        if layout.kind == SITES
        for cells in layout.sheet.columns[:3]
        for name in cells.head(10 * SAMPLE)
    }
    for layout in unknown:
        across = layout.sheet.headers[1:]
        if _is_block_of_numbers(layout.sheet) and 2 * len(names.intersection(across)) > len(across):
            layout.kind = MATRIX
    if not any(layout.kind in (LINKS, MATRIX, GROUPS, PREFERENCES) for layout in layouts):
        for layout in unknown:
            if shares_sites(layout.sheet) or (not names and len(unknown) == 1):
                wide = _is_block_of_numbers(layout.sheet) and not shares_sites(layout.sheet)
                rated = snake(layout.sheet.headers[0]) == "name"
                layout.kind = (PREFERENCES if rated else MATRIX) if wide else LINKS
                break
    matrices = sorted((x for x in layouts if x.kind == MATRIX), key=lambda x: not stated(x))
    for layout in matrices[1:]:
        if not stated(layout):
            layout.kind = UNUSED
            layout.notes.append(
                f"The costs come from {matrices[0].sheet.place}, not from {layout.sheet.place}."
            )
    rivals = [layout for layout in layouts if layout.kind == LINKS]
    rivals.sort(
        key=lambda x: (
            not stated(x),
            vocabulary.kind_of_title(x.sheet.title) != LINKS,
            not _has(x.sheet, LINKS, "cost", {}),
        )
    )
    for layout in rivals[1:]:
        if stated(layout):
            continue
        if any(_has(layout.sheet, LINKS, role, {}) for role in ("cost", "length")):
            layout.kind = TABLE
            layout.notes.append(
                f"The links come from {rivals[0].sheet.place}, not from {layout.sheet.place}."
            )
        else:
            layout.kind = DEMANDS
            layout.notes.append(
                f"{layout.sheet.place} has pairs but no costs, so it was read as demands."
            )


def shares_sites(sheet: Sheet) -> bool:
    if len(sheet.columns) < 2:
        return False
    starts, ends = (set(cells.head(SAMPLE)) for cells in sheet.columns[:2])
    return bool((starts & ends) - {""})

"""Which sheet holds the links, which the sites, and so on."""

from collections.abc import Mapping, Sequence

from netwright.formats.choices import Choices
from netwright.formats.phrases import all_quoted, listed, quoted
from netwright.formats.tables.book import Sheet
from netwright.formats.tables.infer import ends, vocabulary
from netwright.formats.tables.infer.headers import phrase
from netwright.formats.tables.infer.meanings import names_todays_site, site_measure
from netwright.formats.tables.infer.positions import axis_of, unannounced_degrees
from netwright.formats.tables.infer.sides import CUSTOMER, side_of_words
from netwright.formats.tables.infer.towns import lists_towns
from netwright.formats.tables.infer.vocabulary import (
    CABLES,
    DEMANDS,
    GROUPS,
    KINDS,
    LINKS,
    MATRIX,
    PAIRS,
    PREFERENCES,
    ROLES,
    SETTINGS,
    SITES,
    TABLE,
    UNUSED,
    fit,
    snake,
)
from netwright.formats.tables.layout import ENDS, MOST_EXAMINED, Layout
from netwright.formats.tables.parse.times import holds_times
from netwright.formats.tables.parse.values import SAMPLE, mostly_numeric
from solvers.errors import InputError
from solvers.model.instance import near_match

# As likely to be depots as axes.
# The fixed cost of one of these is its price per piece.
_EQUIPMENT = {"module", "modules", "cable", "cables", "pipe", "pipes"}
_REGIONS = ("north", "east")
_TRAFFIC = {"traffic", "trips", "flow", "flows", "verkehr", "verkehrsmatrix", "trafic", "trafico"}
_MEASURED = {name: role for name, role in ROLES[SITES].items() if name != "id"}


def classify(sheets: Sequence[Sheet], choices: Choices, beside: bool) -> list[Layout]:
    """`beside` says that another file has given the network already."""
    columns = choices.columns
    _require_known(choices, sheets)
    known = {
        name
        for sheet in sheets
        if sheet.kind == SITES or is_located(sheet, columns) or _titled(sheet) == SITES
        for header, cells in zip(sheet.headers[:3], sheet.columns)
        if not any(fit(header, name, role) for name, role in _MEASURED.items())
        for name in cells.head(50 * SAMPLE)
    }
    layouts = []
    for sheet in sheets:
        stated = stated_kind(sheet, choices)
        if stated is None and len(sheets) > 1 and _lists_vehicles(sheet, known, columns):
            # Lorries with a capacity and a price may be the types that a network is built from.
            kind = CABLES if _kind(sheet, columns) == CABLES else TABLE
            layouts.append(Layout(sheet, kind, stated=kind == TABLE))
            continue
        guessed = None if stated or sheet.of_graph else _by_parties(sheet, known)
        if guessed is not None:
            layouts.append(Layout(sheet, guessed))
            continue
        block = is_matrix(sheet) or (stated is None and _is_lettered(sheet))
        if stated in (None, LINKS, PAIRS, DEMANDS) and not sheet.of_graph and not block:
            found = ends.find(sheet, known, is_located(sheet, columns) and not _lone_x(sheet))
            sheet.roles |= {end: sheet.headers[at] for end, at in zip(ENDS, found or ())}
        layouts.append(Layout(sheet, stated or _kind(sheet, columns), stated=stated is not None))
    if beside:
        for layout in layouts:
            priced = _has(layout.sheet, LINKS, "cost", columns)
            if layout.kind == LINKS and not priced and not layout.stated:
                layout.kind = DEMANDS
    else:
        _settle_rivals(layouts)
    return layouts


def _lists_vehicles(sheet: Sheet, known: set[str], columns: Mapping[str, str]) -> bool:
    """Their shifts would pass for the ends of links, and their capacities for those of sites."""
    if sheet.of_graph or not sheet.columns or not vocabulary.names_vehicles(sheet.title):
        return False
    names = set(sheet.columns[0].head(SAMPLE))
    of_sites = bool(names & known) and not mostly_numeric(sheet, 0)
    return not (of_sites or is_located(sheet, columns) or is_matrix(sheet) or shares_sites(sheet))


def _by_parties(sheet: Sheet, known: set[str]) -> str | None:
    """Two kinds of table have columns that only look like the ends of links."""
    if sheet.headerless or len(sheet.headers) < 2:
        return None
    down = sheet.columns[0].head(100 * SAMPLE)
    if len(set(down)) < len(down):
        return None
    if known.issuperset(sheet.headers[1:]) and _is_block_of_numbers(sheet):
        return MATRIX if _measures_travel(sheet) and not is_matrix(sheet) else None
    if CUSTOMER not in (side_of_words(sheet.title), side_of_words(sheet.headers[0])):
        return None
    # Beside a distance, a bare "Depot" may head a list of the pairs that can be used.
    bare = not any(map(measures_travel, sheet.headers[1:MOST_EXAMINED]))
    said = map(phrase, sheet.headers[1:MOST_EXAMINED])
    return SITES if any(names_todays_site(each, bare) for each in said) else None


def _is_called(sheet: Sheet, name: str) -> bool:
    return name.casefold() in (sheet.place.casefold(), sheet.title.casefold())


def _require_known(choices: Choices, sheets: Sequence[Sheet]) -> None:
    titles = [sheet.title for sheet in sheets]
    for name in choices.sheets:
        if not any(_is_called(sheet, name) for sheet in sheets):
            raise InputError(f"There is no sheet {quoted(name)}. There are {all_quoted(titles)}.")
    for name in choices.ignore:
        if not any(_is_called(sheet, name) or sheet.find(name) is not None for sheet in sheets):
            hint = near_match(name, [*titles, *(h for sheet in sheets for h in sheet.headers)])
            raise InputError(f"There is no column or sheet {quoted(name)} to ignore.{hint}")


def stated_kind(sheet: Sheet, choices: Choices) -> str | None:
    headed = [name for name in choices.ignore if sheet.find(name) is not None]
    if any(_is_called(sheet, name) and name not in headed for name in choices.ignore):
        return UNUSED
    kinds = [kind for name, kind in choices.sheets.items() if _is_called(sheet, name)]
    kind = {"sites": SITES, "edges": LINKS}.get(kinds[-1], kinds[-1]) if kinds else sheet.kind
    if kind is not None and kind not in KINDS:
        raise InputError(
            f"A table cannot hold {quoted(kind)}, only {listed(list(KINDS), 99, 'or')}."
        )
    return kind


def _titled(sheet: Sheet) -> str | None:
    return vocabulary.kind_of_title(sheet.title)


def _has(sheet: Sheet, kind: str, role: str, columns: Mapping[str, str], least: int = 1) -> bool:
    chosen = (columns.get(f"{scope}{role}") for scope in ("", f"{kind}.", f"{sheet.place}."))
    if role in sheet.roles or any(c and sheet.find(c) is not None for c in chosen):
        return True
    return any(fit(header, role, ROLES[kind][role]) >= least for header in sheet.headers)


def is_located(sheet: Sheet, columns: Mapping[str, str]) -> bool:
    """Whether each row has one position. Links may have two."""
    if any(_has(sheet, SITES, axis, columns, 2) for axis in ("lat", "x")):
        return True
    axes = [axis_of(header) for header in sheet.headers[:MOST_EXAMINED]]
    return any(axes.count(a) == axes.count(b) == 1 for a, b in (("lat", "lon"), ("x", "y")))


def _lone_x(sheet: Sheet) -> bool:
    """In a table of power lines, x is the reactance."""
    return {axis_of(header) for header in sheet.headers[:MOST_EXAMINED]} == {"x", None}


def is_matrix(sheet: Sheet) -> bool:
    """Whether the sites down the first column also stand along the top."""
    if sheet.headerless or len(sheet.headers) < 3:
        return False
    across, down = (
        {name.casefold().removesuffix(".0") for name in names}
        for names in (sheet.headers[1:], sheet.columns[0].head(len(sheet.headers) + SAMPLE))
    )
    leading = [header.casefold() for header in sheet.headers[:3]]
    if leading[:2] in (["a", "b"], ["u", "v"], ["from", "to"]):
        return False  # Links under the headers a, b, c between the sites A, B and C.
    if leading[1:] == ["x", "y"] and len(across) < len(down):
        return False
    return 2 * len(across & down) > min(len(across), len(down))


def _is_lettered(sheet: Sheet) -> bool:
    """Whether the headers A, B and C stand for customers, and not for two ends and a cost."""
    letters = [header.casefold() for header in sheet.headers[1:MOST_EXAMINED]]
    if len(letters) < 2 or not all(len(h) == 1 and h.isalpha() for h in letters):
        return False
    codes = list(map(ord, letters))
    if codes[:3] != list(range(codes[0], codes[0] + 3))[: len(codes)] or letters[0] == "x":
        return False
    if not all(mostly_numeric(sheet, at + 1) for at in range(len(letters))):
        return False
    down, starts, ends = (cells.head(SAMPLE) for cells in sheet.columns[:3])
    if len(set(down)) < len(down) or _titled(sheet) in (LINKS, DEMANDS, GROUPS, PREFERENCES):
        return False
    linked = all(map(str.isdigit, starts + ends)) and not any(map(str.__eq__, starts, ends))
    linked = linked and shares_sites(sheet, 1) and not side_of_words(sheet.headers[0])
    return len(letters) > 3 or not linked


def holds_matrix(layout: Layout) -> bool:
    return layout.kind == MATRIX or (layout.kind == DEMANDS and is_matrix(layout.sheet))


def _is_block_of_numbers(sheet: Sheet) -> bool:
    body = range(1, min(len(sheet.headers), 30))
    filled = [column for column in body if any(sheet.columns[column].head(SAMPLE))]
    return (
        not sheet.headerless
        and len(filled) > 1
        and all(mostly_numeric(sheet, column) for column in filled)
        and not any(vocabulary.usual(h) and snake(h) not in _REGIONS for h in sheet.headers[1:])
    )


def window_columns(sheet: Sheet) -> list[int]:
    """The columns From and To, if they hold times of day and not sites."""
    names = [snake(header) for header in sheet.headers[:100]]
    for pair in (("from", "to"), ("start", "end"), ("von", "bis")):
        if set(pair) <= set(names) and holds_times(sheet, names.index(pair[0])):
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
    titled = _titled(sheet)
    paired = all(_has(sheet, LINKS, end, columns, 2) for end in ENDS) and not window_columns(sheet)
    if is_matrix(sheet):
        corner = phrase(sheet.headers[0])
        traffic = corner.is_quantity or corner.has({"demand"} | _TRAFFIC)
        traffic = traffic or (
            phrase(sheet.title).has(_TRAFFIC) and not measures_travel(sheet.title)
        )
        return DEMANDS if titled == DEMANDS or (traffic and not corner.is_money) else MATRIX
    if titled in (UNUSED, SETTINGS, TABLE, PREFERENCES) and not paired:
        return titled
    if _is_lettered(sheet) and not _has(sheet, PREFERENCES, "student", columns):
        rated = snake(sheet.headers[0]) == "name" and not _measures_travel(sheet)
        return TABLE if rated or titled == SITES else MATRIX
    located = is_located(sheet, columns)
    measures = {site_measure(phrase(header), False) for header in sheet.headers[:MOST_EXAMINED]}
    offered = all(_has(sheet, CABLES, role, columns) for role in ("capacity", "price"))
    opened = _has(sheet, SITES, "opening_cost", columns)
    opened = opened and not phrase(sheet.headers[0]).has(_EQUIPMENT)
    of_sites = located or titled == SITES or opened
    of_sites = of_sites or any(side_of_words(text) for text in (sheet.title, sheet.headers[0]))
    if offered and not paired and not of_sites and titled != LINKS and not shares_sites(sheet):
        return CABLES
    if titled == GROUPS or _lists_groups(sheet, columns):
        return GROUPS
    chosen = sum(map(vocabulary.is_choice, sheet.headers[:100])) > 1
    if chosen or (_has(sheet, PREFERENCES, "student", columns) and not paired and titled != SITES):
        return PREFERENCES
    if paired and not (titled == SITES and located):
        priced = _is_priced(sheet, columns)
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
    keyed = len(set(sheet.columns[0].head(SAMPLE))) == min(sheet.size, SAMPLE)
    named = _has(sheet, SITES, "id", columns) or phrase(sheet.headers[0]).identifies
    placed = bool(unannounced_degrees(Layout(sheet, SITES))) and not sheet.headerless
    if keyed and ((named and measures - {None}) or placed or side_of_words(sheet.title)):
        return SITES if not _is_block_of_numbers(sheet) or placed or measures - {None} else TABLE
    return TABLE


def _is_priced(sheet: Sheet, columns: Mapping[str, str]) -> bool:
    said = map(phrase, sheet.headers[:MOST_EXAMINED])
    return any(_has(sheet, LINKS, role, columns) for role in ("cost", "length")) or any(
        each.dimension in ("length", "time") and not each.per for each in said
    )


def _settle_rivals(layouts: list[Layout]) -> None:
    """At most one sheet holds the costs, and one does if nothing else describes a network."""
    _find_network(layouts)
    links = [layout for layout in layouts if layout.kind in (LINKS, PAIRS)]
    links.sort(
        key=lambda x: (
            not x.stated,
            _titled(x.sheet) != LINKS,
            not _has(x.sheet, LINKS, "cost", {}),
        )
    )
    for layout in links[1:]:
        if layout.stated:
            continue
        if _is_priced(layout.sheet, {}):
            layout.kind = TABLE
            layout.note(
                f"The links come from {links[0].sheet.place}, not from {layout.sheet.place}."
            )
        else:
            layout.kind = DEMANDS
            layout.note(f"{layout.sheet.place} has pairs but no costs, so it was read as demands.")
    matrices = [layout for layout in layouts if layout.kind == MATRIX]
    matrices.sort(key=lambda x: (not x.stated, not _measures_travel(x.sheet)))
    first = next(iter(links + matrices), None)
    if (
        first is not None
        and first in links
        and not first.stated
        and matrices
        and matrices[0].stated
    ):
        first.kind, first = TABLE, matrices[0]
    for layout in matrices:
        if layout is first or first is None or (layout.stated and first.kind == MATRIX):
            continue
        place = layout.sheet.place
        spare = not any(other.kind == DEMANDS for other in layouts)
        if first.kind == LINKS and spare and not _measures_travel(layout.sheet):
            layout.kind = DEMANDS
            other = layout.as_kind(MATRIX, "It holds the costs")
            text = f"{place} stands beside a table of links, so it was read as traffic."
            layout.warn(text, ["demands.source"], other)
        else:
            layout.kind = UNUSED
            layout.note(f"The costs come from {first.sheet.place}, not from {place}.")


def _measures_travel(sheet: Sheet) -> bool:
    return measures_travel(sheet.title) or measures_travel(sheet.headers[0])


def measures_travel(text: str) -> bool:
    said = phrase(text)
    return said.is_money or said.dimension in ("length", "time") or said.has(vocabulary.MEASURES)


def _find_network(layouts: list[Layout]) -> None:
    def has_network() -> bool:
        return any(x.kind in (LINKS, PAIRS, MATRIX, GROUPS, PREFERENCES) for x in layouts)

    for layout in layouts:  # Demands need a network, so a name alone does not make them.
        sheet = layout.sheet
        if layout.kind != DEMANDS or layout.stated or has_network():
            continue
        wanted = any(_has(sheet, DEMANDS, role, {}) for role in ("amount", "requirement"))
        if (
            _is_priced(sheet, {})
            and not is_matrix(sheet)
            and not _has(sheet, DEMANDS, "requirement", {})
        ):
            layout.kind = LINKS if not wanted or len(layouts) == 1 else DEMANDS
        elif len(layouts) == 1 and _titled(sheet) is None and snake(sheet.headers[-1]) == "value":
            layout.kind = LINKS
        elif len(layouts) == 1 and (is_matrix(sheet) or not wanted):
            layout.kind = MATRIX if is_matrix(sheet) else LINKS
            if "od" not in phrase(sheet.title).words and "pairs" not in phrase(sheet.title).words:
                layout.warn(
                    f"{sheet.place} seems to hold traffic, but no file gives links or sites, so "
                    "its numbers were taken as costs."
                )
    unknown = [x for x in layouts if x.kind == TABLE and not x.stated and _titled(x.sheet) != TABLE]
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
    for layout in unknown if not has_network() else ():
        sheet = layout.sheet
        down = set(sheet.columns[0].head(SAMPLE))
        wide = _is_block_of_numbers(sheet) and len(down) == min(sheet.size, SAMPLE)
        narrow = len(sheet.headers) < 5 and not side_of_words(sheet.headers[0])
        wide = wide and not (narrow and shares_sites(sheet))
        described = wide and down <= names and _measures_travel(sheet)
        alone = len(layouts) == 1 and not (shares_sites(sheet) or _is_priced(sheet, {}))
        if alone and lists_towns(sheet):
            layout.kind = SITES
        elif described or shares_sites(sheet) or (not names and len(unknown) == 1):
            rated = snake(sheet.headers[0]) == "name" and not _measures_travel(sheet)
            layout.kind = (PREFERENCES if rated else MATRIX) if wide else LINKS
            break
    for layout in unknown:  # Further columns for sites that another table lists.
        down = set(layout.sheet.columns[0].head(SAMPLE))
        if layout.kind == TABLE and down <= names and not mostly_numeric(layout.sheet, 0):
            layout.kind = SITES if len(down) == min(layout.sheet.size, SAMPLE) else TABLE


def shares_sites(sheet: Sheet, start: int = 0) -> bool:
    if len(sheet.columns) < start + 2:
        return False
    starts, ends = (set(cells.head(SAMPLE)) for cells in sheet.columns[start : start + 2])
    return bool((starts & ends) - {""})

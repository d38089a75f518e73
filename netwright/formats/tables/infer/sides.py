"""Which sites are depots and which are customers, and lists of the costs between the two."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from netwright.formats import limits
from netwright.formats.phrases import all_quoted, quoted
from netwright.formats.tables.book import Sheet
from netwright.formats.tables.infer import headers
from netwright.formats.tables.infer.headers import phrase
from netwright.formats.tables.infer.meanings import site_measure
from netwright.formats.tables.infer.vocabulary import DEMANDS, LINKS, PAIRS, SITES, snake
from netwright.formats.tables.layout import ENDS, MOST_EXAMINED, Layout, assuming
from netwright.formats.tables.parse.numerals import numeral
from netwright.formats.tables.parse.values import SAMPLE, mostly_numeric
from solvers.runtime.arrays import Ints

DEPOT, CUSTOMER = 1, -1
# A shop is served by a warehouse, and serves its own customers.
_EITHER = {"store", "stores", "shop", "shops", "outlet", "outlets", "market", "markets"}
_OF_ROLE = {"opening_cost": DEPOT, "capacity": DEPOT, "handling_cost": DEPOT}
_OF_ROLE |= {"demand": CUSTOMER, "weight": CUSTOMER}
_ALIKE = (["u", "v"], ["a", "b"], ["node1", "node2"], ["nodea", "nodeb"])
# The share of all pairs that a list must hold to be taken for a matrix on its shape alone.
_DENSE = 0.6
# A longer list is looked at whole only if a sample or its headers give cause.
_SMALL = 20_000


def side_of_words(text: str) -> int:
    """DEPOT, CUSTOMER, or 0 if the words say neither or both."""
    said = phrase(text)
    return int(said.has(headers.DEPOTS)) - int(said.has(headers.CUSTOMERS))


def leaning(text: str) -> int:
    """A side also for "hospitals" or "villages", which says something only beside its opposite."""
    said = phrase(text)
    return side_of_words(text) or int(said.has(headers.PROVIDERS)) - int(said.has(headers.SERVED))


def announced_side(layout: Layout) -> int:
    """What a table of sites says of itself, in its title or over its names."""
    if layout.sheet.of_graph:
        return 0
    names = [layout.sheet.title, *([layout.header("id")] if "id" in layout.roles else [])]
    return next(filter(None, map(side_of_words, names)), 0)


def sides_of_tables(layouts: Sequence[Layout]) -> dict[Layout, int]:
    """By what each table of sites says of itself, or else by what it measures."""
    sides = {}
    for layout in layouts:
        measured = {_OF_ROLE[role] for role in layout.roles if role in _OF_ROLE}
        mixed = len(measured) > 1 or layout.roles.keys() & {"type", "candidate"}
        sides[layout] = 0 if mixed else announced_side(layout)
        if not sides[layout] and not mixed and len(layouts) > 1:
            sides[layout] = sum(measured)
    if DEPOT not in sides.values():
        shops = [
            x for x in layouts if phrase(x.sheet.title).has(_EITHER) and "demand" not in x.roles
        ]
        if len(shops) == 1 and list(sides.values()).count(CUSTOMER) > 1:
            sides[shops[0]] = DEPOT
    return sides


def constant_per(sheet: Sheet, column: int, codes: Ints) -> bool:
    """Whether the rows that share a code all have one value in the column."""
    cells = sheet.columns[column].distinct()[1]
    value_of = np.empty(codes.max() + 1, np.int64)
    value_of[codes] = cells
    return bool((value_of[codes] == cells).all())


def settle_pairs(layouts: Sequence[Layout], assume: Mapping[str, str]) -> None:
    """Tell a list of costs from depots to customers from a network, and put its depots first."""
    stated = assume.get("pairs")
    for layout in layouts:
        usable = layout.roles.keys() >= {*ENDS, "cost"} and not layout.sheet.of_graph
        if layout.kind not in (LINKS, PAIRS) or not usable or layout.sheet.size == 0:
            continue
        if stated == "network" or (layout.kind == LINKS and layout.stated and not stated):
            layout.kind = LINKS
        elif stated:
            _make_pairs(layout, DEPOT if stated == "depots-customers" else CUSTOMER)
        elif layout.kind == PAIRS or not any(other.kind == DEMANDS for other in layouts):
            _weigh(layout, [other for other in layouts if other.kind == SITES])


def _make_pairs(layout: Layout, side_of_source: int) -> None:
    layout.kind = PAIRS
    if side_of_source == CUSTOMER:
        layout.roles |= {"source": layout.roles["target"], "target": layout.roles["source"]}


def _could_be_dense(layout: Layout) -> bool:
    """From a sample, which spares a large network the work: one side of a matrix is short."""
    size = layout.sheet.size
    rows = np.linspace(0, size - 1, min(size, 3 * math.isqrt(size) + SAMPLE)).astype(np.int64)
    columns = (layout.sheet.columns[layout.roles[end]].take(rows) for end in ENDS)
    return min(len(set(cells.head(rows.size))) for cells in columns) <= 1.5 * math.sqrt(size)


def _weigh(layout: Layout, site_tables: list[Layout]) -> None:
    sheet = layout.sheet
    by_header = _vote(*(side_of_words(layout.header(end)) for end in ENDS))
    sided = {x: side for x, side in sides_of_tables(site_tables).items() if "id" in x.roles}
    two_tables = {DEPOT, CUSTOMER} <= set(sided.values())
    small = sheet.size <= _SMALL
    if not (small or by_header or layout.kind == PAIRS or two_tables or _could_be_dense(layout)):
        return
    (starts, start), (ends, end) = (sheet.columns[layout.roles[e]].distinct() for e in ENDS)
    if len(starts) * len(ends) > limits.MAX_MATRIX_CELLS:
        return
    by_table = _vote(*(_side_in_tables(set(names), sided) for names in (starts, ends)))
    apart = set(starts).isdisjoint(ends)
    density = sheet.size / (len(starts) * len(ends))
    # Under any headers, a few rows in which goods pass through a site are a network.
    numbered = all(map(str.isdigit, starts[:SAMPLE] + ends[:SAMPLE]))
    if layout.kind != PAIRS and not (by_header and (apart or numbered or density >= _DENSE)):
        shaped = density >= _DENSE and min(len(starts), len(ends)) > 1
        of_links = layout.roles.keys() - {*ENDS, "cost", "length"}
        if "capacity" in of_links and constant_per(sheet, layout.roles["capacity"], start):
            of_links.remove("capacity")
        # A tree has few rows to spare, and "node 1" and "node 2" are ends of one kind.
        bare = apart and sheet.size < len(starts) + len(ends)
        alike = [snake(layout.header(end)).replace("_", "") for end in ENDS] in _ALIKE
        shaped = shaped and not (of_links or bare or alike)
        own = np.flatnonzero(np.array(starts, object)[start] == np.array(ends, object)[end])
        costs = sheet.columns[layout.roles["cost"]].take(own[:SAMPLE]).head(SAMPLE)
        priced = any(numeral(text).value(".") > 0 for text in costs)
        priced = priced and own.size == len(set(starts) & set(ends)) > 1
        few, many = sorted(map(set, (starts, ends)), key=len)
        among = own.size == len(few) and few < many
        if not ((apart and by_table and two_tables) or (shaped and (apart or priced or among))):
            if apart and sheet.size > max(len(starts), len(ends)):
                _question_network(layout)
            return
    side = by_header or by_table or _by_measures(layout, start, end)
    side = side or _vote(*(side_of_names(names) for names in (starts, ends)))
    leanings = [leaning(layout.header(end)) for end in ENDS]
    guessed = not side and leanings[0] * leanings[1] >= 0
    side = side or _vote(*leanings) or (CUSTOMER if len(starts) >= 2 * len(ends) else DEPOT)
    _make_pairs(layout, side)
    depots = starts if side == DEPOT else ends
    text = (
        f"{sheet.place} lists a cost for each depot and customer: the sites under "
        f"{quoted(layout.header('source'))}, such as {all_quoted(depots[:2])}, may open, and those "
        f"under {quoted(layout.header('target'))} are served."
    )
    if guessed:
        flipped = "customers-depots" if side == DEPOT else "depots-customers"
        options = (
            assuming("It is the other way round", pairs=flipped),
            assuming("The rows are the links of a network", pairs="network"),
        )
        layout.warn(f"{text} That is a guess.", ("sides", "direction"), *options)
    else:
        layout.note(text)


def _question_network(layout: Layout) -> None:
    source, target = (quoted(layout.header(end)) for end in ENDS)
    layout.warn(
        f"{layout.sheet.place} was read as a network, in which goods pass through sites, though no "
        f"site stands under both {source} and {target}.",
        ["service"],
        assuming(f"The sites under {source} serve the others directly", pairs="depots-customers"),
        assuming(f"The sites under {target} do", pairs="customers-depots"),
    )


def _vote(source: int, target: int) -> int:
    """The side of the source column, from what is known of each column."""
    return int(np.sign(source - target))


def _side_in_tables(names: set[str], sided: Mapping[Layout, int]) -> int:
    """The side of the smallest table that holds all these names."""
    for layout in sorted(sided, key=lambda x: x.sheet.size):
        if names <= set(layout.sheet.columns[layout.roles["id"]].distinct()[0]):
            return sided[layout]
    return 0


def side_of_names(names: list[str]) -> int:
    votes = [side_of_words(name) for name in names[:SAMPLE]]
    return int(np.sign(sum(votes))) if 2 * abs(sum(votes)) > len(votes) else 0


def _by_measures(layout: Layout, start: Ints, end: Ints) -> int:
    """A demand that is repeated on each of a site's rows shows that site to be a customer."""
    sheet = layout.sheet
    for column in layout.free[:MOST_EXAMINED]:
        side = _OF_ROLE.get(site_measure(layout.phrase(column), False) or "", 0)
        if side and mostly_numeric(sheet, column):
            vote = _vote(*(side * constant_per(sheet, column, codes) for codes in (start, end)))
            if vote:
                return vote
    return 0

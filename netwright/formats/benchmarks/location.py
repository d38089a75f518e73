"""OR-Library's p-median and facility files, and UflLib's two layouts."""

import re
from dataclasses import replace

import numpy as np

from netwright.formats import limits
from netwright.formats.phrases import counted
from netwright.formats.provenance import Doubt
from netwright.formats.source import Source
from netwright.formats.tables.build.pairs.repetition import tidy_links
from netwright.formats.text.blocks import (
    SITE,
    Block,
    count_lines,
    declared,
    first,
    is_number,
    leading_rows,
    require_count,
)
from netwright.formats.text.hashing import repeats
from solvers.model.instance import Instance, Matrix, Table
from solvers.runtime.arrays import Floats

# The smallest published p-median file has 200.
_LEAST_LINKS = 50


def is_p_median(source: Source) -> bool:
    """Lists of links or points have the same shape, but their first row does not count them."""
    rows = leading_rows(source)
    if not rows or len(rows[0]) != 3 or not "".join(rows[0]).isdigit():
        return False
    sites, links, medians = map(float, rows[0])
    ends = [float(word) for row in rows[1:-1] or rows[1:] for word in row[:2] if is_number(word)]
    within = [end for end in ends if 1 <= end <= sites and end.is_integer()]
    if not (1 <= medians <= sites <= links + 1 and len(within) > 0.9 * len(ends)):
        return False
    # A file that was cut off is still known by a count too large to be one of its sites.
    return count_lines(source) - 1 == links or links > max(2 * max(within), _LEAST_LINKS)


def is_by_client(source: Source) -> bool:
    rows = leading_rows(source)
    if not rows or len(rows[0]) != 2 or not "".join(rows[0]).isdigit():
        return False
    facilities, clients = map(float, rows[0])
    widths = [len(row) for row in rows[1:]]
    if set(widths) == {2} and (facilities != 1 or all("".join(row).isdigit() for row in rows)):
        return False  # Points, or pairs of sites.
    listed = next((at for at, width in enumerate(widths) if width != 2), len(widths))
    if 0 < listed < len(widths) - 1 or "capacity" in rows[1]:
        return True  # Damaged or not, no table has rows of such different lengths.
    return len(source.text.split()) == 2 + 2 * facilities + clients * (facilities + 1)


def is_by_facility(source: Source) -> bool:
    if source.opens_with(r"\A\s*FILE[ \t]*:.*\n\s*\d+[ \t]+\d+[ \t]+\d+[ \t]*$"):
        return True
    rows = leading_rows(source)
    if not rows or len(rows[0]) != 3 or float(rows[0][2]) != 0:
        return False
    return "".join(rows[0][:2]).isdigit() and rows[1][0] == "1" and len(rows[1]) > 3


def read_p_median(source: Source) -> Instance:
    words, block = Block.whole(source).header("sites", "links", "medians")
    size = declared(source, words[0], "sites", limits.MAX_SITES, block.start)
    stated = declared(source, words[1], "links", limits.MAX_LINKS, block.start)
    medians = declared(source, words[2], "medians", size, block.start)
    start, end, cost = block.columns(SITE, SITE, "cost")
    require_count(source, cost.size, stated, "links", block.start)
    start, end = block.sites(start, 0, size), block.sites(end, 1, size)
    links = {"source": start, "target": end, "cost": block.amounts(cost, 2, "cost")}
    pairs = np.minimum(start, end) * size + np.maximum(start, end)
    replaced = repeats(pairs[::-1])[::-1]
    if replaced.any():
        source.notes.append(
            f"A later row replaces {counted(int(replaced.sum()), 'link')}, "
            "as is the rule in p-median files."
        )
    rows = np.flatnonzero(~replaced)
    edges, _ = tidy_links(
        {name: column[rows] for name, column in links.items()},
        False,
        lambda row: f"{source.name}, link {rows[row] + 1}",
        source.notes,
    )
    return Instance(
        np.arange(1, size + 1),
        edges=edges,
        name=source.stem,
        problem="k-median",
        parameters={"k": medians},
    )


def read_by_client(source: Source) -> Instance:
    """OR-Library's layout: the facilities, then each client's demand and costs."""
    # Some copies have this word in place of each capacity. The padding keeps every position.
    source.text = source.text.replace("capacity", "0       ")
    words, block = Block.whole(source).header("facilities", "clients")
    facilities, clients = _sizes(block, words)
    numbers = _numbers(block, 2 * facilities + clients * (facilities + 1))
    capacity, opening = numbers[: 2 * facilities].reshape(-1, 2).T
    # Holmberg's files have as many numbers, in another order.
    line_starts = np.cumsum([0, *(len(line[0].split()) for line in block.lines())])
    if not np.isin(2 * facilities + (facilities + 1) * np.arange(clients), line_starts).all():
        source.doubts.append(
            Doubt(
                f"{source.name} was read in OR-Library's order, with each client's demand before "
                "its costs, but its lines break elsewhere. It may have another layout."
            )
        )
    rows = numbers[2 * facilities :].reshape(clients, -1)
    instance = _facility_instance(source, opening, rows[:, 1:].T)
    # A listed cost is for the client's whole demand, so each client weighs 1.
    blank = np.full(facilities, np.nan)
    columns = {"demand": np.r_[blank, rows[:, 0]], "weight": np.r_[blank, np.ones(clients)]}
    if capacity.any():
        columns["capacity"] = np.r_[capacity, np.full(clients, np.nan)]
    return replace(instance, nodes=Table(instance.nodes, **columns))


def read_by_facility(source: Source) -> Instance:
    """UflLib's simple layout: per facility its number, its opening cost and its costs."""
    title = re.match(r"\s*FILE\s*:.*", source.text, re.IGNORECASE)
    body = Block(source, title.end() if title else 0, len(source.text))
    words, block = body.header("facilities", "clients", "0")
    facilities, clients = _sizes(block, words)
    rows = _numbers(block, facilities * (clients + 2)).reshape(facilities, -1)
    row = first(rows[:, 0] != np.arange(1, facilities + 1))
    if row is not None:
        raise block.error_at_word(row * (clients + 2), f"facility {row + 1} should begin here.")
    return _facility_instance(source, rows[:, 1], rows[:, 2:])


def _sizes(block: Block, words: list[str]) -> tuple[int, int]:
    source = block.source
    facilities, clients = (
        declared(source, word, things, limits.MAX_SITES, block.start)
        for word, things in zip(words, ("facilities", "clients"))
    )
    cells = facilities * clients
    if cells == 0:
        raise source.error("there must be at least one facility and one client.", block.start)
    limits.require_at_most(cells, limits.MAX_MATRIX_CELLS, "costs", source.place(block.start))
    return facilities, clients


def _numbers(block: Block, expected: int) -> Floats:
    numbers = block.numbers()
    require_count(block.source, numbers.size, expected, "numbers by its sizes", block.start)
    block.require_no_negative(numbers, "value")
    return numbers


def _facility_instance(source: Source, opening: Floats, costs: Floats) -> Instance:
    facilities, clients = costs.shape
    labels = [*range(1, facilities + 1), *(f"c{client + 1}" for client in range(clients))]
    return Instance(
        np.array(labels, dtype=object),
        nodes=Table(opening_cost=np.concatenate([opening, np.full(clients, np.nan)])),
        matrix=Matrix(costs, np.arange(facilities), facilities + np.arange(clients)),
        name=source.stem,
        problem="facility-location",
    )

"""What self-loops and repeated rows mean. The user is told of each."""

from collections.abc import Callable, Mapping

import numpy as np

from netwright.formats.phrases import counted
from netwright.formats.text import threads
from netwright.formats.text.hashing import BATCH, batches, repeats
from solvers.model.instance import Column, Table
from solvers.model.preparing.opposites import opposites
from solvers.runtime.arrays import Flags, Ints

RowPlace = Callable[[int], str]


def tidy_links(
    links: Mapping[str, Column],
    directed: bool,
    place: RowPlace,
    notes: list[str],
    repeated: Flags | None = None,
) -> tuple[Table, bool]:
    """The links less self-loops and mirror images, and whether they are directed.

    `repeated` is their `repeated_pairs`, if that is known already.
    """
    source, target = links["source"], links["target"]
    kept = source != target
    if not kept.all():
        found = _tally(~kept, "self-loop", place)
        notes.append(f"{found} left out: a link from a site to itself joins nothing.")
    again = (repeated_pairs(source, target) if repeated is None else repeated) & kept
    if again.any() and (directed or "oneway" not in links):
        # Mirror images take a sort to find, so look only if enough pairs repeat.
        partner = (
            opposites(source, target, links.get("cost")) if 2 * again.sum() >= kept.sum() else None
        )
        if (
            partner is not None
            and (partner[kept] >= 0).all()
            and _mirrored(links, partner, kept, directed)
        ):
            kept &= partner > np.arange(kept.size)
            directed = False
            notes.append(
                "Every link is listed in both directions. Each such pair is one two-way link."
            )
            again = np.zeros_like(kept)
            again[kept] = repeated_pairs(source[kept], target[kept])
    if directed and again.any():
        again &= repeats(source * (int(target.max()) + 1) + target)
    one_way = not directed and "oneway" in links and bool(links["oneway"][kept].any())
    if again.any() and not one_way:
        notes.append(
            f"{_tally(again, 'duplicate', place)} of an earlier pair of sites: kept as parallel "
            "links, each with its own cost."
        )
    columns = dict(links)
    if not kept.all():
        shorter = threads.each(lambda c: c[kept], list(links.values()), kept.size > BATCH)
        columns = dict(zip(links, shorter))
    for column in columns.values():
        column.flags.writeable = False  # Table would copy it otherwise.
    table = Table(columns)
    return (_as_arcs(table, notes), True) if one_way else (table, directed)


def _mirrored(links: Mapping[str, Column], partner: Ints, kept: Flags, directed: bool) -> bool:
    """Whether opposite links agree in all that solvers read, and not only in their cost."""
    for name in {"length", "capacity", "existing", "required", "forbidden"} & links.keys():
        column = links[name].astype(np.float64)
        if not np.allclose(column[kept], column[partner[kept]], 1e-6, 0, equal_nan=True):
            return False
    return directed or kept.sum() > 2


def _as_arcs(edges: Table, notes: list[str]) -> Table:
    back = dict(edges.take(~edges["oneway"]))
    back["source"], back["target"] = back["target"], back["source"]
    notes.append(
        f"{counted(int(edges['oneway'].sum()), 'link')} marked one-way. The others run in both "
        "directions."
    )
    return Table({name: np.concatenate([edges[name], back[name]]) for name in edges})


def tidy_demands(demands: Mapping[str, Column], place: RowPlace, notes: list[str]) -> Table:
    source, target = demands["source"], demands["target"]
    kept = source != target
    if not kept.all():
        notes.append(f"{_tally(~kept, 'demand', place)} from a site to itself left out.")
    again = repeats(source * (int(target.max()) + 1) + target) & kept
    if again.any():
        notes.append(f"{_tally(again, 'duplicate', place)} of an earlier demand: each one counts.")
    return Table(demands).take(kept)


def repeated_pairs(source: Ints, target: Ints) -> Flags:
    keys = np.empty(source.size, np.int64)

    def fill(rows: slice) -> None:
        ends = source[rows], target[rows]
        np.bitwise_or(np.minimum(*ends) << 32, np.maximum(*ends), out=keys[rows])

    threads.each(fill, batches(keys.size))
    return repeats(keys)


def _tally(rows: Flags, noun: str, place: RowPlace) -> str:
    count, where = int(rows.sum()), place(int(rows.argmax()))
    return f"{counted(count, noun)} ({where if count == 1 else f'the first at {where}'})"

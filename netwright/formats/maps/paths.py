"""The true shape of the links between sites, for maps and exports."""

from typing import NamedTuple

import numpy as np

from solvers.model.instance import Instance, Table
from solvers.model.preparing.adapters import FORWARD_ONLY
from solvers.model.streets import BENDS
from solvers.runtime.arrays import Floats, Ints, ints


class Paths(NamedTuple):
    """The vertices of each line in turn, as rows of the sites followed by the bends."""

    vertices: Ints
    sizes: Ints

    @property
    def starts(self) -> Ints:
        return np.cumsum(self.sizes) - self.sizes

    def broken(self, positions: Floats) -> Floats:
        """The lines as one, with a row of NaN wherever the next starts elsewhere."""
        starts = self.starts[1:]
        leaps = starts[self.vertices[starts] != self.vertices[starts - 1]]
        return np.insert(positions[self.vertices], leaps, np.nan, axis=0)

    def middles(self, positions: Floats) -> Floats:
        """A point on each line."""
        sides = (self.starts + (self.sizes - 1) // 2, self.starts + self.sizes // 2)
        return positions[self.vertices[np.array(sides)]].mean(axis=0)


def bends_of(instance: Instance) -> tuple[Ints, Floats]:
    """The link and the position of each bend. A table of the user's of that name has none."""
    table, axes = (
        instance.tables.get(BENDS, Table()),
        ("lon", "lat") if instance.geographic else "xy",
    )
    kinds = [table[name].dtype.kind if name in table else "O" for name in ("link", *axes)]
    if kinds[0] == "i" and set(kinds) <= set("if") and instance.coordinates is not None:
        link, positions = table["link"], np.column_stack([table[axis] for axis in axes])
        sound = (link >= 0) & (link < instance.edges.rows) & np.isfinite(positions).all(axis=1)
        order = np.flatnonzero(sound)[np.argsort(link[sound], kind="stable")]
        return link[order], positions[order].astype(np.float64)
    return ints([]), np.empty((0, 2))


def paths(instance: Instance, pairs: Ints, rows: Ints | None = None, bent: bool = True) -> Paths:
    """Along the links in `rows`, or else the cheapest between each pair, or else straight."""
    link = bends_of(instance)[0]
    if link.size == 0 or not bent:
        return Paths(pairs.ravel(), np.full(len(pairs), 2))
    if rows is None or not _joins(instance, pairs, rows):
        rows = cheapest_links(instance, pairs)
    first = np.searchsorted(link, rows)
    sizes = np.searchsorted(link, rows, "right") - first + 2
    owner = np.repeat(np.arange(len(pairs)), sizes)
    starts = np.cumsum(sizes) - sizes
    step = np.arange(owner.size) - starts[owner]
    turned = instance.edges["source"][rows] != pairs[:, 0]
    step = np.where(turned[owner], sizes[owner] - 1 - step, step)
    vertices = instance.size + first[owner] + step - 1
    vertices[starts], vertices[starts + sizes - 1] = pairs.T
    return Paths(vertices, sizes)


def _joins(instance: Instance, pairs: Ints, rows: Ints) -> bool:
    within = bool(((rows >= 0) & (rows < instance.edges.rows)).all())
    return within and np.array_equal(np.sort(instance.edges.ends[rows]), np.sort(pairs))


def cheapest_links(instance: Instance, pairs: Ints) -> Ints:
    """-1 where there is none. A link that runs the pair's way goes before one that does not."""
    edges, size = instance.edges, instance.size
    if edges.rows == 0:
        return np.full(len(pairs), -1)
    ends = edges.ends
    keys = np.concatenate([ends @ [size, 1], ends @ [1, size]])
    against = np.repeat([False, instance.directed], edges.rows)
    if FORWARD_ONLY in edges:
        against[edges.rows :] = edges[FORWARD_ONLY]
    order = np.lexsort((np.tile(edges.get("cost", np.zeros(edges.rows)), 2), against, keys))
    wanted = pairs @ [size, 1]
    found = order[np.searchsorted(keys[order], wanted).clip(max=keys.size - 1)]
    return np.where(keys[found] == wanted, found % edges.rows, -1)

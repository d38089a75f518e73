"""Features of one kind with their attributes, whichever format they came in."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any

import numpy as np

from netwright.formats import limits
from netwright.formats.maps.files.cells import Coded
from netwright.formats.maps.files.shapes import LINE, NOTHING, POINT, POLYGON, Shape
from netwright.formats.maps.systems import System
from netwright.formats.provenance import Doubt, LeftOut
from netwright.formats.tables.parse.cells import Cells
from solvers.errors import InputError
from solvers.runtime.arrays import Floats, Ints, ints


@dataclass(eq=False)
class Layer:
    """`positions` has a row for each point or centroid, or else each vertex of each line in turn.

    They are NaN for a feature without geometry. `system` is None if the file does not state one.
    """

    file: str
    title: str
    place: str
    kind: str
    # Each row's number in the file.
    features: Ints
    columns: dict[str, Cells]
    positions: Floats
    system: System | None
    # For lines: the number of vertices of each part, and its row.
    part_sizes: Ints = field(default_factory=lambda: ints([]))
    part_rows: Ints = field(default_factory=lambda: ints([]))
    # For polygons: the area, in the square of the coordinates' unit.
    areas: Floats | None = None
    # In OpenStreetMap, lines meet where they share a node and nowhere else.
    node_ids: Ints | None = None
    # The file was given as "nodes" or "demands".
    role: str | None = None
    # GeoJSON and WKT may be a finished network, whose own figures then stand.
    textual: bool = False
    row_noun: str = "feature"
    column_noun: str = "attribute"
    decimal: tuple[str | None, str] = (".", ".")
    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)

    @property
    def size(self) -> int:
        return self.features.size

    @property
    def vertex_rows(self) -> Ints:
        return np.repeat(self.part_rows, self.part_sizes)

    def ends(self) -> Floats:
        """For each line, its first and its last position."""
        rows, every = self.vertex_rows, np.arange(self.size)
        tips = np.searchsorted(rows, every), np.searchsorted(rows, every, "right") - 1
        return self.positions[np.column_stack(tips)]

    def copy(self) -> "Layer":
        own = ("columns", "notes", "doubts", "left_out")
        return replace(self, **{name: getattr(self, name).copy() for name in own})

    def take(self, rows: Ints) -> "Layer":
        """`rows` are in ascending order."""
        layer = self.copy()
        layer.features = self.features[rows]
        layer.columns = {name: cells.take(rows) for name, cells in self.columns.items()}
        if self.kind != LINE:
            layer.positions = self.positions[rows]
            layer.areas = None if self.areas is None else self.areas[rows]
            return layer
        parts = np.isin(self.part_rows, rows)
        vertices = np.repeat(parts, self.part_sizes)
        layer.positions, layer.part_sizes = self.positions[vertices], self.part_sizes[parts]
        layer.part_rows = np.searchsorted(rows, self.part_rows[parts])
        layer.node_ids = None if self.node_ids is None else self.node_ids[vertices]
        return layer

    def leave_out(self, features: Sequence[int] | Ints, reason: str) -> None:
        """Account for features that the layer does not hold, and warn of them."""
        if len(features):
            self.left_out.append(LeftOut(len(features), int(features[0]), f"a {reason}"))
            noun, _, rest = reason.partition(" ")
            many = len(features) > 1
            found = f"{len(features):,} {noun}{'s' * many} {rest}".strip()
            first = f"{'from ' * many}{self.row_noun} {features[0]}"
            self.doubts.append(Doubt(f"{self.place}: {found} left out ({first})."))

    def error(self, vertex: int, message: str) -> InputError:
        row = self.vertex_rows[vertex] if self.kind == LINE else vertex
        return InputError(f"{self.place}, {self.row_noun} {self.features[row]}: {message}")


def columns_of(records: Sequence[Mapping[str, Any]], place: str) -> dict[str, Cells]:
    """Attributes by name, less those that are empty throughout."""
    names = dict.fromkeys(chain.from_iterable(records))
    limits.require_at_most(len(names), limits.MAX_COLUMNS, "attributes", place)
    room = min(limits.MAX_TABLE_CELLS, limits.FREE_CELLS + 50 * sum(len(r) + 1 for r in records))
    limits.require_at_most(len(names) * len(records), room, "mostly empty attributes", place)
    columns = {name: Coded.of([record.get(name) for record in records]) for name in names}
    return {name: cells for name, cells in columns.items() if not cells.blank().all()}


def layer_of(
    kind: str, shapes: Sequence[Shape], file: str, title: str, place: str, system: System | None
) -> Layer:
    unplaced = [[(np.nan, np.nan)] * (2 if kind == LINE else 1)]
    parts = [shape.parts or unplaced for shape in shapes]
    sizes = ints([len(part) for own in parts for part in own])
    flat = chain.from_iterable(chain.from_iterable(chain.from_iterable(parts)))
    positions = np.fromiter(flat, np.float64, 2 * sizes.sum()).reshape(-1, 2)
    features = ints([shape.feature for shape in shapes])
    columns = columns_of([shape.properties for shape in shapes], place)
    layer = Layer(file, title, place, kind, features, columns, positions, system)
    if kind == LINE:
        layer.part_sizes = sizes
        layer.part_rows = np.repeat(np.arange(len(shapes)), list(map(len, parts)))
    elif kind == POLYGON:
        layer.areas = np.array([shape.area for shape in shapes])
    return layer


def by_kind(
    shapes: Iterable[Shape], file: str, title: str, place: str, system: System | None
) -> list[Layer]:
    """A layer for each kind of geometry that there is. Features without any are left out."""
    of_kind: dict[str, list[Shape]] = {LINE: [], POINT: [], POLYGON: [], NOTHING: []}
    for shape in shapes:
        of_kind[shape.kind].append(shape)
    empty = [shape.feature for shape in of_kind.pop(NOTHING)]
    layers = [layer_of(k, own, file, title, place, system) for k, own in of_kind.items() if own]
    for layer in layers[:1]:
        layer.leave_out(empty, "feature without geometry")
    return layers

"""The data that questions are asked of."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from difflib import get_close_matches
from functools import cached_property
from itertools import islice
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solvers.errors import InputError
from solvers.runtime.arrays import Floats, Ints

Label = int | str
Column = NDArray[Any]

_DTYPE_OF_KIND = {"b": np.bool_, "i": np.int64, "u": np.int64, "f": np.float64}
# Columns that hold node indices, in whichever table they appear.
NODE_REFERENCES = ("source", "target")


def _frozen(values: ArrayLike, dtype: Any = None) -> Column:
    """A read-only copy with one of four dtypes: bool, int64, float64, or object for text."""
    array = np.asarray(values)
    dtype = dtype or _DTYPE_OF_KIND.get(array.dtype.kind, object)
    if array.flags.writeable or array.dtype != dtype:
        array = np.array(array, dtype=dtype, order="C")
        array.flags.writeable = False
    return array


class Table(Mapping[str, Column]):
    """Named, read-only columns of equal length. NaN marks a missing number.

    Args:
        columns: Lists or arrays by name.
        **more: The same as keywords.

    Example:
        >>> import netwright
        >>> netwright.Table(source=[0, 1], target=[1, 2], cost=[4.0, 5.0])
        Table(2 rows: source, target, cost)
    """

    def __init__(self, columns: Mapping[str, ArrayLike] | None = None, **more: ArrayLike) -> None:
        self._columns = {
            name: _frozen(values) for name, values in {**(columns or {}), **more}.items()
        }
        shapes = {column.shape for column in self._columns.values()}
        if len(shapes) > 1 or any(len(shape) != 1 for shape in shapes):
            raise InputError(f"The columns {', '.join(self)} must be lists of equal length.")
        self.rows: int = shapes.pop()[0] if shapes else 0

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._columns,)

    def __getitem__(self, name: str) -> Column:
        return self._columns[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Table)
            and self.keys() == other.keys()
            and all(
                np.array_equal(column, other[name], equal_nan=column.dtype.kind == "f")
                for name, column in self.items()
            )
        )

    def __repr__(self) -> str:
        return f"Table({self.rows} rows: {', '.join(self)})"

    @property
    def ends(self) -> Ints:
        """A row of source and target for each link or demand."""
        if self.rows == 0:
            return np.empty((0, 2), np.int64)
        return np.column_stack([self["source"], self["target"]])

    def take(self, rows: ArrayLike) -> "Table":
        return Table({name: column[np.asarray(rows)] for name, column in self.items()})


@dataclass(frozen=True, eq=False)
class Matrix:
    """Costs between sites, in place of links.

    Args:
        values: `values[i, j]` is the cost from node `rows[i]` to node `columns[j]`; inf means
            that there is no way.
        rows: The node of each row, as its position among the instance's labels.
        columns: The node of each column.

    Example:
        >>> import netwright
        >>> costs = netwright.Matrix([[0, 7], [7, 0]], rows=[0, 1], columns=[0, 1])
        >>> netwright.solve(netwright.Instance(["a", "b"], matrix=costs), "spanning-tree").objective
        7.0
    """

    values: Floats
    rows: Ints
    columns: Ints

    def __post_init__(self) -> None:
        for name, dtype in (("values", np.float64), ("rows", np.int64), ("columns", np.int64)):
            object.__setattr__(self, name, _frozen(getattr(self, name), dtype))
        if self.values.shape != (self.rows.size, self.columns.size):
            raise InputError("The matrix needs one row and one column for each of its sites.")
        if not np.all(self.values >= 0):
            raise InputError("The matrix holds a negative or missing cost.")


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """Sites, links and demands. Nodes are the indices of `labels`.

    Costs come from `edges`, or else from `matrix`, or else from `metric` applied to the
    coordinates. Columns are named by their roles, and nothing is inferred.

    Args:
        labels: The sites' names or numbers.
        nodes: A row for each site, with columns such as "x", "lat" or "demand".
        edges: A row for each link. "source" and "target" are nodes, not labels.
        demands: A row for each pair, likewise.
        tables: Further tables by name, such as "cables".
        matrix: Costs between sites.
        metric: Such as "euclidean" or "great-circle".
        directed: Whether links lead only from source to target.
        name: What results and the dashboard call it.
        description: A sentence for the dashboard.
        problem: The problem that it suggests. It can be asked any other.
        parameters: The settings that it suggests.
        notes: Remarks on how it was read.
        units: The unit of each column where it is known, such as {"nodes.demand": "t"}; "cost"
            is that of links, matrix and metric alike.
        provenance: The reader's record of the files.

    Example:
        >>> import netwright
        >>> links = netwright.Table(source=[0, 1], target=[1, 2], cost=[4.0, 5.0])
        >>> netwright.Instance(["a", "b", "c"], edges=links, name="Chain")
        Instance('Chain', 3 sites, 2 links)
    """

    labels: Column
    nodes: Table = field(default_factory=Table)
    edges: Table = field(default_factory=Table)
    demands: Table = field(default_factory=Table)
    tables: Mapping[str, Table] = field(default_factory=dict)
    matrix: Matrix | None = None
    metric: str | None = None
    directed: bool = False
    name: str = "Untitled"
    description: str = ""
    problem: str | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    units: Mapping[str, str] = field(default_factory=dict)
    provenance: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        labels = self.labels
        if not isinstance(labels, np.ndarray):
            # NumPy would turn the numbers of a mixed list into text.
            numbered = all(type(label) is int and abs(label) < 2**63 for label in labels)
            labels = np.array(labels, dtype=np.int64 if numbered else object)
        object.__setattr__(self, "labels", _frozen(labels))
        for name in ("tables", "parameters", "units", "provenance"):
            object.__setattr__(self, name, MappingProxyType(dict(getattr(self, name))))
        object.__setattr__(self, "notes", tuple(self.notes))
        if self.size == 0:
            raise InputError("The instance has no sites.")
        if self.nodes and self.nodes.rows != self.size:
            raise InputError(f"There are {self.size} labels but {self.nodes.rows} site rows.")
        for title, table in (("links", self.edges), ("demands", self.demands)):
            for end in NODE_REFERENCES if table.rows else ():
                self._require_nodes(table.get(end), f"The {end} column of the {title}")
        if self.matrix is not None:
            self._require_nodes(self.matrix.rows, "The rows of the matrix")
            self._require_nodes(self.matrix.columns, "The columns of the matrix")

    def _require_nodes(self, column: Column | None, place: str) -> None:
        if column is None or column.dtype.kind != "i":
            raise InputError(f"{place} must list sites by their position.")
        if column.size and not (column.min() >= 0 and column.max() < self.size):
            raise InputError(f"{place} refers to a site that does not exist.")

    def __repr__(self) -> str:
        return f"Instance({self.name!r}, {self.size} sites, {self.edges.rows} links)"

    @property
    def size(self) -> int:
        return len(self.labels)

    @property
    def geographic(self) -> bool:
        return "lat" in self.nodes and "lon" in self.nodes

    @cached_property
    def coordinates(self) -> Floats | None:
        """One (x, y) or (lon, lat) row per node, NaN where unknown; None without any."""
        for across, up in (("lon", "lat"), ("x", "y")):
            if across in self.nodes and up in self.nodes:
                points = np.column_stack([self.nodes[across], self.nodes[up]])
                return _frozen(points, np.float64)
        return None

    @cached_property
    def _node_of_label(self) -> dict[str, int]:
        return {str(label): node for node, label in enumerate(self.labels.tolist())}

    def __reduce__(self) -> tuple[Any, ...]:
        """Read-only mappings cannot be pickled, as process pools and caches do with results."""
        values = (getattr(self, each.name) for each in fields(self))
        return type(self), tuple(dict(v) if isinstance(v, MappingProxyType) else v for v in values)

    def node(self, label: object, place: str = "") -> int:
        """The node with this label. `place` starts the message when there is none."""
        text = str(label)
        # pandas makes floats of a column of whole numbers once one is missing.
        whole = isinstance(label, float | np.floating) and float(label).is_integer()
        for spelling in (text, text.removesuffix(".0") if whole else text.strip()):
            if spelling in self._node_of_label:
                return self._node_of_label[spelling]
        prefix = f"{place}: there" if place else "There"
        hint = near_match(text, self._node_of_label)
        raise InputError(f'{prefix} is no site "{text}".{hint}')

    def label(self, node: int | np.integer[Any]) -> str:
        return str(self.labels[node])

    def flagged(self, column: str) -> Ints:
        """The nodes for which a yes/no column is set; none if the column is absent."""
        values = self.nodes.get(column)
        if values is None:
            return np.empty(0, dtype=np.int64)
        if values.dtype == object:
            raise InputError(f"The {column} column of the sites must hold yes or no.")
        return np.flatnonzero(np.nan_to_num(values))


def near_match(text: str, known: Iterable[str]) -> str:
    """A sentence that suggests the closest known name, or nothing."""
    # Fuzzy matching is slow, and an error about a huge file should still be quick.
    folded = {name.casefold(): name for name in islice(known, 50_000)}
    close = get_close_matches(text.casefold(), folded, n=1, cutoff=0.7)
    return f' Did you mean "{folded[close[0]]}"?' if close else ""

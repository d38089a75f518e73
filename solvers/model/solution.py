"""What algorithms hand to the checker, and what the checker answers."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from solvers.model.instance import Column, Table
from solvers.runtime.arrays import Floats, Ints

TREE = "branch-tree"
_ROOT = "root:"
# Proofs by cases. They have no duals of their own to draw.
_EXHAUSTIVE = (TREE, "subsets")


@dataclass(frozen=True, eq=False)
class Solution:
    """An answer in a few shapes. A problem fills those it needs; figures are drawn per shape.

    - `edges`: distinct rows of the instance's edge table. `solve` adds their `ends` and "cost".
    - `ends`: two nodes per link. Algorithms set it only for links that are no table row.
    - `edge_values`: one value per link, such as "copies", "load", "capacity" or "cable".
    - `nodes`: the nodes that are served.
    - `facilities`, with `assignment`: rows of (client, facility).
    - `shipments`, with `amounts`: rows of (facility, client). A client that is split has several,
      and is assigned to the facility that sends it the most.
    - `walk`: nodes in order. A closed walk repeats its start.
    - `paths`, `groups`: lists of nodes.
    - `routes`: a walk for each vehicle that sets out, with its ends.
    - `extras`: any further arrays that the problem's checker needs.
    """

    edges: Ints | None = None
    ends: Ints | None = None
    edge_values: Mapping[str, Column] = field(default_factory=dict)
    nodes: Ints | None = None
    facilities: Ints | None = None
    assignment: Ints | None = None
    walk: Ints | None = None
    paths: tuple[Ints, ...] | None = None
    groups: tuple[Ints, ...] | None = None
    extras: Mapping[str, Column] = field(default_factory=dict)
    shipments: Ints | None = None
    amounts: Floats | None = None
    routes: tuple[Ints, ...] | None = None


@dataclass(frozen=True, eq=False)
class Certificate:
    """Numeric arrays from which a checker derives a bound. `kind` says how to read them."""

    kind: str
    arrays: Mapping[str, Column] = field(default_factory=dict)

    @property
    def leaves(self) -> int:
        """How many cases a search tree has. Any other certificate has one."""
        return int((self.arrays["tree_variable"] < 0).sum()) if self.kind == TREE else 1

    @property
    def root(self) -> "Certificate | None":
        """The duals before any search, which figures draw. No checker reads the copy of them."""
        if self.kind not in _EXHAUSTIVE:
            return self
        kept = {
            name.removeprefix(_ROOT).partition(":"): array
            for name, array in self.arrays.items()
            if name.startswith(_ROOT)
        }
        if not kept:
            return None
        return Certificate(next(iter(kept))[0], {name: v for (_, _, name), v in kept.items()})

    def after(self, earlier: "Certificate | None") -> "Certificate":
        """This one. A proof by cases also keeps the `root` of the certificate that it replaces."""
        root = None if earlier is None or self.root is not None else earlier.root
        if root is None:
            return self
        kept = {f"{_ROOT}{root.kind}:{name}": array for name, array in root.arrays.items()}
        return Certificate(self.kind, {**self.arrays, **kept})


@dataclass(frozen=True)
class Verdict:
    """The checker's account of a solution that it accepts."""

    objective: float
    # The stated limit that a bicriteria answer breaks, as a sentence.
    breach: str | None = None
    # Named parts that add up to the objective, such as opening and connection cost.
    breakdown: Mapping[str, float] = field(default_factory=dict)
    # Titled tables for the page and the exports, with sites by label.
    tables: Mapping[str, Table] = field(default_factory=dict)
    # Per-link figures that the checker worked out. They join the solution's `edge_values`.
    edge_values: Mapping[str, Column] = field(default_factory=dict)

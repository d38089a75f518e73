"""What a branch-and-bound search decided and proved, kept so that it can be checked afterwards.

This is the material of a tree certificate: see Cheung, Gleixner and Steffy, "Verifying integer
programming results" (2017). Variables are integers, and numbered by the family.
`solvers.checking.branch_tree` describes the arrays.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from solvers.model.instance import Column
from solvers.model.solution import TREE, Certificate
from solvers.runtime.arrays import ints

ROOT = 0
# The most numbers in a tree certificate.
MOST_NUMBERS = 4_000_000
TOO_LARGE = (
    f"The proof grew past {MOST_NUMBERS:,} numbers and was dropped, "
    "so the verified bound is that of its root."
)


class Decision(NamedTuple):
    variable: int
    value: int


class Fixing(NamedTuple):
    """Decisions taken without branching: by `proof`, no better solution breaks any one of them.

    Each value is an end of its variable's range at that node.
    """

    decisions: tuple[Decision, ...]
    proof: Certificate | None


@dataclass
class RecordedNode:
    """`proof` is the dual behind `bound`, or a ray if that is infinite. None if none was given."""

    parent: int | None
    decision: Decision | None
    bound: float
    proof: Certificate | None
    fixings: list[Fixing] = field(default_factory=list)
    children: tuple[int, ...] = ()
    closed: bool = False
    split: int = 0


class TreeRecord:
    """At any moment the leaves, open or closed, cover every solution that no fixing rules out."""

    def __init__(self) -> None:
        self.nodes = [RecordedNode(None, None, float("-inf"), None)]

    def raise_bound(self, node: int, bound: float, proof: Certificate | None = None) -> None:
        own = self.nodes[node]
        if bound > own.bound or (bound == own.bound and proof is not None):
            own.bound, own.proof = bound, proof

    def fix(self, node: int, decisions: tuple[Decision, ...], proof: Certificate | None) -> None:
        self.nodes[node].fixings.append(Fixing(decisions, proof))

    def branch(self, node: int, variable: int, split: int = 0) -> tuple[int, int]:
        """The children for values up to `split` and above it. They inherit bound and proof."""
        own, first = self.nodes[node], len(self.nodes)
        for value in (0, 1):
            self.nodes.append(RecordedNode(node, Decision(variable, value), own.bound, own.proof))
        own.children, own.split = (first, first + 1), split
        return first, first + 1

    def close(self, node: int) -> None:
        self.nodes[node].closed = True

    def leaves(self) -> list[int]:
        return [number for number, node in enumerate(self.nodes) if not node.children]

    def path(self, node: int) -> list[Decision]:
        """All that holds at a node, by branching or fixing, in the order in which it was set."""
        lineage = [self.nodes[node]]
        while (parent := lineage[-1].parent) is not None:
            lineage.append(self.nodes[parent])
        decisions: list[Decision] = []
        for own in reversed(lineage):
            decisions += [] if own.decision is None else [own.decision]
            decisions += [decision for fixing in own.fixings for decision in fixing.decisions]
        return decisions

    def proofs(self) -> list[Certificate]:
        """Those that a certificate needs, of leaves and of fixings, each once."""
        needed = [node.proof for node in self.nodes if not node.children]
        needed += [fixing.proof for node in self.nodes for fixing in node.fixings]
        return list({id(proof): proof for proof in needed if proof is not None}.values())

    def certificate(
        self,
        shared: Mapping[str, Column] | None = None,
        rewrite: Callable[[Certificate], Certificate] = lambda proof: proof,
    ) -> Certificate | None:
        """The tree as it stands, or None past `MOST_NUMBERS`; then note `TOO_LARGE`.

        `shared` arrays, such as the cuts that leaves refer to, are stored under their own names.
        Proofs of one kind must have the same arrays. Each is stored as `rewrite` gives it.
        """
        proofs = self.proofs()
        number = {id(proof): at for at, proof in enumerate(proofs)}
        nodes = self.nodes
        fixings = [(at, f) for at, node in enumerate(nodes) for f in node.fixings if f.decisions]
        fixed = ints([d for _, fixing in fixings for d in fixing.decisions]).reshape(-1, 2)
        decisions = [nodes[n.children[0]].decision if n.children else None for n in nodes]
        arrays = {
            "tree_variable": ints([-1 if d is None else d.variable for d in decisions]),
            "tree_split": ints([node.split for node in nodes]),
            "tree_child": ints([node.children[0] if node.children else -1 for node in nodes]),
            "tree_proof": ints([-1 if n.children else number.get(id(n.proof), -1) for n in nodes]),
            "fixing_node": ints([at for at, _ in fixings]),
            "fixing_proof": ints([number.get(id(fixing.proof), -1) for _, fixing in fixings]),
            "fixing_size": ints([len(fixing.decisions) for _, fixing in fixings]),
            "fixed_variable": ints(fixed[:, 0]),
            "fixed_value": ints(fixed[:, 1]),
            **_packed([rewrite(proof) for proof in proofs]),
            **(shared or {}),
        }
        if sum(array.size for array in arrays.values()) > MOST_NUMBERS:
            return None
        return Certificate(TREE, arrays)


def _packed(proofs: list[Certificate]) -> dict[str, Column]:
    arrays: dict[str, Column] = {}
    for kind in dict.fromkeys(proof.kind for proof in proofs):
        numbers = [at for at, proof in enumerate(proofs) if proof.kind == kind]
        arrays[f"proofs:{kind}"] = ints(numbers)
        for name in proofs[numbers[0]].arrays:
            parts = [proofs[at].arrays[name] for at in numbers]
            arrays[f"values:{kind}:{name}"] = np.concatenate([part.ravel() for part in parts])
            arrays[f"shapes:{kind}:{name}"] = ints([part.shape for part in parts])
    return arrays

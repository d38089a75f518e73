"""What a branch-and-bound search decided and proved, kept so that it can be checked afterwards.

This is the material of a tree certificate: see Cheung, Gleixner and Steffy, "Verifying integer
programming results" (2017). Variables are binary, and numbered by the family.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from solvers.model.solution import Certificate

ROOT = 0


class Decision(NamedTuple):
    variable: int
    value: int


class Fixing(NamedTuple):
    """Decisions taken without branching: by `proof`, no better solution breaks any one of them."""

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

    def branch(self, node: int, variable: int) -> tuple[int, int]:
        """The children for the values 0 and 1. They inherit the node's bound and its proof."""
        own, first = self.nodes[node], len(self.nodes)
        for value in (0, 1):
            self.nodes.append(RecordedNode(node, Decision(variable, value), own.bound, own.proof))
        own.children = first, first + 1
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

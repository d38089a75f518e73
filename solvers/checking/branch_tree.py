"""The bound that a branch-and-bound tree proves: the least bound of its parts.

After Cheung, Gleixner and Steffy, "Verifying integer programming results" (2017). The parts are
the leaves and what each fixing rules out. This module shows that they cover every integer point
within the variables' limits, and the family bounds each part from its proof.

A "branch-tree" certificate has these arrays. Node 0 is the root.

- `tree_variable`, `tree_split`, `tree_child`: node `child` takes the variable's values up to
  `split`, and node `child + 1` the rest. A leaf has the variable -1.
- `tree_proof`: the number of each leaf's proof.
- `fixing_node`, `fixing_proof`, `fixing_size`: groups of fixings, by node and then in the order in
  which they apply. `fixed_variable` and `fixed_value` list their members.
- `proofs:KIND`: the numbers of the proofs of one kind. `values:KIND:NAME` joins their arrays of one
  name, and `shapes:KIND:NAME` has a row for the shape of each.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solvers.checking.reading import certificate_indices, indices, require_kind
from solvers.errors import CheckError
from solvers.model.instance import Column
from solvers.model.solution import TREE, Certificate
from solvers.runtime.arrays import Flags, Floats, Ints, floats

KIND = TREE
_LARGEST = 2**40

# (proof, lower, upper): a lower bound for all solutions within these limits, or inf if there are
# none. It must not keep or change the limits.
LeafBound = Callable[[Certificate, Floats, Floats], float]
# (proof, lower, upper, variables, values): the same for all in which any of the variables differs
# from its value. Each value is one of its variable's two limits.
FixingBound = Callable[[Certificate, Floats, Floats, Ints, Ints], float]


class _Fixings(NamedTuple):
    """Node v has the groups from `first[v]`, and group g the members from `start[g]`."""

    first: Ints
    proof: Ints
    start: Ints
    variable: Ints
    value: Ints


def tree_bound(
    certificate: Certificate,
    lower: ArrayLike,
    upper: ArrayLike,
    leaf_bound: LeafBound,
    fixing_bound: FixingBound | None = None,
    integer: Flags | None = None,
) -> float:
    """A lower bound on all solutions within the limits. Only `integer` variables may be decided.

    Without a `fixing_bound`, each fixing costs one call of `leaf_bound`.
    """
    require_kind(certificate, KIND)
    low, high = floats(lower), floats(upper)
    proofs = _unpacked(certificate)
    variable, split, child, proof = _read_nodes(certificate, low.size, len(proofs))
    fixings = _read_fixings(certificate, variable.size, low.size, len(proofs))
    decided = np.append(variable[variable >= 0], fixings.variable)
    if integer is not None and not integer[decided].all():
        raise CheckError("The tree decides a variable that need not be whole.")
    fixing_bound = fixing_bound or _one_by_one(leaf_bound)
    least = math.inf
    # Each entry sets some limits and then visits a node, or -1 if it only restores them.
    stack: list[tuple[int, Ints | int, ArrayLike, ArrayLike]] = [(0, decided[:0], 0.0, 0.0)]
    while stack:
        node, changed, low_there, high_there = stack.pop()
        low[changed], high[changed] = low_there, high_there
        if node < 0:
            continue
        for group in range(fixings.first[node], fixings.first[node + 1]):
            members = slice(fixings.start[group], fixings.start[group + 1])
            fixed, value = fixings.variable[members], fixings.value[members]
            _require_open(fixed, value, low, high)
            bound = fixing_bound(proofs[fixings.proof[group]], low, high, fixed, value)
            least = min(least, _number(bound))
            stack.append((-1, fixed, low[fixed], high[fixed]))
            low[fixed] = high[fixed] = value
        if (v := int(variable[node])) < 0:
            least = min(least, _number(leaf_bound(proofs[proof[node]], low, high)))
            continue
        if not low[v] <= split[node] <= high[v] - 1:
            raise CheckError("The tree branches on a value that is already ruled out.")
        stack.append((-1, v, low[v], high[v]))
        stack.append((child[node], v, low[v], split[node]))
        stack.append((child[node] + 1, v, split[node] + 1, high[v]))
    return least


def _number(bound: float) -> float:
    """`min` would pass over a NaN."""
    return -math.inf if math.isnan(bound) else float(bound)


def _one_by_one(leaf_bound: LeafBound) -> FixingBound:
    def bound(proof: Certificate, lower: Floats, upper: Floats, fixed: Ints, value: Ints) -> float:
        least, low, high = math.inf, lower.copy(), upper.copy()
        for v, at in zip(fixed.tolist(), value.tolist()):
            low[v], high[v] = (at + 1, upper[v]) if at == lower[v] else (lower[v], at - 1)
            least = min(least, _number(leaf_bound(proof, low, high)))
            low[v], high[v] = lower[v], upper[v]
        return least

    return bound


def _require_open(fixed: Ints, value: Ints, low: Floats, high: Floats) -> None:
    if np.unique(fixed).size < fixed.size or (low[fixed] == high[fixed]).any():
        raise CheckError("The tree fixes a variable twice.")
    if not ((value == low[fixed]) | (value == high[fixed])).all():
        raise CheckError("The tree fixes a variable to a value that is not one of its limits.")


def _read_nodes(certificate: Certificate, variables: int, proofs: int) -> tuple[Ints, ...]:
    variable = certificate_indices(certificate, "tree_variable", variables, lowest=-1)
    split = certificate_indices(certificate, "tree_split", _LARGEST, lowest=-_LARGEST)
    child = certificate_indices(certificate, "tree_child", _LARGEST, lowest=-1)
    proof = certificate_indices(certificate, "tree_proof", proofs, lowest=-1)
    if not 0 < variable.size == split.size == child.size == proof.size:
        raise CheckError("The lists of the tree's nodes differ in length.")
    inner = np.flatnonzero(variable >= 0)
    children = np.sort(np.append(child[inner], child[inner] + 1))
    # Every node but the root has one parent, which comes before it. So it is a tree.
    if not np.array_equal(children, np.arange(1, variable.size)) or (child[inner] <= inner).any():
        raise CheckError("The tree's leaves do not cover all solutions: a branch is missing.")
    if (proof[variable < 0] < 0).any():
        raise CheckError("A leaf of the tree has no proof.")
    return variable, split, child, proof


def _read_fixings(certificate: Certificate, nodes: int, variables: int, proofs: int) -> _Fixings:
    node = certificate_indices(certificate, "fixing_node", nodes)
    proof = certificate_indices(certificate, "fixing_proof", proofs)
    size = certificate_indices(certificate, "fixing_size", variables + 1, lowest=1)
    variable = certificate_indices(certificate, "fixed_variable", variables)
    value = certificate_indices(certificate, "fixed_value", _LARGEST, lowest=-_LARGEST)
    fits = node.size == proof.size == size.size and size.sum() == variable.size == value.size
    if not fits or (np.diff(node) < 0).any():
        raise CheckError("The lists of the tree's fixings do not fit together.")
    first = np.searchsorted(node, np.arange(nodes + 1))
    return _Fixings(first, proof, np.append(0, np.cumsum(size)), variable, value)


def _unpacked(certificate: Certificate) -> list[Certificate]:
    kinds = [key.removeprefix("proofs:") for key in certificate.arrays if key.startswith("proofs:")]
    numbers = {kind: certificate_indices(certificate, f"proofs:{kind}", _LARGEST) for kind in kinds}
    listed = sorted((at, kind) for kind in kinds for at in numbers[kind].tolist())
    if [at for at, _ in listed] != list(range(len(listed))):
        raise CheckError("The tree's proofs are not numbered in turn.")
    arrays: list[dict[str, Column]] = [{} for _ in listed]
    for key, values in certificate.arrays.items():
        kind, _, name = key.removeprefix("values:").partition(":")
        if key.startswith("values:") and kind in numbers:
            shapes = certificate.arrays.get(f"shapes:{kind}:{name}")
            for at, part in zip(numbers[kind], _parts(values, shapes, numbers[kind].size)):
                arrays[at][name] = part
    return [Certificate(kind, arrays[at]) for at, kind in listed]


def _parts(values: Column, shapes: Column | None, count: int) -> list[Column]:
    shapes = indices(shapes, 2**20 + values.size, "shapes of the tree's proofs")
    if shapes.ndim != 2 or shapes.shape[0] != count or shapes.shape[1] > 3 or values.ndim != 1:
        raise CheckError("The tree's proofs do not fit their shapes.")
    sizes = shapes.astype(np.float64).prod(axis=1)
    if sizes.sum() != values.size:
        raise CheckError("The tree's proofs do not fit their shapes.")
    parts = np.split(values, np.cumsum(sizes[:-1]).astype(np.int64))
    return [part.reshape(shape) for part, shape in zip(parts, shapes.tolist())]

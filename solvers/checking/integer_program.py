"""Bounds on an integer program that a checker has stated itself, from a tree of duals and rays.

Any multipliers y on the rows give the bound y·limits + min (cost - y·rows)·x over the variables'
limits. Every sum is charged its worst rounding error, so the bound holds in exact arithmetic:
Neumaier and Shcherbina, "Safe bounds in linear and mixed-integer linear programming" (2004).
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from solvers.checking.bounds import EPSILON, LEAST_VIOLATION
from solvers.checking.branch_tree import tree_bound
from solvers.checking.reading import certificate_indices, certificate_numbers, require_kind
from solvers.errors import CheckError
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Floats, Ints, all_integral, floats


class IntegerProgram:
    """Minimise offset + cost·x with row_lower <= rows·x <= row_upper and lower <= x <= upper.

    The checker must build or validate every row, and some optimal solution must satisfy them all.
    The variables' limits are finite. Limits and `integer` broadcast.
    """

    def __init__(
        self,
        cost: ArrayLike,
        rows: sparse.sparray,
        row_lower: ArrayLike = -math.inf,
        row_upper: ArrayLike = math.inf,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = 1.0,
        integer: ArrayLike = True,
        offset: float = 0.0,
    ) -> None:
        self.cost, self.offset = floats(cost), offset
        self.rows = sparse.csr_array(rows, dtype=np.float64)
        height, width = self.rows.shape
        self.row_lower = floats(np.broadcast_to(row_lower, height))
        self.row_upper = floats(np.broadcast_to(row_upper, height))
        self.lower = floats(np.broadcast_to(lower, width))
        self.upper = floats(np.broadcast_to(upper, width))
        self.integer = np.broadcast_to(np.asarray(integer, dtype=np.bool_), width)

    def certify(self, certificate: Certificate, integral: bool | None = None) -> float:
        """The bound of a "branch-tree" certificate whose proofs are "dual" or "ray".

        Both list multipliers as "row" and "value". The bound is rounded up if the optimum is
        `integral`, as it is by default when only integer variables cost anything, and whole sums.
        """
        bound = tree_bound(
            certificate, self.lower, self.upper, self.leaf_bound, self.fixing_bound, self.integer
        )
        if integral is None:
            integral = all_integral(self.cost, self.offset) and self.integer[self.cost != 0].all()
        return float(math.ceil(bound)) if integral and math.isfinite(bound) else bound

    def leaf_bound(self, proof: Certificate, lower: Floats, upper: Floats) -> float:
        require_kind(proof, "dual", "ray")
        if proof.kind == "dual":
            return self._evaluate(proof, self.cost, self.offset, lower, upper)[0]
        violation = self._evaluate(proof, np.zeros(self.cost.size), 0.0, lower, upper)[0]
        if not violation > LEAST_VIOLATION:
            raise CheckError("A ray of the certificate does not show that its leaf is infeasible.")
        return math.inf

    def fixing_bound(
        self, proof: Certificate, lower: Floats, upper: Floats, fixed: Ints, value: Ints
    ) -> float:
        require_kind(proof, "dual")
        bound, least, most = self._evaluate(proof, self.cost, self.offset, lower, upper)
        rise = np.where(value == lower[fixed], least[fixed], -most[fixed])
        return math.nextafter(bound + max(float(rise.min()), 0.0), -math.inf)

    def _evaluate(
        self, proof: Certificate, cost: Floats, offset: float, lower: Floats, upper: Floats
    ) -> tuple[float, Floats, Floats]:
        """The bound, and the range in which each reduced cost lies."""
        row = certificate_indices(proof, "row", self.rows.shape[0])
        dual = certificate_numbers(proof, "value", row.size, signed=True)
        row, dual = row[dual != 0], dual[dual != 0]
        limit = np.where(dual > 0, self.row_lower[row], self.row_upper[row])
        if not np.isfinite(limit).all():
            raise CheckError("A multiplier of the certificate has the wrong sign for its row.")
        used = self.rows[row]
        column, paid = used.indices, used.data * np.repeat(dual, np.diff(used.indptr))
        reduced = cost - np.bincount(column, paid, cost.size)
        count = np.bincount(column, minlength=cost.size)
        size = np.abs(cost) + np.bincount(column, np.abs(paid), cost.size)
        error = EPSILON * (count + (count > 0)) * size
        least, most = reduced - error, reduced + error
        ends = np.minimum.reduce([least * lower, least * upper, most * lower, most * upper])
        terms = np.concatenate([dual * limit, ends[ends != 0], [offset]])
        if not (total := float(np.abs(terms).sum())) < 1e300:
            raise CheckError("The certificate's multipliers are too large to add up.")
        return math.fsum(terms.tolist()) - 2 * EPSILON * total, least, most

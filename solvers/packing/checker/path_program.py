"""Routing as an integer program, for checking a tree. It minimises minus the pairs routed.

The variables say whether each pair is routed; then, for each distinct start, how many of its paths
take each link forwards and backwards. The rows keep each start's flow at each site, and limit each
link. The certificate's parity cuts follow.

A path crosses the border of a set an odd number of times just if the set separates its pair. So the
crossings, plus the routed pairs among some `counted` ones that it separates, less the routed ones
among the rest, are even. If their greatest value is odd, they stay below it.
"""

import numpy as np
from scipy import sparse

from solvers.checking.integer_program import IntegerProgram
from solvers.checking.reading import certificate_indices
from solvers.errors import CheckError
from solvers.model.solution import Certificate
from solvers.packing.model.data import Pairs
from solvers.runtime.arrays import Floats, Ints

_MOST_FLOWS = 1_000_000


def most_pairs(model: Pairs, certificate: Certificate) -> float:
    starts, origin = np.unique(model.ends[:, 0], return_inverse=True)
    pairs, links, size = origin.size, model.source.size, model.size
    if 2 * starts.size * links > _MOST_FLOWS:
        raise CheckError(f"A tree proves nothing for over {_MOST_FLOWS:,} flow variables.")
    limit, site = min(model.congestion, pairs), sparse.eye_array(size, format="csc")
    forwards = site[:, model.source] - site[:, model.target]
    flow = sparse.kron(sparse.eye_array(starts.size), sparse.hstack([forwards, -forwards]))
    at_start = sparse.eye_array(starts.size * size, format="csc")
    sent = (
        at_start[:, origin * size + model.ends[:, 1]] - at_start[:, origin * size + starts[origin]]
    )
    load = sparse.hstack([sparse.eye_array(links)] * (2 * starts.size))
    border, signs, most = _parity_cuts(model, certificate, limit)
    program = IntegerProgram(
        np.repeat([-1, 0], [pairs, flow.shape[1]]),
        sparse.block_array([[sent, flow], [None, load], [signs, border @ load]]),
        row_lower=np.repeat([0, -np.inf], [flow.shape[0], links + most.size]),
        row_upper=np.append(np.repeat([0, limit], [flow.shape[0], links]), most),
        upper=np.append(np.ones(pairs), np.minimum(np.bincount(origin), limit).repeat(2 * links)),
    )
    if (bound := program.certify(certificate)) > 0:
        raise CheckError("The tree leaves no routing at all.")
    return 0.0 - bound


def _parity_cuts(
    model: Pairs, certificate: Certificate, limit: int
) -> tuple[sparse.sparray, sparse.sparray, Floats]:
    """Each cut's links, its sign on each pair, and its limit."""
    count = certificate_indices(certificate, "set_size", model.size + 1).size
    inside = _sets(certificate, "set", count, model.size)
    counted = _sets(certificate, "counted", count, len(model.ends))
    border = abs(inside[:, model.source] - inside[:, model.target])
    separated = abs(inside[:, model.ends[:, 0]] - inside[:, model.ends[:, 1]])
    counted = counted.multiply(separated)
    most = limit * border.sum(axis=1) + counted.sum(axis=1)
    if (most % 2 == 0).any():
        raise CheckError("A parity cut of the certificate is not odd.")
    return border, 2 * counted - separated, most - 1


def _sets(certificate: Certificate, name: str, count: int, among: int) -> sparse.csc_array:
    sizes: Ints = certificate_indices(certificate, f"{name}_size", among + 1)
    members = certificate_indices(certificate, f"{name}_member", among)
    if sizes.size != count or sizes.sum() != members.size:
        raise CheckError("The parity cuts of the certificate are malformed.")
    entries = np.ones(members.size), (np.arange(count).repeat(sizes), members)
    return sparse.csc_array(entries, shape=(count, among)).sign()

"""Lower bounds from a laminar dual. Any nested moats with any values give a valid one."""

import numpy as np

from solvers.checking.bounds import lower_bound
from solvers.checking.laminar import Laminar
from solvers.model.links import Network
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Flags, all_integral, floats, mask
from solvers.steiner.model.data import Charges, Groups, Prizes


def certify_groups(model: Groups, certificate: Certificate) -> float:
    moats = Laminar.read(certificate, model.network.size)
    return _crossing_bound(model.network, moats, moats.splits(model.members, model.group))


def certify_charges(model: Charges, certificate: Certificate) -> float:
    moats = Laminar.read(certificate, model.network.size)
    return _crossing_bound(model.network, moats, moats.inside(floats(model.charge)) != 0)


def certify_prizes(model: Prizes, certificate: Certificate) -> float:
    """A tree through r crosses or forgoes every moat without r, so those moats bound it.

    With no root, any node may be r, and the bound drops the moats around the worst one.
    """
    network = model.network
    moats = Laminar.read(certificate, network.size)
    dual, doubt = moats.dual, 0.0
    if model.root >= 0:
        dual = dual * (moats.inside(floats(mask(network.size, model.root))) == 0)
    else:
        doubt = moats.around(dual)[: network.size].max()
    overload = moats.overload(dual, network.source, network.target, network.cost)
    loss = doubt + overload + moats.prize_excess(dual, model.prize)
    return lower_bound(dual.sum(), loss, all_integral(network.cost, model.prize))


def _crossing_bound(network: Network, moats: Laminar, must_cross: Flags) -> float:
    dual = np.where(must_cross, moats.dual, 0.0)
    overload = moats.overload(dual, network.source, network.target, network.cost)
    return lower_bound(dual.sum(), overload, all_integral(network.cost))

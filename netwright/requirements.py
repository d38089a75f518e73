"""Network design for a requirement function of your own: f(S) links must leave each set S."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from numbers import Real
from typing import ClassVar

import numpy as np

from netwright.api import DEFAULT_TIME_LIMIT, require_limits
from netwright.results import Result, public
from solvers import solve as solving
from solvers.errors import InputError
from solvers.model.instance import Instance, Label
from solvers.model.links import Network
from solvers.runtime.arrays import Ints
from solvers.survivable.model.build import single_offers
from solvers.survivable.model.functions import CutFunction, Kind, NodeSet

Function = Callable[[frozenset[Label]], int]
Oracle = Callable[[list[tuple[Label, Label]]], Iterable[Iterable[Label]]]
_REMEMBERED_SETS = 20_000


@dataclass(frozen=True)
class ProperFunction:
    """f(S) = f(V − S), and f(A ∪ B) ≤ max(f(A), f(B)) for disjoint A and B.

    Args:
        f: Takes a frozenset of labels. It is never asked about the empty set or all sites.

    Example:
        >>> import netwright
        >>> twice = netwright.ProperFunction(lambda sites: 2)
        >>> netwright.solve_requirement(netwright.read("links.csv"), twice).objective
        8.0
    """

    f: Function
    kind: ClassVar[Kind] = "proper"
    oracle: ClassVar[None] = None


@dataclass(frozen=True)
class WeaklySupermodularFunction:
    """f(A) + f(B) ≤ max(f(A ∪ B) + f(A ∩ B), f(A − B) + f(B − A)) where both are positive.

    Args:
        f: Takes a frozenset of labels.
        oracle: Takes the links chosen so far, as pairs of labels. It lists the inclusion-minimal
            sets among those that lack the most links, and nothing if no set lacks any.

    Example:
        >>> import netwright
        >>> def lacking(links):
        ...     return [] if any("Bodø" in link for link in links) else [{"Bodø"}]
        >>> reach = netwright.WeaklySupermodularFunction(lambda s: int(s == {"Bodø"}), lacking)
        >>> netwright.solve_requirement(netwright.read("links.csv"), reach).objective
        2.0
    """

    f: Function
    oracle: Oracle
    kind: ClassVar[Kind] = "weakly supermodular"


@dataclass(frozen=True)
class UncrossableFunction(WeaklySupermodularFunction):
    """The case in which f is 0 or 1.

    Args:
        f: Takes a frozenset of labels.
        oracle: Takes the links chosen so far, and lists the minimal sets that none of them leaves.

    Example:
        >>> import netwright
        >>> def lacking(links):
        ...     return [] if any("Bodø" in link for link in links) else [{"Bodø"}]
        >>> reach = netwright.UncrossableFunction(lambda s: int(s == {"Bodø"}), lacking)
        >>> netwright.solve_requirement(netwright.read("links.csv"), reach).objective
        2.0
    """

    kind: ClassVar[Kind] = "uncrossable"


def solve_requirement(
    instance: Instance,
    requirement: ProperFunction | WeaklySupermodularFunction,
    algorithm: str = "primal-dual",
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
) -> Result:
    """The cheapest links, each bought at most once, of which f(S) leave every set S of sites.

    With up to 10 sites every set is tried, and a function that is not of its kind raises
    InputError. With more, the check of the design rests on that kind, or on the oracle. The
    verified bound rests on the values of f alone.

    Args:
        instance: The sites and the links on offer.
        requirement: f, as a ProperFunction, an UncrossableFunction or a WeaklySupermodularFunction.
        algorithm: "primal-dual", "efficient-delete" or "exact".
        time_limit: In seconds.
        seed: For the algorithm's random choices.

    Example:
        >>> import netwright
        >>> apart = netwright.ProperFunction(lambda sites: len(sites & {"Oslo", "Bodø"}) % 2)
        >>> netwright.solve_requirement(netwright.read("links.csv"), apart).objective
        3.0
    """
    # Importing the algorithms takes a while, and most programs never come here.
    from solvers.survivable.function_problem import function_problem

    require_limits(time_limit, seed)
    if not isinstance(requirement, ProperFunction | WeaklySupermodularFunction):
        raise InputError(
            "Wrap the function in ProperFunction, UncrossableFunction or "
            "WeaklySupermodularFunction."
        )
    problem = function_problem(lambda adapted: _model(adapted, requirement))
    return public(solving.solve(problem.pose(instance, {}), algorithm, time_limit, seed))


def _model(
    instance: Instance, requirement: ProperFunction | WeaklySupermodularFunction
) -> CutFunction:
    network, labels, oracle = Network.of(instance), instance.labels.tolist(), requirement.oracle
    offers = single_offers(network)

    @lru_cache(_REMEMBERED_SETS)
    def need(nodes: NodeSet) -> int:
        if len(nodes) in (0, instance.size):
            return 0
        sites = frozenset(labels[node] for node in nodes)
        value: object = requirement.f(sites)
        number = float(value) if isinstance(value, Real | np.bool_) else np.nan
        zero_one = requirement.kind == "uncrossable"
        if not (number in (0, 1) if zero_one else number.is_integer() and abs(number) < 1e9):
            raise InputError(
                f"The function gave {value!r} for {sorted(sites, key=str)[:8]}; it must give "
                + ("0 or 1." if zero_one else "a whole number.")
            )
        return int(number)

    def short_sets(design: Ints) -> list[NodeSet]:
        assert oracle is not None
        ends = np.column_stack([offers.source, offers.target])[design > 0].tolist()
        listed = oracle([(labels[u], labels[v]) for u, v in ends])
        return [frozenset(instance.node(site, "The oracle") for site in sites) for sites in listed]

    return CutFunction(
        network, offers, requirement.kind, need, None if oracle is None else short_sets
    )

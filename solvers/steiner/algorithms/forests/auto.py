"""`auto` and `exact` for Steiner forests and point-to-point connection.

After a primal–dual first answer, three parts share the work: a proof, a search for better forests,
and dual ascents for the verified bound.
"""

from collections.abc import Iterator

from solvers.core.search.bounds import round_up
from solvers.core.search.portfolio import Effort, effort_for, take_turns
from solvers.core.search.tree_record import TOO_LARGE
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Floats, Ints, all_integral, floats
from solvers.runtime.search import Search
from solvers.steiner.algorithms.exact.cut_proof import SUBSETS_GRANT, CutProof, last_work
from solvers.steiner.algorithms.forests.balance import Balance, balance_of
from solvers.steiner.algorithms.forests.bounds.layered_ascent import layered_bounds
from solvers.steiner.algorithms.forests.exact.branch_and_cut import (
    arc_columns,
    forest_cutting,
    forest_program,
    root_columns,
)
from solvers.steiner.algorithms.forests.exact.subset_partition import best_partition, partition_work
from solvers.steiner.algorithms.forests.heuristics.multistart import ForestMultistart
from solvers.steiner.algorithms.published import primal_dual
from solvers.steiner.algorithms.reporting import best_edges, offer_forest, required_nodes
from solvers.steiner.algorithms.trees.incumbent import gap
from solvers.steiner.model.data import Charges, Groups

# HiGHS gets nowhere on a larger relaxation within a usual time limit.
MOST_ARC_COLUMNS = 60_000
# Shares of the work, against 1 for better forests.
PROVING_WEIGHT, CERTIFYING_WEIGHT = 0.5, 0.4
# After a proof, the verified bound may take this share more.
CERTIFYING_AFTERWARDS = 0.2
# Work that is too little to notice.
NEGLIGIBLE_WORK = 2e5


def search_forests(model: Groups | Charges, search: Search, proof_weight: float = 1.0) -> None:
    """`proof_weight` multiplies the work on a proof, against that on better forests."""
    primal_dual.first_answer(model, search)
    with effort_for(search, model.network.cost.size) as effort:
        if not (search.proved() or search.objective == 0 or effort.expired()):
            _search(model, search, effort, proof_weight)


def _search(model: Groups | Charges, search: Search, effort: Effort, proof_weight: float) -> None:
    balance = balance_of(model)

    def found(edges: Ints) -> None:
        offer_forest(search, model.network, edges, required_nodes(model))

    evolution = ForestMultistart(balance, best_edges(search), effort, found)
    certifying = _certify(balance, search, effort)
    proving = _prove(balance, search, effort, evolution, proof_weight)
    parts = {
        proving: PROVING_WEIGHT * proof_weight,
        iter(evolution.step, True): 1.0,
        certifying: CERTIFYING_WEIGHT,
    }
    take_turns(parts, effort, lambda: search.proved() or effort.expired())
    allowance = (1 + CERTIFYING_AFTERWARDS) * effort.spent + NEGLIGIBLE_WORK
    take_turns({certifying: 1.0}, effort, lambda: effort.expired() or effort.spent > allowance)
    if search.proved() and not (search.certified_optimal() or effort.expired()):
        _prove_again(balance, search, effort)


def _certify(balance: Balance, search: Search, effort: Effort) -> Iterator[None]:
    for certified in layered_bounds(balance, effort):
        if certified is not None:
            search.prove(round_up(certified[0], all_integral(balance.cost)), certified[1])
        if search.certified_optimal():
            return
        yield


def _prove(
    balance: Balance,
    search: Search,
    effort: Effort,
    evolution: ForestMultistart,
    proof_weight: float,
) -> Iterator[None]:
    """Branch and cut, until it has cost as much as dynamic programming would."""
    step, cutting = float(all_integral(balance.cost)), None
    most = proof_weight * MOST_ARC_COLUMNS

    def gap_above(bound: float) -> float:
        return gap(search.objective, step, bound)

    while partition_work(balance) > effort.spent + NEGLIGIBLE_WORK:
        if cutting is None and arc_columns(balance, search.objective) <= most:
            cutting = forest_cutting(balance, search.objective, effort, gap_above, evolution.follow)
        elif cutting is not None and not cutting.exhausted():
            cutting.step()
            search.prove(round_up(cutting.bound(), step))
        yield
    if (edges := best_partition(balance, effort)) is not None:
        evolution.offer(edges)
        search.prove(balance.cost[edges].sum(), Certificate("subsets", _ceiling(search)))


def _prove_again(balance: Balance, search: Search, effort: Effort) -> None:
    """The optimum is known. This time every dual is kept, for the checker."""
    target = search.objective
    if partition_work(balance) <= effort.spent + SUBSETS_GRANT:
        search.prove(target, Certificate("subsets", _ceiling(search)))
        return
    program, step = forest_program(balance, target, effort), float(all_integral(balance.cost))
    cutting = CutProof(program, target, step, 0.0, root_columns(program))
    if cutting.advance(last_work(effort)):
        bound, proof = cutting.result()
        if proof is not None:
            search.prove(bound, Certificate(proof.kind, {**proof.arrays, **_ceiling(search)}))
        if cutting.too_large():
            search.note(TOO_LARGE)


def _ceiling(search: Search) -> dict[str, Floats]:
    return {"ceiling": floats([search.objective])}

"""`auto` and `exact` for Steiner forests and point-to-point connection."""

from collections.abc import Iterator

from solvers.runtime.arrays import Ints, all_integral
from solvers.runtime.search import Search
from solvers.steiner.algorithms.effort import Effort, effort_for, take_turns
from solvers.steiner.algorithms.forests.balance import Balance, balance_of
from solvers.steiner.algorithms.forests.bounds.layered_ascent import layered_bounds
from solvers.steiner.algorithms.forests.exact.branch_and_cut import arc_columns, forest_cutting
from solvers.steiner.algorithms.forests.exact.subset_partition import best_partition, partition_work
from solvers.steiner.algorithms.forests.heuristics.multistart import ForestEvolution
from solvers.steiner.algorithms.published import primal_dual
from solvers.steiner.algorithms.published.dual_ascent import rounded_up
from solvers.steiner.algorithms.reporting import best_edges, offer_forest, required_nodes
from solvers.steiner.algorithms.trees.incumbent import room
from solvers.steiner.model.data import Charges, Groups

MOST_ARC_COLUMNS = 60_000
# Work that is too little to notice.
PETTY = 2e5


def search_forests(model: Groups | Charges, search: Search, zeal: float = 1.0) -> None:
    """`zeal` multiplies the work on a proof, against that on better forests."""
    primal_dual.first_answer(model, search)
    with effort_for(search, model.network.cost.size) as effort:
        if not (search.proved() or search.objective == 0 or effort.expired()):
            _search(model, search, effort, zeal)


def _search(model: Groups | Charges, search: Search, effort: Effort, zeal: float) -> None:
    balance = balance_of(model)

    def found(edges: Ints) -> None:
        offer_forest(search, model.network, edges, required_nodes(model))

    evolution = ForestEvolution(balance, best_edges(search), effort, found)
    certifying = _certify(balance, search, effort)
    proving = _prove(balance, search, effort, evolution, zeal)
    workers = {proving: zeal / 2, iter(evolution.step, True): 1.0, certifying: 0.4}
    take_turns(workers, effort, lambda: search.proved() or effort.expired())
    allowance = 1.2 * effort.spent + PETTY
    take_turns({certifying: 1.0}, effort, lambda: effort.expired() or effort.spent > allowance)


def _certify(balance: Balance, search: Search, effort: Effort) -> Iterator[None]:
    for certified in layered_bounds(balance, effort):
        if certified is not None:
            search.prove(rounded_up(certified[0], all_integral(balance.cost)), certified[1])
        if search.certified >= search.objective:
            return
        yield


def _prove(
    balance: Balance, search: Search, effort: Effort, evolution: ForestEvolution, zeal: float
) -> Iterator[None]:
    """Branch and cut, until it has cost as much as dynamic programming would."""
    step, cutting = float(all_integral(balance.cost)), None
    while partition_work(balance) > effort.spent + PETTY:
        if cutting is None and arc_columns(balance) <= zeal * MOST_ARC_COLUMNS:
            cutting = forest_cutting(
                balance, effort, lambda bound: room(search.objective, step, bound), evolution.follow
            )
        elif cutting is not None:
            cutting.step()
            search.prove(rounded_up(min(cutting.bound(), search.objective), step))
            if not cutting.open:
                break
        yield
    else:
        if (edges := best_partition(balance, effort)) is None:
            return
        evolution.offer(edges)
    search.prove(search.objective)

"""`auto` and `exact` for Steiner trees and prize-collecting trees.

After a primal–dual first answer, the search for trees and a proof takes turns with dual ascent on
the original graph, whose bound the checker can replay. An optimum is then proved again in a
form that the checker can follow.
"""

from solvers.core.graph.csr import adjacency
from solvers.core.graph.steiner_heuristic import steiner_tree
from solvers.core.search.bounds import round_up
from solvers.core.search.portfolio import Effort, effort_for
from solvers.runtime.arrays import mask
from solvers.runtime.search import Search
from solvers.steiner.algorithms.published import primal_dual
from solvers.steiner.algorithms.published.dual_ascent import Bounder
from solvers.steiner.algorithms.reporting import (
    best_edges,
    offer_best_subtree,
    offer_forest,
    offer_tree,
)
from solvers.steiner.algorithms.trees.exact.checked_proof import prove_again
from solvers.steiner.algorithms.trees.heuristics.local_search import improve
from solvers.steiner.algorithms.trees.incumbent import value_step
from solvers.steiner.algorithms.trees.rooted import TreeSearch
from solvers.steiner.algorithms.trees.task import Tree, pruned_spanning_tree, task_below, task_of
from solvers.steiner.algorithms.trees.unrooted import UnrootedSearch
from solvers.steiner.model.data import Groups, Prizes

# Up to this many edges, a first answer is worth having before the moat engine is compiled.
SMALL = 5_000
# The share of the work that goes into the verified bound, and what it may take at any rate.
BOUNDING_SHARE, BOUNDING_GRANT = 0.1, 2e5


def search_trees(model: Groups | Prizes, search: Search, proof_weight: float = 1.0) -> None:
    """`proof_weight` multiplies the work on a proof, against that on better trees."""
    network = model.network
    if isinstance(model, Groups) and network.cost.size <= SMALL:
        graph = adjacency(network.size, network.source, network.target)
        edges = steiner_tree(graph, network.cost, model.members)
        offer_forest(search, network, edges, model.members)
    primal_dual.first_answer(model, search)
    with effort_for(search, network.cost.size) as effort:
        if not (search.proved() or search.objective == 0 or effort.expired()):
            _search(model, search, effort, proof_weight)
        if search.proved() and not (search.certified_optimal() or effort.expired()):
            prove_again(task_of(model), search, effort)


def _search(model: Groups | Prizes, search: Search, effort: Effort, proof_weight: float) -> None:
    def found(tree: Tree) -> float:
        offer_tree(search, model, tree)
        if isinstance(model, Prizes) and model.root < 0:
            offer_best_subtree(search, model, tree.edges)
        return search.objective

    def finished() -> bool:
        return search.proved() or effort.expired()

    task = task_below(model, search.objective)
    bounder = Bounder(task, search, effort)
    if task.cost.size > SMALL:  # Reductions take a while here, so improve what there is first.
        assert search.solution is not None and search.solution.nodes is not None
        nodes = search.solution.nodes
        rooted = task if task.root >= 0 else task_of(model, nodes[task.prize[nodes].argmax()])
        found(
            improve(
                rooted, pruned_spanning_tree(rooted, mask(task.prize.size, nodes)), effort, rounds=2
            )
        )
    if not finished():
        bounder.step()
    if finished():
        return
    engine = TreeSearch if task.root >= 0 else UnrootedSearch
    trees = engine(task, effort, search.objective, best_edges(search), found, proof_weight)
    step = value_step(task)
    while not (trees.done() or finished()):
        if not bounder.done() and bounder.spent <= BOUNDING_SHARE * effort.spent:
            bounder.step()
        else:
            trees.step()
            # Its reductions keep only better trees, so its bound is one on those.
            search.prove(min(round_up(trees.bound(), step), search.objective))
    if trees.done():
        search.prove(search.objective)
    allowance = BOUNDING_SHARE * effort.spent + BOUNDING_GRANT
    while not (bounder.done() or effort.expired()) and bounder.spent < allowance:
        bounder.step()

"""`auto` and `exact` for Steiner trees and prize-collecting trees."""

from solvers.arrays import floats, mask
from solvers.core.graph import adjacency
from solvers.core.steiner import steiner_tree
from solvers.search import Search
from solvers.steiner.algorithms import primal_dual
from solvers.steiner.algorithms.dual_ascent import Bounder, rounded_up
from solvers.steiner.algorithms.reporting import (
    best_edges,
    offer_best_subtree,
    offer_forest,
    offer_tree,
)
from solvers.steiner.algorithms.trees.effort import Effort
from solvers.steiner.algorithms.trees.goal import value_step
from solvers.steiner.algorithms.trees.improving import follow_shares
from solvers.steiner.algorithms.trees.searching import TreeSearch
from solvers.steiner.algorithms.trees.task import Tree, task_of
from solvers.steiner.algorithms.trees.unrooted import UnrootedSearch
from solvers.steiner.model import Groups, Prizes

# Up to this many edges, a first answer is worth having before the moat engine is compiled.
SMALL = 5_000
# The share of the work that goes into the verified bound, and what it may take at any rate.
BOUNDING_SHARE, BOUNDING_GRANT = 0.1, 2e5


def search_trees(model: Groups | Prizes, search: Search, zeal: float = 1.0) -> None:
    """`zeal` multiplies the work on a proof, against that on better trees."""
    _first_answers(model, search)
    if search.finished():
        return
    effort, task = Effort(search.deadline, search.rng), task_of(model)
    step, bounder = value_step(task), Bounder(model, search, effort)

    def found(tree: Tree) -> float:
        offer_tree(search, model, tree)
        if isinstance(model, Prizes) and model.root < 0:
            offer_best_subtree(search, model, tree.edges)
        return search.objective

    if task.cost.size <= SMALL:
        bounder.step()
    elif task.root >= 0:
        found(follow_shares(task, floats(mask(task.cost.size, best_edges(search))), effort))
    if search.finished():
        return
    engine = TreeSearch if task.root >= 0 else UnrootedSearch
    trees = engine(task, effort, search.objective, best_edges(search), found, zeal)
    while not (trees.done() or search.finished()):
        if not bounder.done() and bounder.spent <= BOUNDING_SHARE * effort.spent:
            bounder.step()
        else:
            trees.step()
            search.prove(min(rounded_up(trees.bound(), step), search.objective))
    if trees.done():
        search.prove(search.objective)
    allowance = BOUNDING_SHARE * effort.spent + BOUNDING_GRANT
    while not (bounder.done() or effort.expired()) and bounder.spent < allowance:
        bounder.step()


def _first_answers(model: Groups | Prizes, search: Search) -> None:
    network = model.network
    if isinstance(model, Prizes):
        primal_dual.collect_prizes_pruning_strongly(model, search)
        return
    if network.cost.size <= SMALL:
        graph = adjacency(network.size, network.source, network.target)
        edges = steiner_tree(graph, network.cost, model.members)
        offer_forest(search, network, edges, model.members)
    primal_dual.connect_groups(model, search)

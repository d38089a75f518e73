"""The shortest-path heuristic followed by local search.

Uchoa and Werneck, "Fast local search for the Steiner problem in graphs" (2012).

The construction is Takahashi and Matsuyama's (1980), within 2 − 2/t of the optimum for t terminals
and no prizes. Each round of local search takes O(m log n) time.
"""

from solvers.core.search.portfolio import Effort
from solvers.runtime.search import Search
from solvers.steiner.algorithms.reporting import offer_tree
from solvers.steiner.algorithms.trees.heuristics.local_search import construct, improve
from solvers.steiner.algorithms.trees.task import task_of
from solvers.steiner.model.data import Groups, Prizes


def run(model: Groups | Prizes, search: Search) -> None:
    effort, task = Effort(search.deadline, search.rng), task_of(model)
    if task.root < 0:
        task = task_of(model, int(task.prize.argmax()))
    tree = construct(task, task.cost, effort)
    offer_tree(search, model, tree)
    offer_tree(search, model, improve(task, tree, effort))

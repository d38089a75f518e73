"""The prizes of forbidden sites are lost whatever the tree, so algorithms never see them."""

from dataclasses import replace

from solvers.model.problem import Algorithm
from solvers.runtime.search import Search
from solvers.steiner.model.data import Prizes


def counting_lost_prizes(algorithm: Algorithm[Prizes]) -> Algorithm[Prizes]:
    """The algorithm, with those prizes added to every objective and bound that it reports."""

    def run(model: Prizes, search: Search) -> None:
        def pass_on(own: Search) -> None:
            if own.solution is not None:
                search.offer(own.solution, own.objective + model.lost)
            search.prove(own.certified + model.lost, own.certificate)
            search.prove(own.bound + model.lost)

        own = Search("min", search.seed, search.deadline, pass_on) if model.lost else search
        algorithm.run(model, own)
        if model.lost:
            pass_on(own)

    return replace(algorithm, run=run)

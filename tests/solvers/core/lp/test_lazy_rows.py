import itertools
import math

import numpy as np
import pytest

from solvers.core.lp.highs import Program
from solvers.core.lp.lazy_rows import LazyRows
from solvers.runtime.deadline import Deadline

NODES = 9


class VertexCover(LazyRows):
    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        pairs = np.array(list(itertools.combinations(range(NODES), 2)))
        self.edges, self.cost = pairs[rng.random(len(pairs)) < 0.5], rng.integers(1, 20, NODES)
        points = np.array(list(itertools.product((0, 1), repeat=NODES)))
        self.optimum = (points @ self.cost)[points[:, self.edges].any(axis=2).all(axis=1)].min()
        self.program, self.best, self.bound = Program(), math.inf, -math.inf
        self.program.add_columns(self.cost, integer=True)

    def cut_off(self, point, deadline):
        bare = self.edges[point[self.edges].sum(axis=1) < 0.5]
        if bare.size:
            self.program.add_rows(1, (0, bare[0], 1), lower=1)
        else:
            self.best = min(self.best, np.rint(point) @ self.cost)
        return bare.size > 0

    def prove(self, bound):
        self.bound = max(self.bound, bound)

    def proved(self):
        return self.bound >= self.best - 1e-6


@pytest.mark.parametrize("seed", range(4))
def test_it_ends_on_the_optimum_of_the_full_program(seed):
    cover = VertexCover(seed)
    assert cover.solve_with_lazy_rows(Deadline()) or cover.proved()
    assert cover.best == cover.optimum == pytest.approx(cover.bound)


def test_a_cutoff_that_nothing_beats_becomes_the_bound():
    cover = VertexCover(0)
    cover.best = cover.optimum - 0.5
    cover.cutoff = lambda: cover.best
    assert not cover.solve_with_lazy_rows(Deadline())
    assert cover.bound == cover.optimum - 0.5


def test_points_are_heard_of_before_they_are_cut_off():
    cover, heard = VertexCover(0), []
    cover.found = heard.append
    cover.solve_with_lazy_rows(Deadline())
    assert not heard[0].any() and heard[-1] @ cover.cost == pytest.approx(cover.optimum)


def test_without_time_nothing_is_claimed():
    cover = VertexCover(0)
    assert not cover.solve_with_lazy_rows(Deadline(0))
    assert cover.bound == -math.inf

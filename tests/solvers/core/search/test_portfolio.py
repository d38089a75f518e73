from itertools import islice

import numpy as np
import pytest

from solvers.core.search import portfolio as module
from solvers.core.search.portfolio import (
    Effort,
    Portfolio,
    Throughput,
    doubling_rounds,
    effort_for,
    take_turns,
)
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search


@pytest.fixture
def effort():
    return Effort(Deadline(), np.random.default_rng(0))


def play(portfolio, effort, weights, costs, turns):
    order = []
    for _ in range(turns):
        with portfolio.turn(weights) as part:
            effort.spent += costs[part]
            order.append(part)
    return order


def test_work_follows_the_weights_whatever_a_turn_costs(effort):
    portfolio = Portfolio(effort, 3)
    play(portfolio, effort, [1, 2, 5], [30, 1, 7], 3000)
    assert portfolio.spent / effort.spent == pytest.approx([1 / 8, 2 / 8, 5 / 8], abs=0.01)


def test_a_resting_part_saves_up_no_turns(effort):
    portfolio = Portfolio(effort, 2)
    assert play(portfolio, effort, [1, 0], [1, 1], 50) == [0] * 50
    assert play(portfolio, effort, [1, 1], [1, 1], 4) == [0, 1, 0, 1]


def test_levelling_forgives_a_long_turn(effort):
    portfolio = Portfolio(effort, 2)
    assert play(portfolio, effort, [1, 1], [100, 1], 3) == [0, 1, 1]
    portfolio.level()
    assert play(portfolio, effort, [1, 1], [100, 1], 1) == [0]


def test_a_part_with_nothing_to_do_lets_the_others_finish(effort):
    done = []

    def waiting():
        while len(done) < 20:
            yield

    def working():
        for step in range(20):
            effort.spent += 10
            done.append(step)
            yield

    take_turns({waiting(): 5.0, working(): 1.0}, effort, lambda: False)
    assert effort.spent == 200


def test_turns_end_when_it_is_enough(effort):
    def endless():
        while True:
            effort.spent += 1
            yield

    take_turns({endless(): 1.0}, effort, lambda: effort.spent >= 7)
    assert effort.spent == 7


def test_rounds_double_up_to_their_cap():
    assert list(islice(doubling_rounds(3, lambda: False, 20), 5)) == [3, 6, 12, 20, 20]
    assert list(doubling_rounds(3, lambda: True)) == []


def test_throughput_says_how_much_work_fits(monkeypatch):
    monkeypatch.setattr(module, "clock", iter([10.0, 12.0]).__next__)
    throughput = Throughput()
    with throughput.timing(500):
        pass
    assert throughput.work_in(3.0) == 750
    assert throughput.work_in(np.inf) == 10**12


def test_an_effort_ends_with_its_search():
    search = Search("min", 0, Deadline())
    with effort_for(search, edges=10) as effort:
        assert not effort.expired()
        search.deadline.cancel()
        assert effort.expired()

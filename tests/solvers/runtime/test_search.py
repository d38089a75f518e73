import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from solvers.model.solution import Certificate, Solution
from solvers.runtime.deadline import Deadline
from solvers.runtime.search import Search


def draws(search):
    return search.seed, search.rng.random(3).tolist()


def test_a_fork_draws_by_its_seed_and_stream_alone():
    one, other = Search("min", 7, Deadline()), Search("min", 7, Deadline())
    other.fork(5).rng.random()
    assert draws(one) == draws(other)
    other.rng.random()
    assert draws(one.fork(1)) == draws(other.fork(1))
    rivals = one.fork(0), one.fork(1), one.fork(0).fork(1), Search("min", 8, Deadline()).fork(1)
    assert len({search.rng.random() for search in rivals}) == 4
    assert len({search.seed for search in rivals}) == 4


def test_a_fork_starts_from_the_best_so_far_and_reports_nothing_until_merged():
    search, first, better = Search("min", 0, Deadline()), Solution(), Solution()
    search.offer(first, 10)
    search.prove(4)
    fork = search.fork(0)
    assert (fork.solution, fork.objective, fork.bound) == (first, 10, 4)
    assert not fork.offer(Solution(), 11) and fork.offer(better, 9)
    assert search.solution is first
    search.merge([fork])
    assert (search.solution, search.objective) == (better, 9)


@pytest.mark.parametrize(("sense", "sign"), [("min", 1), ("max", -1)])
@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0)])
def test_a_merge_is_the_same_in_whatever_order_forks_end(sense, sign, order):
    search, dual = Search(sense, 0, Deadline()), Certificate("dual")
    forks, solutions = [search.fork(at) for at in range(3)], [Solution() for _ in range(3)]
    for at in order:
        forks[at].offer(solutions[at], sign * (9, 8, 8)[at])
        forks[at].note(f"Part {at}.")
    forks[0].prove(sign * 5, dual)
    forks[2].prove(sign * 6)
    search.merge(forks[at] for at in order)
    assert search.notes == ["Part 0.", "Part 1.", "Part 2."]
    for each in (search, *forks):
        assert (each.objective, each.bound, each.certified) == (sign * 8, sign * 6, sign * 5)
        assert each.certificate is dual
    assert search.solution is forks[0].solution is solutions[1]


def test_a_guarantee_withdrawn_in_a_fork_is_withdrawn():
    search = Search("min", 0, Deadline())
    fork = search.fork(0)
    fork.withdraw_guarantee("Cut short.")
    search.merge([fork])
    assert search.withdrawn and search.notes == ["Cut short."]


def test_reports_from_many_threads_only_ever_improve():
    heard = []
    search = Search("min", 0, Deadline(), lambda s: heard.append((s.solution, s.progress())))

    class Slow(float):
        """Gives way to another thread between the comparison and the assignment."""

        def __float__(self):
            time.sleep(1e-4)
            return self.real

    def report(thread):
        for value in range(400 + thread, 0, -4):
            search.offer(Solution(extras={"value": value}), Slow(value))
            search.prove(Slow(-value))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(report, range(4)))
    assert all(solution.extras["value"] == now.objective for solution, now in heard)
    objectives = [now.objective for _, now in heard]
    bounds = [now.bound for _, now in heard if now.bound is not None]
    assert objectives == sorted(objectives, reverse=True) and bounds == sorted(bounds)
    assert (search.objective, search.bound) == (1, -1)

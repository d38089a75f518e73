import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

from db.queue import MOST_ATTEMPTS
from db.store import Store
from tests.support.rigging.data import TRIANGLE, answer, plan, states, submit


def test_a_run_shows_progress_and_ends_with_the_checkers_figures(store):
    comparison_id = submit(store, "exact", "auto")
    claim = store.queue.claim("test")
    assert store.queue.report(claim, {"objective": 9.0, "activity": "solving"}) == "continue"
    run = store.comparisons.runs(comparison_id)[0]
    assert (run.state, run.objective, run.status) == ("running", 9, None)
    assert store.queue.finish(claim, "done", answer(3))
    assert not store.queue.finish(claim, "failed", answer(4)), "An ended run never changes."
    run = store.comparisons.runs(comparison_id)[0]
    assert (run.state, run.objective, run.status, run.activity) == ("done", 3, "feasible", None)
    assert store.comparisons.result(run.id, TRIANGLE).objective == 3
    assert store.queue.length() == 1


def test_racing_servers_never_claim_the_same_run(store, url):
    comparison_id = submit(store, *["exact"] * 60)

    def drain(name):
        with closing(Store(url)) as own:
            claims = list(iter(lambda: own.queue.claim(name), None))
            assert all(own.queue.finish(claim, "done", answer()) for claim in claims)
            return [claim.seed for claim in claims]

    with ThreadPoolExecutor(6) as pool:
        seeds = [seed for taken in pool.map(drain, "abcdef") for seed in taken]
    assert sorted(seeds) == list(range(60))
    assert set(states(store, comparison_id)) == {"done"}


def test_a_server_that_lost_its_claim_changes_nothing(store):
    comparison_id = submit(store, "exact")
    stale = store.queue.claim("slow")
    store.queue.report(stale, {}, answer(7))
    store.queue.retry(store.queue.leases()[0])
    fresh = store.queue.claim("quick")
    assert store.queue.report(stale, {"objective": 1.0}, answer(1)) == "abandon"
    assert not store.queue.finish(stale, "done", answer(1))
    store.queue.release(stale)
    assert store.queue.finish(fresh, "failed", error="It broke.")
    assert store.comparisons.runs(comparison_id)[0].objective is None


def test_cancelling_keeps_the_best_so_far_even_if_the_server_then_dies(store):
    comparison_id = submit(store, "exact", "exact")
    claim = store.queue.claim("test")
    store.queue.report(claim, {}, answer(6))
    store.queue.cancel(comparison_id)
    assert store.queue.report(claim, {"objective": 5.0}) == "cancel"
    store.queue.retry(claim)
    runs = store.comparisons.runs(comparison_id)
    assert [(run.state, run.objective) for run in runs] == [("cancelled", 6), ("cancelled", None)]


def test_only_a_run_that_keeps_losing_its_worker_fails(store):
    comparison_id = submit(store, "exact")
    for _ in range(MOST_ATTEMPTS + 1):
        store.queue.release(store.queue.claim("test"))
    for _ in range(MOST_ATTEMPTS):
        store.queue.retry(store.queue.claim("test"))
    (run,) = store.comparisons.runs(comparison_id)
    assert (run.state, run.error) == ("failed", "It was interrupted 3 times.")


def test_quick_runs_go_first_and_people_take_turns(store):
    store.experiments.add("Long", [plan(store, *["ann"] * 5)], owner="ann")
    store.experiments.add("Short", [plan(store, "bo", "bo")], owner="bo")
    assert store.queue.claim("test", urgent_since=time.time()) is None
    submit(store, "cy", owner="cy")
    assert store.queue.claim("test", urgent_since=time.time() - 60) is None
    order = []
    while claim := store.queue.claim("test"):
        order.append(claim.algorithm)
        store.queue.finish(claim, "done")
    assert order == ["cy", "ann", "bo", "ann", "bo", "ann", "ann", "ann"]


def test_a_paused_experiment_keeps_what_ended_and_resumes_the_rest(store):
    experiment_id = store.experiments.add("Grid", [plan(store, "a", "b", "c")])
    store.queue.finish(store.queue.claim("test"), "done", answer())
    interrupted = store.queue.claim("test")
    store.experiments.pause(experiment_id)
    assert store.queue.report(interrupted, {}) == "abandon"
    assert store.queue.claim("test") is None
    assert store.experiments.progress(experiment_id) == {"done": 1, "paused": 2}
    store.experiments.resume(experiment_id)
    assert [store.queue.claim("test").algorithm for _ in range(2)] == ["b", "c"]

"""Small things to store."""

from dataclasses import replace

from db import packing
from db.records import Answer, Order, Plan, figures_of
from solvers.model.instance import Instance, Table
from solvers.model.result import Result
from solvers.model.solution import Solution
from solvers.runtime.arrays import ints
from tests.support.rigging import until

TRIANGLE = Instance(
    ["Oslo", "Bergen", "Tromsø"],
    nodes=Table(x=[1.0, 0.0, 2.0], y=[0.0, 0.5, 2.0]),
    edges=Table(source=[0, 1, 0], target=[1, 2, 2], cost=[1.0, 2.0, 5.0]),
    name="Triangle",
)


def plan(store, *algorithms, seconds=60.0, name="Triangle"):
    """Each run's seed is its position."""
    instance_id = store.instances.add(replace(TRIANGLE, name=name), [("t.csv", b"\0\xff")])
    orders = [Order(algorithm, seed, seconds) for seed, algorithm in enumerate(algorithms)]
    return Plan(instance_id, "spanning-tree", {}, orders)


def submit(store, *algorithms, owner="", **options):
    return store.comparisons.add(plan(store, *algorithms, **options), owner)


def answer(objective=3.0):
    design = Solution(edges=ints([0, 1]), ends=ints([[0, 1], [1, 2]]))
    asked = (TRIANGLE, "spanning-tree", "exact", "min", {}, 0)
    result = Result(*asked, "feasible", objective=objective, design=design)
    return Answer(figures_of(result), packing.pack_result(result, TRIANGLE))


def solved(store, name="Triangle"):
    """A comparison with one finished run. Nothing else may be queued."""
    comparison_id = submit(store, "exact", name=name)
    assert store.queue.finish(store.queue.claim("test"), "done", answer())
    return store.comparisons.get(comparison_id)


def states(store, comparison_id):
    return [run.state for run in store.comparisons.runs(comparison_id)]


def ended(store, comparison_id):
    """Its runs, once all have ended."""
    until(lambda: not any(run.active for run in store.comparisons.runs(comparison_id)))
    return store.comparisons.runs(comparison_id)


def under_way(store, comparison_id):
    """Its first run, once that has reported a design."""

    def reported():
        run = store.comparisons.runs(comparison_id)[0]
        assert run.active, run
        return run if run.objective is not None else None

    return until(reported)

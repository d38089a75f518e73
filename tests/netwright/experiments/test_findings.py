import pytest

from db.records import FIGURES, Answer, Order, Plan
from netwright.experiments.findings import Findings
from netwright.experiments.sweeps import dials, sweep_plans
from netwright.samples import sample
from netwright.ui.figures.experiments import overview, trade_off
from solvers import catalogue


def findings_of(store, problem, outcomes, best_known=None):
    """`outcomes` has, for each instance, the (objective, bound) of `auto` and of `exact`."""
    instance_id = store.instances.add(sample(problem))
    orders = [Order("auto", 0, 1), Order("exact", 0, 1)]
    plans = [Plan(instance_id, problem, {}, orders, best_known=best_known) for _ in outcomes]
    experiment = store.experiments.get(store.experiments.add("test", plans))
    for objective, bound in (outcome for pair in outcomes for outcome in pair):
        status = "no-solution" if objective is None else "feasible"
        figures = {"status": status, "objective": objective, "bound": bound, "seconds": 1.0}
        answer = Answer(dict.fromkeys(FIGURES) | figures, b"")
        store.queue.finish(store.queue.claim("here 1 1"), "done", answer)
    return Findings.of(store, experiment)


def test_wins_and_the_profile_count_a_missing_design_as_a_loss(sqlite_store):
    outcomes = [((10, 5), (12, 8)), ((7, 7), (7, None)), ((9, 3), (None, None)), ((0, 0), (0, 0))]
    findings = findings_of(sqlite_store, "steiner-tree", outcomes)
    assert findings.wins()[0]["Exact"] == "2 – 2 – 0"
    assert findings.runs["ratio_to_best_bound"].tolist()[:4] == [1.25, 1.5, 1, 1]
    assert [row["Solved"] for row in findings.summary()] == ["4 of 4", "3 of 4"]
    assert findings.remarks() == ["Exact, 1 run: No design was found."]
    auto, exact = overview(findings)[0][2].data
    assert (list(auto.y), list(exact.y)) == ([1, 1], [0.5, 0.75, 0.75])


def test_more_is_better_when_maximising(sqlite_store):
    findings = findings_of(sqlite_store, "orienteering", [((80, 120), (50, 100))], best_known=100)
    assert findings.wins()[0]["Exact"] == "1 – 0 – 0"
    assert findings.runs["ratio_to_best_bound"].tolist() == [1.25, 2]
    assert findings.runs["gap_percent"].tolist() == [20, 50]


def test_an_experiment_that_found_nothing_is_still_charted(sqlite_store):
    findings = findings_of(sqlite_store, "steiner-tree", [((None, None), (None, None))])
    assert len(overview(findings)) == 4 and trade_off(findings).data
    assert findings.summary()[0]["Median time"] == "–"


def test_a_sweep_varies_a_parameter_or_scales_a_column(sqlite_store):
    store, instance = sqlite_store, sample("k-median")
    plan = Plan(store.instances.add(instance), "k-median", {"k": 4}, [])
    base = store.comparisons.get(store.comparisons.add(plan))
    found = dials(catalogue.problem("k-median"), instance)
    k = next(dial for dial in found if dial.parameter and dial.parameter.name == "k")
    plans = sweep_plans(store, base, k, k.values(*k.around(base), 20), [])
    assert [plan.parameters["k"] for plan in plans] == [2, 3, 4, 5, 6]
    demand = next(dial for dial in found if dial.column == "demand")
    (doubled,) = sweep_plans(store, base, demand, [2], [])
    scaled = store.instances.load(doubled.instance_id).nodes["demand"]
    assert scaled == pytest.approx(2 * instance.nodes["demand"])

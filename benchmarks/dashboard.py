"""How pages scale with the database and with the instance: python -m benchmarks.dashboard"""

import os
import statistics
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from sqlalchemy import update
from streamlit.testing.v1 import AppTest

import netwright
from benchmarks.harness import print_table, timed
from db import models, packing
from db.records import Answer, Order, Plan, figures_of
from db.store import Store
from netwright.experiments.generating import generate
from netwright.paths import PACKAGE
from netwright.samples import sample
from netwright.ui import server
from solvers import catalogue
from solvers.model.instance import Instance

PROBLEM = "steiner-tree"
ALGORITHMS = ("auto", "primal-dual")
INSTANCES, RUNS_EACH, PER_EXPERIMENT = 1_000, 20, 20
LARGE_SITES = 29_000  # About 100,000 links.


@contextmanager
def fresh_store() -> Iterator[tuple[Path, Store]]:
    with tempfile.TemporaryDirectory() as home:
        os.environ |= {"NETWRIGHT_HOME": home, "NETWRIGHT_WORKERS": "0"}
        os.environ.pop("NETWRIGHT_DATABASE_URL", None)
        server.settings.cache_clear()
        server.store.cache_clear()
        yield Path(home), server.store()
        server.store().close()


def solved(store: Store, instance: Instance) -> Plan:
    parameters = catalogue.problem(PROBLEM).settings(instance, {})
    orders = [Order(algorithm, 0, 1.0) for algorithm in ALGORITHMS]
    return Plan(store.instances.add(instance), PROBLEM, parameters, orders)


def drain(store: Store) -> None:
    while claim := store.queue.claim("benchmark 0 0"):
        instance = store.instances.load(claim.instance_id)
        result = netwright.solve(instance, PROBLEM, claim.algorithm, time_limit=claim.time_limit)
        answer = Answer(figures_of(result), packing.pack_result(result, instance))
        store.queue.finish(claim, "done", answer)


def fill(store: Store) -> None:
    """Half the runs are in comparisons of their own, and half in experiments."""
    problem, plans = catalogue.problem(PROBLEM), []
    orders = [Order("primal-dual", seed, 1.0) for seed in range(RUNS_EACH // 2)]
    for seed in range(INSTANCES):
        plans.append(
            Plan(store.instances.add(generate(problem, "grid", 50, seed)), PROBLEM, {}, orders)
        )
        store.comparisons.add(plans[-1])
    for start in range(0, INSTANCES, PER_EXPERIMENT):
        store.experiments.add(f"From {start}", plans[start : start + PER_EXPERIMENT])
    # No page that is timed opens these runs, so they need a state but no result.
    store.database.change(update(models.runs).filter_by(state="queued").values(state="cancelled"))


def rerun_seconds(page: str, query: Mapping[str, str]) -> float:
    app = AppTest.from_file(str(PACKAGE / "ui" / "main.py"), default_timeout=120).run()
    app.switch_page(f"../../pages/{page}.py")
    app.query_params.update(query)
    app.run()
    if app.exception or app.error:
        raise RuntimeError(f"The {page} page failed: {app.exception} {app.error}")
    return timed(app.run, repeats=9)[1]


def database_size() -> None:
    with fresh_store() as (_, store):
        plan = solved(store, sample(PROBLEM))
        comparison, experiment = store.comparisons.add(plan), store.experiments.add("One", [plan])
        drain(store)
        pages = {
            "Start": ("start", {}),
            "Instances": ("instances", {}),
            "One instance": ("instances", {"id": plan.instance_id}),
            "Solve": ("solve", {"instance": plan.instance_id}),
            "Compare, the list": ("compare", {}),
            "One comparison": ("compare", {"id": comparison}),
            "Experiments": ("experiments", {}),
            "One experiment": ("experiments", {"id": experiment}),
            "Algorithms": ("algorithms", {}),
        }
        empty = {title: rerun_seconds(*page) for title, page in pages.items()}
        fill(store)
        full = {title: rerun_seconds(*page) for title, page in pages.items()}
    rows = [
        {
            "Page": title,
            "Near-empty (ms)": round(1000 * empty[title]),
            "Full (ms)": round(1000 * full[title]),
            "Ratio": round(full[title] / empty[title], 2),
        }
        for title in pages
    ]
    print_table("Reruns with 1,000 instances and 20,000 runs stored", rows)


def appearance_seconds(browser: Any, address: str) -> float:
    from tests.browser import harness

    page = harness.new_page(browser)
    started = time.perf_counter()
    page.goto(address)
    page.locator(".js-plotly-plot .main-svg").first.wait_for()
    harness.settle(page)
    seconds = time.perf_counter() - started
    page.context.close()
    return seconds


def instance_size() -> None:
    from tests.browser import harness

    problem = catalogue.problem(PROBLEM)
    instances = {
        "The sample": sample(PROBLEM),
        "With coordinates": generate(problem, "geometric", LARGE_SITES, 0),
        "Without coordinates": generate(problem, "random", 33_400, 0),
    }
    with fresh_store() as (home, store):
        ids = {
            title: store.comparisons.add(solved(store, each)) for title, each in instances.items()
        }
        drain(store)
        with harness.Server(home, NETWRIGHT_WORKERS="0") as running, harness.chromium() as browser:
            visit = partial(appearance_seconds, browser)
            visit(f"{running.url}/compare?id={ids['The sample']}")  # The server's imports.
            times = {
                t: [visit(f"{running.url}/compare?id={i}") for _ in range(4)]
                for t, i in ids.items()
            }
    small = statistics.median(times["The sample"])
    rows = [
        {
            "Instance": title,
            "Links": f"{instances[title].edges.rows:,}",
            "First visit (s)": round(own[0], 1),
            "Later visits (s)": round(statistics.median(own[1:]), 1),
            "First, over the sample": round(own[0] / small, 2),
        }
        for title, own in times.items()
    ]
    print_table("Until a solved comparison is drawn in Chromium", rows)


if __name__ == "__main__":
    database_size()
    instance_size()

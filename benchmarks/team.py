"""A server under load, and how an experiment scales with workers.

python -m benchmarks.team [--parts crowd scaling] [--browsers N] [--postgresql]
"""

import argparse
import asyncio
import json
import os
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import httpx
import numpy as np
from playwright.async_api import Page, async_playwright

from benchmarks.harness import Row, print_table
from db.records import ACTIVE, Order, Plan
from db.store import Store
from netwright.access.visitors import SIGN_IN_COOKIE
from netwright.experiments.graphs import grid
from netwright.runs.service import draining
from netwright.settings import Settings
from solvers.model.instance import Instance, Table
from tests.browser.harness import CHROMIUM, Server
from tests.support.rigging import confinement, postgresql, until
from tests.support.rigging.cluster import DaskCluster
from tests.support.rigging.session import Session

PROBLEM, ALGORITHM = "spanning-tree", "primal-dual"
PASSPHRASE = "a crowd of colleagues"
TROUBLE = "[data-testid=stException], [data-testid=stAlertContentError]"


def network(store: Store, sites: int) -> str:
    points, ends, cost = grid(np.random.default_rng(sites), sites)
    assert points is not None
    nodes = Table(x=points[:, 0], y=points[:, 1])
    edges = Table(source=ends[:, 0], target=ends[:, 1], cost=cost)
    return store.instances.add(Instance(np.arange(sites), nodes, edges, problem=PROBLEM))


def queue(store: Store, instance_id: str, runs: int) -> str:
    """Runs that end when their work is done. Ones that fill a time limit scale trivially."""
    orders = [Order(ALGORITHM, seed, 600) for seed in range(runs)]
    return store.experiments.add("Benchmark", [Plan(instance_id, PROBLEM, {}, orders)])


def unfinished(store: Store, experiment_id: str) -> int:
    states = store.experiments.progress(experiment_id)
    return sum(states.get(state, 0) for state in ACTIVE)


def seconds_to_drain(store: Store, instance_id: str, runs: int) -> float:
    started, experiment_id = time.perf_counter(), queue(store, instance_id, runs)
    while unfinished(store, experiment_id):
        time.sleep(0.05)
    if (states := store.experiments.progress(experiment_id)) != {"done": runs}:
        raise RuntimeError(f"Not every run succeeded: {states}")
    return time.perf_counter() - started


@contextmanager
def workers(store: Store, count: int, folder: Path, on_dask: bool) -> Iterator[None]:
    os.environ["NETWRIGHT_HOME"] = str(folder)
    settings = replace(Settings.from_environment(), workers=count, compile_ahead=False)
    with ExitStack() as stack:
        if on_dask:
            cluster = stack.enter_context(DaskCluster(folder))
            for _ in range(count):
                cluster.add_worker()
            settings = replace(settings, scheduler=cluster.address)
        stack.enter_context(draining(store, settings))
        yield


def scaling(store: Store, folder: Path, options: argparse.Namespace) -> list[Row]:
    instance_id, rows = network(store, options.sites), []
    for place in ("Local", "Dask"):
        seconds = []
        for count in (1, 2):
            with workers(store, count, folder, on_dask=place == "Dask"):
                warm_up(store, instance_id, count)
                seconds.append(seconds_to_drain(store, instance_id, options.scaling_runs))
        one, two = seconds
        rows.append({"Workers": place, "One (s)": one, "Two (s)": two, "Speed-up": one / two})
    return list(rows)


def warm_up(store: Store, instance_id: str, count: int) -> None:
    """Until every worker has started, and has answered once."""
    experiment_id = queue(store, instance_id, 100)
    until(lambda: len(store.queue.leases()) == count)
    first = {lease.run_id for lease in store.queue.leases()}
    until(lambda: not first & {lease.run_id for lease in store.queue.leases()})
    store.experiments.delete(experiment_id)
    seconds_to_drain(store, instance_id, count)


async def sign_in(browser: Any, address: str, errors: list[str]) -> Page:
    context = await browser.new_context(
        viewport={"width": 1000, "height": 600}, reduced_motion="reduce"
    )
    context.set_default_timeout(180_000)
    page: Page = await context.new_page()
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("response", lambda r: errors.append(r.url) if r.status >= 500 else None)
    await page.goto(address)
    await page.get_by_label("Team passphrase").fill(PASSPHRASE)
    await page.keyboard.press("Enter")
    await page.get_by_role("button", name="Run", exact=True).wait_for()
    return page


async def work(
    page: Page, store: Store, experiment_id: str, errors: list[str]
) -> tuple[float, int]:
    """The seconds from pressing Run to the verdict, and the experiment's runs left by then."""
    started = time.perf_counter()
    await page.get_by_role("button", name="Run", exact=True).click()
    await page.get_by_test_id("stAlertContentSuccess").first.wait_for()
    outcome = time.perf_counter() - started, unfinished(store, experiment_id)
    await page.get_by_role("tab", name="Details").click()
    async with page.expect_download() as download:
        await page.get_by_role("button", name="JSON with").click()
    if json.loads((await (await download.value).path()).read_text())["status"] != "optimal":
        errors.append("A download was wrong.")
    errors += await page.locator(TROUBLE).all_inner_texts()
    await page.get_by_role("link", name="Experiments").click()
    await page.get_by_role("tab", name="Earlier").click()
    await page.get_by_role("link", name="Benchmark").first.click()
    await page.get_by_role("button", name="CSV").wait_for()
    return outcome


def signed_in(store: Store) -> dict[str, str]:
    return {"cookie": f"{SIGN_IN_COOKIE}={store.sign_ins.begin(None, 3600)}"}


def work_without_browser(
    server: Server, cookie: dict[str, str], instance_id: str, left: Callable[[], int]
) -> tuple[float, int]:
    """The same steps, by the messages that a browser would send. Any error is raised."""

    def show(page: str, query: str, *widgets: Any, **more: str) -> None:
        session.run(page, query, *widgets, **more)
        alerts = [alert for alert in session.elements("alert") if alert.format == alert.ERROR]
        if trouble := alerts + session.elements("exception"):
            raise RuntimeError(trouble)

    with Session(server.url, cookie) as session:
        show("solve", f"instance={instance_id}")
        started = time.perf_counter()
        show("solve", f"instance={instance_id}", session.pressing("Run"))
        changes = [m.page_info_changed for m in session.messages if m.HasField("page_info_changed")]
        query = changes[-1].query_string
        while session.elements("progress"):
            time.sleep(0.5)
            show("compare", query, fragment_id=max(m.delta.fragment_id for m in session.messages))
        outcome = time.perf_counter() - started, left()
        address = server.url + session.result_path("compare", query)
        httpx.get(address, headers=cookie, trust_env=False, timeout=120).raise_for_status()
        show("experiments", "")
    return outcome


async def crowd(store: Store, server: Server, options: argparse.Namespace) -> Row:
    small, large = network(store, 36), network(store, options.sites)
    errors: list[str] = []
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(
            executable_path=CHROMIUM, args=["--no-sandbox", "--disable-gpu"]
        )
        address, door = f"{server.url}/solve?instance={small}", asyncio.Semaphore(3)

        async def arrive() -> Page:
            async with door:  # They share an address, whose attempts at once are limited.
                return await sign_in(browser, address, errors)

        pages = await asyncio.gather(*(arrive() for _ in range(options.browsers)))
        started, experiment_id = time.perf_counter(), queue(store, large, options.crowd_runs)
        left, loop = partial(unfinished, store, experiment_id), asyncio.get_running_loop()
        with ThreadPoolExecutor(options.sessions) as pool:
            scripted = [
                loop.run_in_executor(pool, work_without_browser, server, cookie, small, left)
                for cookie in (signed_in(store) for _ in range(options.sessions - len(pages)))
            ]
            browsing = [work(page, store, experiment_id, errors) for page in pages]
            outcomes = await asyncio.gather(*browsing, *scripted)
        while store.queue.length():
            await asyncio.sleep(0.2)
        seconds = time.perf_counter() - started
        for page in pages:
            errors += await page.locator(TROUBLE).all_inner_texts()
        log = server.log.read_text().partition("needs a sign-in.")[2].strip()
        await browser.close()
    own = store.comparisons.runs(*(each.id for each in store.comparisons.recent(1000)))
    runs = own + store.experiments.runs(experiment_id)
    print(*errors, log, sep="\n")
    return {
        "Sessions": len(outcomes),
        "In Chromium": len(pages),
        "Answered while it drained": sum(left > 0 for _, left in outcomes),
        "Runs": len(runs),
        "Done": sum(run.state == "done" and run.status == "optimal" for run in runs),
        "Page errors": len(errors),
        "Server log lines": len(log.splitlines()),
        "Median wait (s)": round(statistics.median(wait for wait, _ in outcomes), 1),
        "In all (s)": round(seconds),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parts = ["crowd", "scaling"]
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parser.add_argument("--postgresql", action="store_true", help="instead of SQLite")
    parser.add_argument("--sessions", type=int, default=20)
    parser.add_argument("--browsers", type=int, default=20, help="sessions that use Chromium")
    parser.add_argument("--crowd-runs", type=int, default=200)
    parser.add_argument("--scaling-runs", type=int, default=30)
    parser.add_argument("--sites", type=int, default=60_000, help="of the experiment's network")
    options = parser.parse_args()
    confinement.confine()
    for part in options.parts:
        with tempfile.TemporaryDirectory() as home:
            url = postgresql.new_database() if options.postgresql else f"sqlite:///{home}/b.db"
            with closing(Store(url)) as store:
                if part == "scaling":
                    print_table("Scaling", scaling(store, Path(home), options))
                    continue
                settings = {"NETWRIGHT_DATABASE_URL": url, "NETWRIGHT_PASSPHRASE": PASSPHRASE}
                with Server(home, NETWRIGHT_WORKERS="2", **settings) as server:
                    print_table("A crowd", [asyncio.run(crowd(store, server, options))])


if __name__ == "__main__":
    main()

"""A real server on loopback, and driving its pages in Chromium."""

import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path

ROOT = Path(__file__).parents[2]
MODULE = (sys.executable, "-m", "netwright")
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
# Long enough for a solver to be compiled on a busy machine.
PATIENCE_MS = 240_000


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Server:
    def __init__(self, home, *arguments, program=MODULE, folder=ROOT, **environment):
        self._program, self._folder = program, folder
        self.home = Path(home)
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.log = self.home / "server.log"
        self._arguments = arguments
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("NETWRIGHT_")}
        self._environment = inherited | {
            "NETWRIGHT_HOME": str(home),
            "NETWRIGHT_COMPILE_AHEAD": "0",
            "STREAMLIT_SERVER_HEADLESS": "true",
            **environment,
        }

    def start(self):
        command = [*self._program, "serve", "--port", str(self.port)]
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                [*command, *self._arguments],
                cwd=self._folder,
                env=self._environment,
                stdout=log,
                stderr=log,
            )
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        for _ in range(1200):
            with suppress(OSError), direct.open(f"{self.url}/_stcore/health", timeout=5):
                return self
            assert self.process.poll() is None, self.log.read_text()
            time.sleep(0.1)
        self.kill()
        raise TimeoutError(self.log.read_text())

    def stop(self):
        self.process.terminate()
        try:
            self.process.wait(30)
        finally:
            self.kill()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=["--no-sandbox"])
        yield browser
        browser.close()


def new_page(browser, width=1366, height=900, **options):
    """A page in a context of its own, as another person's browser would be."""
    context = browser.new_context(viewport={"width": width, "height": height}, **options)
    context.set_default_timeout(90_000)
    return context.new_page()


def settle(page):
    """Wait until the script has run and everything on the page is drawn."""
    page.wait_for_timeout(300)
    page.wait_for_function(
        """() => document.querySelector('[data-testid=stApp]')?.dataset.testScriptState
              === 'notRunning'
          && document.querySelector('[data-testid=stMain] [data-testid=stElementContainer]')
          && !document.querySelector('[data-testid=stSkeleton], [data-stale=true]')
          && [...document.querySelectorAll('[data-testid=stPlotlyChart]')]
              .every(chart => !chart.offsetParent || chart.querySelector('.main-svg'))""",
        polling=100,
    )


def visit(page, url):
    page.goto(url)
    settle(page)


def press(page, name):
    page.get_by_role("button", name=name).first.click()
    settle(page)


def open_tab(page, name):
    page.get_by_role("tab", name=name).click()
    page.get_by_role("tabpanel", name=name).get_by_test_id("stElementContainer").first.wait_for()
    settle(page)


def await_runs(page):
    """Wait until a comparison's runs have ended and its figures are drawn."""
    page.get_by_role("tab", name="Networks").wait_for(timeout=PATIENCE_MS)
    page.get_by_test_id("stProgress").wait_for(state="detached", timeout=PATIENCE_MS)
    settle(page)


def solve_sample(page, family_title, problem_id):
    """From the Start page."""
    page.get_by_text(family_title, exact=True).first.click()
    page.locator(f".st-key-sample-{problem_id} button").first.click()
    await_runs(page)


def errors(page):
    found = page.locator("[data-testid=stException], [data-testid=stAlertContentError]")
    return found.all_inner_texts()


def click_point(page, customdata):
    """Click a site (its node) or a link (-1 - its row) in the first figure that has it."""
    chart = page.locator(".js-plotly-plot:visible").first
    chart.scroll_into_view_if_needed()
    x, y = chart.evaluate(
        """(plot, wanted) => {
            const trace = plot._fullData.findLast(t => t.customdata?.includes(wanted));
            const at = trace.customdata.indexOf(wanted);
            const {xaxis, yaxis} = plot._fullLayout, box = plot.getBoundingClientRect();
            return [box.left + xaxis._offset + xaxis.d2p(trace.x[at]),
                    box.top + yaxis._offset + yaxis.d2p(trace.y[at])];
        }""",
        customdata,
    )
    page.mouse.move(x - 1, y)
    page.wait_for_timeout(200)
    page.mouse.click(x, y)
    settle(page)

"""Installs, solves, serves, uploads and cancels as a user would, on whatever system runs it.

    python tests/systems/check.py FOLDER

It works on a copy of the checkout in FOLDER, under a path with a space, and needs only Python.
Running it again in the same folder reuses the libraries. It is no part of the test suite.
"""

import itertools
import json
import os
import random
import shutil
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PATIENCE_SECONDS = 900
LINKS = "From,To,Length (km)\nOslo,Bergen,1\nBergen,Bodø,2\nOslo,Bodø,5\n"
# Only a launcher's own few megabytes would stay below this.
LEAST_WORKER_MEGABYTES = 60
MEASURING = """
import time
from netwright.runs.processes import end, megabytes_of, start_module
worker, deadline = start_module("netwright.runs.worker", "1024"), time.monotonic() + 300
while megabytes_of(worker) < {0} and time.monotonic() < deadline:
    time.sleep(0.2)
print(megabytes_of(worker))
end(worker)
"""


def until(condition):
    end = time.monotonic() + PATIENCE_SECONDS
    while not (value := condition()):
        assert time.monotonic() < end, "It never happened."
        time.sleep(0.5)
    return value


def output(*command):
    command = [str(part) for part in command]
    return subprocess.check_output(command, stdin=subprocess.DEVNULL, encoding="utf-8")


def passed(step):
    print(f"passed: {step}", flush=True)


class Client:
    def __init__(self, port, token):
        self._url, self._token = f"http://127.0.0.1:{port}", token
        self._opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def fetch(self, path, data=None, kind="application/json"):
        headers = {"Authorization": f"Bearer {self._token}", "Content-Type": kind}
        request = urllib.request.Request(self._url + path, data, headers)
        try:
            with self._opener.open(request, timeout=PATIENCE_SECONDS) as response:
                return response.read()
        except urllib.error.HTTPError as error:
            raise AssertionError(f"{path}: {error.code} {error.read()}") from None

    def answers(self):
        with suppress(OSError):
            return bool(self.fetch("/_stcore/health"))
        return False

    def call(self, path, sent=None):
        data = None if sent is None else json.dumps(sent).encode()
        return json.loads(self.fetch(f"/api/v1{path}", data))

    def upload(self, text):
        head = '--b\r\nContent-Disposition: form-data; name="files"; filename="links.csv"\r\n\r\n'
        form = f"{head}{text}\r\n--b--\r\n".encode()
        return json.loads(self.fetch("/api/v1/instances", form, "multipart/form-data; boundary=b"))

    def awaited(self, run, condition):
        return until(lambda: condition(now := self.call(f"/runs/{run['id']}")) and now)


@contextmanager
def serving(token):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = [sys.executable, "run.py", "--port", str(port)]
    server, client = subprocess.Popen(command, stdin=subprocess.DEVNULL), Client(port, token)
    try:
        until(lambda: server.poll() is not None or client.answers())
        assert server.poll() is None, "The command returned, so the server failed or detached."
        yield client
    finally:
        if os.name == "nt":  # Windows has no SIGTERM, and would end only run.py itself.
            ending = "import psutil, sys; psutil.Process(int(sys.argv[1])).children()[0].kill()"
            subprocess.call([str(program("python")), "-c", ending, str(server.pid)])
        else:
            server.terminate()
        server.wait(PATIENCE_SECONDS)
    until(lambda: not client.answers())


def program(name):
    return Path(".venv", "Scripts" if os.name == "nt" else "bin", name).absolute()


def hard_links():
    """A hypercube. Its Steiner trees are easy to find, and take hours to prove."""
    rng, pairs = random.Random(1), itertools.product(range(512), range(9))
    rows = [f"{u},{u | 1 << bit},{rng.randint(100, 110)}" for u, bit in pairs if not u >> bit & 1]
    return "\n".join(["from,to,cost", *rows])


def main(folder):
    copy = folder / "My Projects" / "Netwright"
    shutil.copytree(
        ROOT, copy, ignore=shutil.ignore_patterns(".*env", ".git", "*cache*"), dirs_exist_ok=True
    )
    os.chdir(copy)
    shutil.rmtree(folder / "My Data", ignore_errors=True)
    os.environ.pop("NETWRIGHT_DATABASE_URL", None)
    os.environ.update(
        NETWRIGHT_HOME=str(folder / "My Data"),
        NETWRIGHT_WORKERS="1",
        NETWRIGHT_COMPILE_AHEAD="0",
        STREAMLIT_SERVER_HEADLESS="true",
    )
    output(sys.executable, "run.py", "setup")
    passed("install")

    Path("my links.csv").write_text(LINKS, encoding="utf-8")
    asked = ("--problem", "shortest-path", "--set", "source=Oslo", "--set", "target=Bodø", "--json")
    result = json.loads(output(program("netwright"), "solve", "my links.csv", *asked))
    assert (result["status"], result["objective"]) == ("optimal", 3), result
    passed("solve")

    megabytes = float(output(program("python"), "-c", MEASURING.format(LEAST_WORKER_MEGABYTES)))
    assert megabytes >= LEAST_WORKER_MEGABYTES, megabytes
    passed("the memory watch sees the worker")

    with serving(output(program("netwright"), "token", "create", "check").strip()) as client:
        assert b"<html" in client.fetch("/")
        passed("serve")
        path = {"instance_id": client.upload(LINKS)["id"], "problem": "shortest-path"}
        path["parameters"] = {"source": "Oslo", "target": "Bodø"}
        run = client.awaited(client.call("/runs", path), lambda run: run["ended"])
        assert run["objective"] == 3, run
        passed("upload and run")

        question = {"instance_id": client.upload(hard_links())["id"], "problem": "steiner-tree"}
        terminals = [site for site in range(512) if site.bit_count() % 2]
        question |= {"parameters": {"terminals": terminals}, "time_limit": 3000}
        run = client.awaited(client.call("/runs", question), lambda run: run["state"] != "queued")
        time.sleep(2)  # It is being compiled by now, so its worker has to be killed.
        client.call(f"/runs/{run['id']}/cancel", {})
        assert client.awaited(run, lambda run: run["ended"])["state"] == "cancelled"
        again = client.awaited(client.call("/runs", path), lambda run: run["ended"])
        assert again["objective"] == 3, again
        passed("cancel, and run again")
    passed("stop")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())

"""A Dask scheduler and its workers, each a process of its own."""

import os
import socket
import subprocess
import sys
from contextlib import suppress

from tests.browser.harness import free_port
from tests.support.rigging import rigged, until

_QUIET = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


class DaskCluster:
    def __init__(self, folder, **environment):
        self.workers = []
        self._folder = folder
        self._port = free_port()
        self._environment = {**os.environ, **rigged(), **environment}
        self._started = []
        self.address = f"tcp://127.0.0.1:{self._port}"

    def __enter__(self):
        self.start_scheduler()
        return self

    def __exit__(self, *_):
        for process in self._started:
            process.kill()
            process.wait()

    def start_scheduler(self):
        def listening():
            with suppress(OSError), socket.create_connection(("127.0.0.1", self._port)):
                return True

        self.scheduler = self._start("dask_scheduler", "--port", str(self._port))
        until(listening)

    def add_worker(self):
        options = ("--nthreads", "1", "--no-nanny", "--local-directory", str(self._folder))
        self.workers.append(self._start("dask_worker", self.address, *options))

    def _start(self, program, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.{program}", *arguments, *_QUIET]
        with (self._folder / "dask.log").open("ab") as log:
            options = {"cwd": self._folder, "env": self._environment, "stdout": log, "stderr": log}
            self._started.append(subprocess.Popen(command, **options))
        return self._started[-1]

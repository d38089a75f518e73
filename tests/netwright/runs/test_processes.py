import subprocess
import sys

import psutil

from netwright.runs.processes import end, megabytes_of
from tests.support.rigging import alive, until

HOARDER = "import time; hoard = b'x' * 2**27; print(flush=True); time.sleep(150)"
LAUNCHER = "import subprocess, sys; subprocess.call([sys.executable, '-c', sys.argv[1]])"


def test_a_worker_behind_a_launcher_is_measured_and_ended():
    with subprocess.Popen(
        [sys.executable, "-c", LAUNCHER, HOARDER], stdout=subprocess.PIPE
    ) as launcher:
        launcher.stdout.readline()
        worker = psutil.Process(launcher.pid).children(recursive=True)[-1]
        megabytes = megabytes_of(launcher)
        end(launcher)
        assert megabytes > 128
        until(lambda: not alive(worker), 20)

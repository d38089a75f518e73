import csv
import os
import re
import subprocess
from contextlib import closing

import pytest

from db.store import Store
from tests.browser.harness import MODULE
from tests.netwright.cli.test_solving import netwright
from tests.support.rigging import postgresql, rigged, until
from tests.support.rigging.data import plan

pytestmark = pytest.mark.xdist_group("steiner")


def test_an_experiment_runs_on_files_and_generated_instances_and_can_be_reopened(tmp_path):
    (tmp_path / "=ring.csv").write_text("from,to,cost\na,b,1\nb,c,2\nc,a,4\n")
    (tmp_path / "best.csv").write_text("instance,best known\nsome/folder/=ring.csv,2.5\n")
    done = netwright(
        *("experiment", tmp_path / "=ring.csv", "--problem", "spanning-tree", "--seeds", 2),
        *("--generate", "grid,random", "--sizes", "12,20", "--count", 1),
        *("--algorithms", "exact,primal-dual", "--best-known", tmp_path / "best.csv"),
        *("--output", tmp_path / "runs.csv"),
    )
    assert done.exit_code == 0 and "10 of 10" in done.stdout and "1 of 5 instances" in done.stdout
    rows = list(csv.DictReader((tmp_path / "runs.csv").read_text("utf-8-sig").splitlines()))
    assert len(rows) == 20
    assert (rows[0]["instance"], float(rows[0]["gap_percent"])) == ("'=ring", 20)

    stored = re.search(r"Experiment (\w+)", done.stderr)[1]
    again = netwright("experiment", "--resume", stored, "--output", tmp_path / "report.html")
    assert again.stdout == done.stdout
    assert "Performance profile" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_an_experiment_outlasts_a_database_that_goes_away_for_a_while(tmp_path):
    url, log = postgresql.new_database(), tmp_path / "log"
    name = url.rpartition("/")[2]
    environment = os.environ | rigged() | {"NETWRIGHT_DATABASE_URL": url, "NETWRIGHT_WORKERS": "1"}
    with closing(Store(url)) as store, log.open("w") as errors:
        stored = store.experiments.add("Grid", [plan(store, "patient", "brief", seconds=1)])
        command = [*MODULE, "experiment", "--resume", stored]
        process = subprocess.Popen(command, env=environment, stdout=errors, stderr=errors)
        try:
            until(lambda: "running" in store.experiments.progress(stored))
            postgresql.administer(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
            postgresql.administer(
                f"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '{name}'"
            )
            until(lambda: "Waiting for it" in log.read_text() or process.poll() is not None)
            postgresql.administer(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
            assert process.wait(150) == 0, log.read_text()
        finally:
            process.kill()
        assert store.experiments.progress(stored) == {"done": 2}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ((), "Give files"),
        (("--resume", "nothing"), "no experiment"),
        (("--generate", "grid"), "--problem"),
        (("--generate", "star", "--problem", "steiner-tree"), 'no generator "star"'),
        (("--generate", "grid", "--problem", "steiner-tree", "--sizes", "1,000"), "sizes"),
        (("--generate", "grid", "--problem", "steiner-tree", "--sizes", "3"), "size 3"),
    ],
)
def test_bad_input_is_explained(flags, message):
    done = netwright("experiment", *flags)
    assert done.exit_code == 2 and message in done.stderr

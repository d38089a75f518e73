"""Netwright installed away from its checkout. Its dependencies are this interpreter's."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from tests.browser.harness import ROOT, Server, errors, visit
from tests.support.requirements import require


def call(*command, **options):
    done = subprocess.run(
        [str(part) for part in command], capture_output=True, text=True, **options
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def from_wheel(folder):
    call(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, ROOT)
    return next(folder.glob("*.whl"))


def from_git(_folder):
    require(shutil.which("git") and (ROOT / ".git").exists(), "this is not a git checkout")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [from_wheel, from_git])
def test_the_installed_command_solves_and_serves(source, tmp_path, page):
    environment = tmp_path / "environment"
    call(sys.executable, "-m", "venv", "--without-pip", environment)
    paths = sysconfig.get_paths("venv", {"base": str(environment)})
    packages, programs = Path(paths["purelib"]), Path(paths["scripts"])
    # A path file, so that the checkout's own editable install is not seen.
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    python = programs / "python"
    offline = ("--no-deps", "--no-index", "--no-build-isolation", "--ignore-installed")
    clean = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    call(python, "-m", "pip", "install", *offline, source(tmp_path), env=clean)
    assert (packages / "netwright" / "py.typed").exists()

    # A user's own folder of that name must not shadow ours.
    (tmp_path / "db").mkdir()
    (tmp_path / "db" / "__init__.py").write_text("raise SystemExit('shadowed')")
    command, elsewhere = programs / "netwright", {"cwd": tmp_path, "env": clean}
    listed = json.loads(call(command, "problems", "spanning-tree", "--json", **elsewhere))
    sample = Path(listed[0]["sample"])
    assert sample.is_relative_to(environment)
    assert json.loads(call(command, "solve", sample, "--json", **elsewhere))["status"] == "optimal"

    with Server(tmp_path, program=[str(command)], folder=tmp_path, PYTHONPATH="") as server:
        visit(page, f"{server.url}/algorithms")
        assert page.get_by_text("Connecting sites").is_visible() and not errors(page)
        visit(page, server.url)
        assert page.get_by_role("button", name="Solve this sample").count() and not errors(page)

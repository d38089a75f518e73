"""Servers and processes that tests set up for themselves, all on loopback."""

import os
import time
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[3]
# Generous, because a machine under load may be compiling a kernel.
PATIENCE_SECONDS = 150


def rigged():
    """Environment variables that give child processes `site/sitecustomize.py`."""
    return {"PYTHONPATH": os.pathsep.join([str(Path(__file__).parent / "site"), str(ROOT)])}


def until(condition, seconds=PATIENCE_SECONDS):
    """The first true value of `condition()`."""
    end = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < end, "It never happened."
        time.sleep(0.02)
    return value


def workers_of(pid):
    found = []
    for child in psutil.Process(pid).children(recursive=True):
        try:
            if "netwright.runs.worker" in child.cmdline():
                found.append(child)
        except psutil.Error:
            continue
    return found


def alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False

"""Algorithms that misbehave on purpose. They answer `spanning-tree` on `data.TRIANGLE`."""

import os
import time
from dataclasses import replace

from solvers import catalogue
from solvers.model.problem import Algorithm
from solvers.model.solution import Solution
from solvers.runtime.arrays import ints

POOR_COST = 6
BEST_COST = 3


def _tree(*links):
    return Solution(edges=ints(links), nodes=ints([0, 1, 2]))


def patient(_model, search):
    search.offer(_tree(0, 2), POOR_COST)
    while not search.deadline.expired():
        time.sleep(0.01)


def brief(_model, search):
    """Notes its seed, so that a test can count executions."""
    if path := os.environ.get("TEST_EXECUTIONS"):
        with open(path, "a") as file:
            print(search.seed, os.getppid(), file=file)
    time.sleep(0.1)
    search.offer(_tree(0, 1), BEST_COST)


def stubborn(_model, search):
    search.offer(_tree(0, 2), POOR_COST)
    time.sleep(600)


def hungry(_model, _search):
    hoard = []
    while True:
        hoard.append(b"x" * 2**25)
        time.sleep(0.02)


def greedy(_model, _search):
    bytearray(2**40)


def lying(_model, search):
    search.offer(_tree(0), 1)


def install():
    tricks = (patient, brief, stubborn, hungry, greedy, lying)
    extra = [Algorithm(run.__name__, run.__name__, "heuristic", "", run) for run in tricks]
    problem = catalogue.problem("spanning-tree")
    catalogue.problems()[problem.id] = replace(problem, algorithms=(*problem.algorithms, *extra))

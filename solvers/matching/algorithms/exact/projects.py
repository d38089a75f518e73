"""Project assignment by a compact, pruned MIP.

With x_sp for student s taking project p, and y_p for p running:

    max Σ u_sp x_sp  subject to  Σ_p x_sp = 1,  x_sp ≤ y_p,  Σ_s x_sp ≥ 2 y_p,  x and y binary

The LP is solved by column generation. Its duals then rule out choices by reduced cost.
"""

import math

import numpy as np

from solvers.core.lp.highs import Program
from solvers.core.search.bounds import MIP_TOLERANCE, round_down
from solvers.matching.algorithms.heuristics.project_repair import by_repair
from solvers.matching.algorithms.reporting import offer_projects
from solvers.matching.model.preferences import Preferences
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Flags, Floats, all_integral
from solvers.runtime.search import Search

# The first LP lists this many projects per student, and a round of pricing adds this many students
# per project. Empirical.
CHOICES_AT_FIRST = 4
# Each MIP may list this many times the choices of the last. Empirical.
_GROWTH = 4


def by_mip(model: Preferences, search: Search) -> None:
    """Price the LP over a few choices per student, then solve MIPs on the promising choices."""
    utility, students = model.utility, np.arange(model.instance.size)
    start, allowed = by_repair(model, search), np.isfinite(utility)
    listed = allowed if start is None else _largest_per_row(utility, CHOICES_AT_FIRST) & allowed
    if start is not None:
        listed[students, start] = True
    prices = _generate_columns(model, listed, search)
    if prices is None:
        return
    gain, surplus = _gains(utility, prices)
    reduced_cost, base = surplus - gain, prices.sum() + surplus.sum()
    allowed &= np.isfinite(reduced_cost)  # A project that only one student rated is no choice.
    ranked, count = (
        np.append(np.sort(reduced_cost[allowed]), math.inf),
        2 * CHOICES_AT_FIRST * students.size,
    )
    step, noise = float(all_integral(utility[allowed])), 1e-14 * np.abs(prices).sum()
    while not search.finished():
        limit = min(ranked[min(count, ranked.size - 2)], base - search.objective - step) + noise
        beyond = base - ranked[np.searchsorted(ranked, limit, side="right")]
        listed = allowed & (reduced_cost <= limit)
        if not _solve(model, listed, beyond + noise, step, search):
            return
        if beyond < search.objective + step or math.isinf(beyond):
            return
        count *= _GROWTH


def _generate_columns(model: Preferences, listed: Flags, search: Search) -> Floats | None:
    """The student prices of the full LP, which ever more choices approach."""
    while not search.finished():
        duals = (
            _program(model.utility, listed, integer=False).solve_relaxation(search.deadline).duals
        )
        if duals is None:
            break
        prices = -duals[: len(listed)]
        gain, surplus = _gains(model.utility, prices)
        noise = 1e-14 * (np.abs(prices).sum() - abs(prices.sum()))
        search.prove(
            prices.sum() + surplus.sum() + noise, Certificate("site-prices", {"price": prices})
        )
        helps = gain > 1e-9 * np.abs(prices).mean()
        wanted = np.where(helps & ~listed, model.utility - prices[:, None], -np.inf)
        wanted = _largest_per_row(wanted.T, CHOICES_AT_FIRST).T & np.isfinite(wanted)
        if not wanted.any():
            return prices
        listed = listed | wanted
    return None


def _gains(utility: Floats, prices: Floats) -> tuple[Floats, Floats]:
    """At these prices, what each project's best group with each student gains, and without."""
    own = utility - prices[:, None]
    second, first = np.sort(own, axis=0)[-2:]
    best_other = np.where(own == first, second, first)
    eager = np.maximum(own, 0)
    gain = own + np.where(best_other > 0, eager.sum(axis=0) - eager, best_other)
    return gain, np.maximum(gain.max(axis=0), 0)


def _solve(model: Preferences, listed: Flags, beyond: float, step: float, search: Search) -> bool:
    """Whether the MIP finished. `beyond` bounds every assignment with a choice not listed."""
    hint = None
    if search.solution is not None:
        taken = np.zeros_like(listed)
        for students, project in zip(
            search.solution.groups or (), search.solution.extras["project"]
        ):
            taken[students, project] = True
        listed |= taken
        hint = np.append(taken[listed], taken.any(axis=0)).astype(np.float64)
    student, project = np.nonzero(listed)

    def improved(values: Floats) -> None:
        offer_projects(model, search, project[values[: student.size] > 0.5])

    def bounded(cost: float) -> None:
        if math.isfinite(bound := max(-cost, beyond)):
            search.prove(round_down(bound, step, MIP_TOLERANCE))

    program = _program(model.utility, listed, integer=True)
    outcome = program.solve(search.deadline, hint, improved, bounded)
    if outcome.values is not None:
        improved(outcome.values)
    if outcome.infeasible and hint is None:
        bounded(math.inf)
        return True
    bounded(outcome.bound)
    return outcome.optimal


def _program(utility: Floats, listed: Flags, integer: bool) -> Program:
    """A project that anybody takes is open, and needs two. The students' rows come first."""
    student, project = np.nonzero(listed)
    (students, projects), choices = listed.shape, np.arange(student.size)
    program, upper = Program(), 1.0 if integer else math.inf
    takes = program.add_columns(-utility[listed], upper=upper, integer=integer)
    opened = program.add_columns(np.zeros(projects), upper=upper, integer=integer)
    program.add_rows(students, (student, takes, 1), lower=1, upper=1)
    program.add_rows(choices.size, (choices, opened[project], 1), (choices, takes, -1), lower=0)
    program.add_rows(projects, (project, takes, 1), (np.arange(projects), opened, -2), lower=0)
    return program


def _largest_per_row(values: Floats, count: int) -> Flags:
    """The largest entries of each row."""
    best = np.zeros(values.shape, dtype=np.bool_)
    np.put_along_axis(best, np.argsort(-values, axis=1, kind="stable")[:, :count], True, axis=1)
    return best

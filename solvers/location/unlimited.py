"""Facility location and k-median with handling costs, or with both opening costs and a k.

The methods for these two problems know neither. Those for capacities know both, so such a question
is put to them, as a model in which no capacity binds.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from solvers.location.algorithms.capacitated import auto
from solvers.location.capacitated_problems import CAPACITATED_FACILITY_LOCATION
from solvers.location.model.capacitated import Capacitated, unlimited_if_needed
from solvers.location.model.data import Service
from solvers.model.problem import Algorithm, Problem

Answer = TypeVar("Answer")
_RUNS = {"auto": auto.run, "exact": auto.run_exact}
_DECLINED = "It knows no handling costs, and no limit on the number of sites that cost to open."


def extended(problem: Problem[Service]) -> Problem[Service]:
    general = CAPACITATED_FACILITY_LOCATION
    return replace(
        problem,
        model=lambda instance, settings: unlimited_if_needed(problem.model(instance, settings)),
        reads=(*problem.reads, "nodes.handling_cost"),
        check=_either(problem.check, general.check),
        certify=_either(problem.certify, general.certify),
        today=_either(problem.today, general.today),
        algorithms=tuple(map(_algorithm, problem.algorithms)),
    )


def _algorithm(algorithm: Algorithm[Service]) -> Algorithm[Service]:
    if algorithm.id in _RUNS:
        return replace(algorithm, run=_either(algorithm.run, _RUNS[algorithm.id]))
    return replace(algorithm, declines=_either(algorithm.declines, lambda _: _DECLINED))


def _either(plain: Callable[..., Answer], general: Callable[..., Answer]) -> Callable[..., Answer]:
    def chosen(model: Service, *more: Any) -> Answer:
        return (general if isinstance(model, Capacitated) else plain)(model, *more)

    return chosen

"""What the classic methods share: one depot, like vehicles, and no say in how many they need."""

from solvers.routing.algorithms.auto import too_many_for_a_table
from solvers.routing.algorithms.reporting import Incumbent
from solvers.routing.model.data import Fleet
from solvers.runtime.arrays import Ints


def declines(fleet: Fleet) -> str | None:
    if fleet.groups.start.size > 1:
        return "It needs one depot and one kind of vehicle."
    return too_many_for_a_table(fleet)


def offer_within_fleet(incumbent: Incumbent, routes: list[Ints]) -> None:
    if len(routes) > (most := incumbent.fleet.most):
        incumbent.search.note(f"This method needs {len(routes)} vehicles, but there are {most}.")
    elif not incumbent.consider([(0, stops) for stops in routes]):
        incumbent.search.note("This method leaves a stop that no route can serve by itself.")

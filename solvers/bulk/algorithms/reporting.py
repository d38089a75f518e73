"""From routes to reported designs."""

import math

import numpy as np

from solvers.bulk.algorithms.arc_paths import route_each
from solvers.bulk.algorithms.single_paths import arc_path_search
from solvers.bulk.algorithms.tariff import cheapest_cables, link_costs, tariff_of
from solvers.bulk.algorithms.task import Routes, both_ways, full_task
from solvers.bulk.model.costs import Costs
from solvers.bulk.model.traffic import Traffic
from solvers.core.graph.spanning import spanning_forest
from solvers.core.search.bounds import round_up
from solvers.model.solution import Certificate, Solution
from solvers.runtime.arrays import Flags, Floats, Ints, floats, ints, mask
from solvers.runtime.search import Search

# For work that is quick, and must finish for a design to be reported.
NO_ALARM = np.zeros(1, dtype=np.uint8)


class Designs:
    """Prices routes, reports them to the search, and keeps the best."""

    def __init__(self, traffic: Traffic, search: Search) -> None:
        self.traffic, self.search = traffic, search
        self.task = full_task(traffic)
        self.router = arc_path_search(self.task)
        self.tariff, self._recipes = tariff_of(traffic.costs, traffic.total)
        self.best: Routes | None = None
        self.cost = math.inf
        for note in traffic.notes:
            search.note(note)
        if traffic.total == 0:
            self.offer(Routes.of([ints([])] * traffic.demands.amount.size))
            search.prove(0.0)

    def loads(self, routes: Routes) -> Floats:
        return routes.peak_loads(self.task)

    def cables(self, load: Floats) -> Ints:
        return cheapest_cables(self.traffic.costs, self.tariff, self._recipes, load)

    def unit_costs(self) -> Floats:
        """What each link costs under an average demand."""
        return link_costs(self.tariff, np.full(self.traffic.links, self.task.amount.mean()))

    def offer(self, routes: Routes | None, as_given: bool = False) -> None:
        """Routes are merged into a tree where that costs no more, unless `as_given`.

        Routes that overload a link are kept for further search, but not reported.
        """
        traffic = self.traffic
        needed = traffic.tree.quota if traffic.tree else self.task.amount.size
        if routes is None or np.count_nonzero(routes.size) < needed:
            return
        if traffic.arborescent and not as_given:
            routes = self.as_tree(routes)
        load = self.loads(routes)
        cost = float(link_costs(self.tariff, load).sum())
        if cost >= self.cost:
            return
        self.best, self.cost = routes, cost
        limit = traffic.costs.installed + self.tariff.slack * (traffic.costs.installed > 0)
        if (traffic.costs.capped & (load > limit)).any():
            return
        solution, costs = self._solution(routes, load), traffic.costs
        if costs.cabled:  # The cables may be cheaper than the staircases said.
            bought = (solution.extras["cables"] * costs.price[solution.edges]).sum()
            cost = float(bought + costs.setup[solution.edges].sum() + costs.routing @ load)
        self.search.offer(solution, cost)

    @property
    def ceiling(self) -> float:
        """A cost that is in no better design. Higher ones are lowered to it for an LP."""
        known = self.search.objective
        return float(np.ceil(2 * known) if self.traffic.integral_costs else 2 * known)

    def prove(self, bound: float, certificate: Certificate | None = None) -> None:
        bound = round_up(bound, self.traffic.integral_costs)
        self.search.prove(max(bound, 0.0), certificate)

    def as_tree(self, routes: Routes) -> Routes:
        """A tree within the routes' links that breaks no rule which they keep.

        A concave cost lies below its tangents, so shortest paths by the slopes cost no more.
        """
        traffic, load = self.traffic, self.loads(routes)
        measure = traffic.tree.measure if traffic.tree else "load"
        used = load > 0
        if measure == "priority":
            ends = traffic.source, traffic.target
            kept = spanning_forest(
                traffic.size, *ends, self.task.link_priority, np.flatnonzero(used)
            )
            used = mask(traffic.links, kept)
        weight = self.task.length if measure == "depth" else _slopes(traffic.costs, load)
        return self.route_over(used, weight).only(np.flatnonzero(routes.size))

    def route_over(self, links: Flags, weight: Floats) -> Routes:
        """Routes along one shortest-path tree of these links, whatever the rules say."""
        task = self.task._replace(limit=np.inf, level=np.full(self.task.level.size, np.inf))
        hub = self.traffic.demands.hub
        backwards = task.origin == hub
        origin = np.where(backwards, task.destination, task.origin)
        task = task._replace(origin=origin, destination=np.full(origin.size, hub or 0))
        routes = route_each(task, self.router, both_ways(np.where(links, weight, np.inf)), NO_ALARM)
        assert routes is not None
        return reversed_where(routes, backwards)

    def _solution(self, routes: Routes, load: Floats) -> Solution:
        traffic, links = self.traffic, np.flatnonzero(load)
        extras = {"cables": self.cables(load)[links]} if traffic.costs.cabled else {}
        if traffic.tree is not None:
            served = np.append(traffic.tree.root, self.task.origin[routes.size > 0])
            return Solution(links, edge_values={"load": load[links]}, nodes=served, extras=extras)
        if (listing := traffic.duplex) is not None:
            each = Routes(routes.start[listing.pair], routes.size[listing.pair], routes.pool)
            routes = reversed_where(each, listing.backwards)
        arcs = routes.arcs()
        heads = traffic.tails[arcs ^ 1]
        ends = np.flatnonzero(heads == traffic.listed.destination[routes.owners()]) + 1
        sites = np.insert(traffic.tails[arcs], ends, heads[ends - 1])
        paths = tuple(np.split(sites, ends + np.arange(1, ends.size + 1))[:-1])
        extras["route_links"] = arcs >> 1
        return Solution(links, edge_values={"load": load[links]}, paths=paths, extras=extras)


def reversed_where(routes: Routes, backwards: Flags) -> Routes:
    start, size, pool = routes
    if not backwards.any():
        return routes
    mirrored = np.concatenate([pool, pool[::-1] ^ 1])
    return Routes(np.where(backwards, mirrored.size - start - size, start), size, mirrored)


def _slopes(costs: Costs, load: Floats) -> Floats:
    plan = (costs.fixed + costs.rate * load[:, None]).argmin(axis=1)
    curve = costs.weight * costs.exponent * np.where(load > 0, load, 1.0) ** (costs.exponent - 1)
    return floats(costs.routing + curve + costs.rate[np.arange(load.size), plan])

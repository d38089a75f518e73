"""A design in operation: its failures, its room to grow, and each demand's availability."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from solvers.bulk.algorithms.single_paths import arc_path_search
from solvers.bulk.algorithms.task import task_of
from solvers.bulk.checker.bill import link_labels
from solvers.bulk.checker.solutions import check_routes, route_steps
from solvers.bulk.model.routing import Backbone, Reliability
from solvers.bulk.model.traffic import Traffic
from solvers.bulk.resilience.rerouting import CUT_OFF, HIT, NO_ROOM, Carried, reroute
from solvers.model.instance import Column, Table
from solvers.model.links import link_name
from solvers.model.risks import risks_of
from solvers.model.solution import Solution, Verdict
from solvers.runtime.arrays import Flags, Floats, Ints, floats, ints, mask

FAILURES, HEADROOM, AVAILABILITY = "Failures", "Room to grow", "Availability"
HOURS_A_YEAR = 8766
# In links visited, which is about half a second. Past it, only the busiest cases are tried.
_MOST_WORK = 30_000_000


class Outage(NamedTuple):
    """Per demand: the amounts that were `hit`, are `cut_off`, and have a path but `no_room`.

    Per link: whether it is `down`, and its `load` and `utilisation` if all with a path is sent.
    """

    hit: Floats
    cut_off: Floats
    no_room: Floats
    down: Flags
    load: Floats
    utilisation: Floats


class Failure(NamedTuple):
    kind: str
    name: str
    links: Ints
    site: int = -1


class Operation:
    """`links` are those that can carry traffic: the design's, and any that are lit but idle.

    Without cables a link has no limit, and its `capacity` is infinite.
    """

    def __init__(self, traffic: Traffic, design: Solution) -> None:
        self.traffic, costs = traffic, traffic.costs
        self._arc, self._route = route_steps(traffic, design)
        built = ints(design.edges if design.edges is not None else ())
        exists = mask(traffic.links, built) | ((costs.installed > 0) & (costs.setup == 0))
        self.links, self.capacity = np.flatnonzero(exists), np.full(traffic.links, np.inf)
        if costs.cabled:
            counts = np.reshape(design.extras["cables"], costs.capacity[built].shape)
            self.capacity = costs.installed.copy()
            self.capacity[built] += (counts * costs.capacity[built]).sum(axis=1)
        length = traffic.instance.edges.get("length")
        usable = length is not None and length.dtype != object and bool(np.all(length >= 0))
        weight = floats(length) if length is not None and usable else np.ones(traffic.links)
        self._task = task_of(traffic, traffic.listed, exists)._replace(length=weight)
        self._router = arc_path_search(self._task._replace(k=1))
        amount, duplex = traffic.listed.amount, traffic.duplex is not None
        self._carried = Carried(
            ints(np.searchsorted(self._route, np.arange(amount.size * traffic.k + 1))),
            ints(self._arc),
            ints(np.argsort(-amount, kind="stable")),
            floats(np.repeat(self.capacity, 1 + duplex)),
            int(not duplex),
            4 * traffic.overload,
        )

    def links_of(self, sites: Collection[int]) -> Ints:
        ends, chosen = (self.traffic.source, self.traffic.target), list(sites)
        return self.links[
            np.isin(ends[0][self.links], chosen) | np.isin(ends[1][self.links], chosen)
        ]

    def outage(self, links: Ints, growth: float = 1.0) -> Outage:
        """These links fail, while every demand is that many times its amount."""
        task, down = (
            self._task._replace(amount=self._task.amount * growth),
            mask(self.traffic.links, links),
        )
        outcome, load = reroute(task, self._router, self._carried, down)
        load = load.reshape(self.traffic.links, -1).max(axis=1)
        share = np.divide(load, self.capacity, out=np.zeros(load.size), where=load > 0)
        return Outage(outcome[HIT], outcome[CUT_OFF], outcome[NO_ROOM], down, load, share)

    def single_failures(self) -> list[Failure]:
        """Each link, each site, and each shared-risk group that the design is exposed to."""
        traffic, instance = self.traffic, self.traffic.instance
        found = [Failure("Link", link_name(instance, e), ints([e])) for e in self.links]
        ends = np.append(traffic.source[self.links], traffic.target[self.links])
        order = np.argsort(ends, kind="stable")
        sites, first = np.unique(ends[order], return_index=True)
        touching = np.split(np.tile(self.links, 2)[order], first[1:])
        found += [Failure("Site", instance.label(v), own, v) for v, own in zip(sites, touching)]
        risks = risks_of(instance)
        for group, name in enumerate(risks.names):
            if (own := np.intersect1d(risks.link[risks.group == group], self.links)).size:
                found.append(Failure("Group", name, own))
        return found

    def failures(self, growth: float = 1.0, work: float = _MOST_WORK) -> tuple[str, Table]:
        """A title and a table, the worst cases first. The title says if some were not tried."""
        every, links = self.single_failures(), self.traffic.links
        users = np.bincount(self._arc >> 1, minlength=links)
        load = np.bincount(self._arc >> 1, self._task.amount[self._route // self._task.k], links)
        every.sort(key=lambda case: -load[case.links].sum())
        searches = ints([users[case.links].sum() for case in every]) / self.traffic.k**3
        effort = np.cumsum(searches * self.links.size + self._arc.size + links)
        cases = every[: max(1, int(np.searchsorted(effort, work)))]
        rows = [self._summary(case, growth) for case in cases]
        table = Table({name: _column([row[name] for row in rows]) for name in rows[0]})
        utilisation = table.get("worst_utilisation", np.zeros(len(rows)))
        # What starts or ends at a failed site is lost in any design, so it ranks no case.
        order = np.lexsort([-table["rerouted"], -utilisation, table["own_traffic"] - table["lost"]])
        partial = f": the busiest {len(cases):,} of {len(every):,}" * (len(cases) < len(every))
        return FAILURES + partial, table.take(order)

    def _summary(self, case: Failure, growth: float) -> dict[str, float | str]:
        outage, (origin, destination, _) = self.outage(case.links, growth), self.traffic.listed
        lost, own = outage.cut_off + outage.no_room, 0.0
        if case.kind == "Site":
            own = float(lost[(origin == case.site) | (destination == case.site)].sum())
        row: dict[str, float | str] = {
            "kind": case.kind,
            "name": case.name,
            "lost": float(lost.sum()),
            "own_traffic": own,
            "cut_off": max(float(outage.cut_off.sum()) - own, 0.0),
            "no_room": float(outage.no_room.sum()),
            "rerouted": float(np.maximum(outage.hit - lost, 0).sum()),
        }
        if self.traffic.costs.cabled:
            worst = int(outage.utilisation.argmax())
            row["worst_utilisation"] = float(outage.utilisation[worst])
            row["worst_link"] = link_name(self.traffic.instance, worst) * bool(outage.load[worst])
        return row

    def headroom(self) -> Table:
        """The links in the order in which they fill, with the growth factor at which they do."""
        load = self.outage(ints([])).load
        links = np.flatnonzero(load)
        links = links[np.argsort(self.capacity[links] / load[links], kind="stable")]
        load, capacity = load[links], self.capacity[links]
        return Table(
            link_labels(self.traffic, links),
            load=load,
            capacity=capacity,
            utilisation=np.minimum(load / capacity, 1.0),
            full_at_growth=np.maximum(capacity / load, 1.0),
        )

    def availability(self, reliability: Reliability) -> Table:
        """The share of time in which a planned route of each demand works, the worst first.

        Links fail independently, in proportion to their length. A demand's routes share none.
        """
        traffic, (origin, destination, amount) = self.traffic, self.traffic.listed
        down = reliability.failure_rate * reliability.length * reliability.repair_hours
        shape = amount.size * traffic.k, traffic.links
        uses = sparse.csr_array((np.ones(self._arc.size), (self._route, self._arc >> 1)), shape)
        broken = -np.expm1(-(uses @ np.log1p(down / HOURS_A_YEAR)))
        outage, labels = broken.reshape(-1, traffic.k).prod(axis=1), traffic.instance.labels
        table = Table(
            {"from": labels[origin], "to": labels[destination]},
            amount=amount,
            availability=1 - outage,
            minutes_down_a_year=outage * HOURS_A_YEAR * 60,
        )
        return table.take(np.argsort(-outage, kind="stable"))


def _column(cells: list[float | str]) -> Column:
    return np.array(cells, dtype=object if isinstance(cells[0], str) else np.float64)


def check_and_report(traffic: Traffic, solution: Solution) -> Verdict:
    """The checker's verdict, with tables on how the design that it accepted would fare."""
    verdict = check_routes(traffic, solution)
    if traffic.total == 0:
        return verdict
    operation = Operation(traffic, solution)
    tables = dict([operation.failures()])
    if traffic.costs.cabled:
        tables[HEADROOM] = operation.headroom()
    if isinstance(traffic, Backbone) and traffic.reliability is not None:
        tables[AVAILABILITY] = operation.availability(traffic.reliability)
    return replace(verdict, tables={**verdict.tables, **tables})

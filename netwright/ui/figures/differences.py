"""Where two designs differ."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from netwright.ui.figures import palette
from netwright.ui.figures.canvas import Canvas
from netwright.ui.figures.designs import draw_roles, steps
from netwright.ui.figures.positions import Positions
from netwright.wording import count
from solvers.model.result import Result
from solvers.runtime.arrays import ints

Link = tuple[int, int]
# A link counts as changed when one of these does.
_SIZING = ("cable", "copies")


@dataclass(frozen=True)
class Difference:
    """Links and open sites, in the nodes of the second result's instance."""

    shared: list[Link]
    only_first: list[Link]
    only_second: list[Link]
    resized: list[Link]
    sites_shared: list[int]
    sites_only_first: list[int]
    sites_only_second: list[int]
    noun: str

    @classmethod
    def between(cls, first: Result, second: Result) -> "Difference":
        """A what-if keeps the order of sites and adds new ones at the end, so nodes agree."""
        (a, sizes_a), (b, sizes_b) = _links(first), _links(second)
        resized = [link for link in a & b if sizes_a.get(link) != sizes_b.get(link)]
        open_a, open_b = _open_sites(first), _open_sites(second)
        design = second.design
        assigned = design is not None and design.ends is None and design.assignment is not None
        return cls(
            list(((a & b) - Counter(resized)).elements()),
            list((a - b).elements()),
            list((b - a).elements()),
            resized,
            sorted(open_a & open_b),
            sorted(open_a - open_b),
            sorted(open_b - open_a),
            noun="assignment" if assigned else "link",
        )

    def sentence(self, first: str, second: str) -> str:
        def own(links: list[Link], sites: list[int]) -> str:
            opened = f" and {count(len(sites), 'open site')}" if sites else ""
            return count(len(links), self.noun) + opened

        changes = (self.only_first, self.only_second, self.sites_only_first, self.sites_only_second)
        if not (any(changes) or self.resized):
            return f"Both use the same {own(self.shared, self.sites_shared)}."
        resized = f" Sized differently: {len(self.resized):,}." if self.resized else ""
        return (
            f"In both: {own(self.shared, self.sites_shared)}. "
            f"{first}: {own(self.only_first, self.sites_only_first)}. "
            f"{second}: {own(self.only_second, self.sites_only_second)}.{resized}"
        )

    def canvas(self, result: Result, positions: Positions, first: str, second: str) -> Canvas:
        canvas = Canvas(result.instance, positions, 560).background()
        canvas.links(self.shared, palette.GREY, 2, "In both", {})
        canvas.links(self.resized, palette.GREEN, 3.5, "Sized differently", {})
        canvas.links(self.only_first, palette.ORANGE, 3.5, first, {}, dash="dot")
        canvas.links(self.only_second, palette.BLUE, 3.5, second, {})
        draw_roles(canvas, result.roles)
        for sites, colour, name in (
            (self.sites_shared, palette.GREY, "In both"),
            (self.sites_only_first, palette.ORANGE, first),
            (self.sites_only_second, palette.BLUE, second),
        ):
            canvas.sites(sites, colour, 13, name, symbol="square", named=True)
        canvas.name(np.unique(ints([*self.only_first, *self.only_second])))
        return canvas


def _open_sites(result: Result) -> set[int]:
    facilities = None if result.design is None else result.design.facilities
    return set() if facilities is None else set(facilities.tolist())


def _links(result: Result) -> tuple[Counter[Link], dict[Link, tuple[object, ...]]]:
    """The links of whichever shape the design has, and how each is sized."""
    design = result.design
    if design is None:
        return Counter(), {}
    if design.ends is not None:
        parts = [design.ends]
    elif design.walk is not None or design.paths is not None:
        parts = [steps(walk) for walk in (design.walk, *(design.paths or ())) if walk is not None]
    elif design.routes is not None:
        parts = [steps(route) for route in design.routes]
    elif design.assignment is not None:
        parts = [design.assignment]
    else:
        parts = [steps(np.sort(group)) for group in design.groups or ()]
    pairs = np.sort(np.vstack([np.empty((0, 2), np.int64), *(p.reshape(-1, 2) for p in parts)]))
    links = [(u, v) for u, v in pairs.tolist()]
    columns = [design.edge_values[name].tolist() for name in _SIZING if name in design.edge_values]
    return Counter(link for link in links if link[0] != link[1]), dict(zip(links, zip(*columns)))

"""Replaying a primal-dual run from its certificate: moats grow, links are bought, then pruned."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from netwright.ui.figures import palette
from netwright.ui.figures.canvas import Canvas
from netwright.ui.figures.designs import draw_design, draw_roles
from netwright.ui.figures.layout import link_ends
from netwright.ui.figures.positions import Positions
from netwright.wording import count, number
from solvers.model.distances import between
from solvers.model.result import Result
from solvers.runtime.arrays import Flags, Floats, Ints, ints

MOST_SITES = 1_000
_CIRCLE = np.append(np.exp(np.linspace(0, 2j * np.pi, 41)), complex(np.nan, np.nan))


def has_moats(result: Result) -> bool:
    """Whether the certificate is a forest of nested moats whose leaves are the sites."""
    arrays = {} if result.certificate is None else result.certificate.arrays
    if "parent" not in arrays or "dual" not in arrays:
        return False
    parent, size = arrays["parent"], result.instance.size
    nested = (parent < 0) | (parent > np.maximum(np.arange(parent.size), size - 1))
    return bool(parent.shape == arrays["dual"].shape and parent.size >= size and nested.all())


def moat_widths(result: Result) -> Floats:
    """For each site, the total of the moats around it."""
    assert result.certificate is not None
    parent, total = (result.certificate.arrays[name].tolist() for name in ("parent", "dual"))
    for moat in reversed(range(len(parent))):
        total[moat] += total[parent[moat]] if parent[moat] >= 0 else 0
    return np.array(total[: result.instance.size])


def can_replay(result: Result, positions: Positions) -> bool:
    costed = "cost" in result.instance.edges or result.instance.metric is not None
    placed = positions.kind != "layout" and result.instance.size <= MOST_SITES
    if not (costed and placed and has_moats(result)):
        return False
    assert result.certificate is not None
    parent = result.certificate.arrays["parent"]
    # Growth joins two moats at a time. Other methods, such as blossoms, have no such history.
    children = np.bincount(parent[parent >= 0], minlength=parent.size)[result.instance.size :]
    return bool(children.size and (children == 2).all())


@dataclass(frozen=True)
class Replay:
    """Moat m holds the sites `inside[m]` and grows from `born[m]` for the time `dual[m]`.

    Link i of `bought` was bought at `bought_at[i]`, and they are in that order.
    """

    result: Result
    positions: Positions
    inside: Flags
    born: Floats
    dual: Floats
    bought: Ints
    bought_at: Floats
    # Distance on the figure for each unit of cost.
    scale: float

    @classmethod
    def of(cls, result: Result, positions: Positions) -> "Replay":
        assert result.certificate is not None
        parent, dual = (result.certificate.arrays[name] for name in ("parent", "dual"))
        size = result.instance.size
        inside = np.eye(parent.size, size, dtype=np.bool_)
        born = np.zeros(parent.size)
        for moat in np.flatnonzero(parent >= 0).tolist():
            inside[parent[moat]] |= inside[moat]
            born[parent[moat]] = max(born[parent[moat]], born[moat] + dual[moat])
        ends, cost = _candidates(result)
        # Among links that are tight together, prefer one that the design kept.
        nudged = cost - 1e-9 * cost.max() * _in_design(result, ends)
        bought, radius = [], dual[:size].copy()
        for moat in range(size, parent.size):
            one, other = (inside[child] for child in np.flatnonzero(parent == moat))
            u, v = ends.T
            joining = np.flatnonzero((one[u] & other[v]) | (other[u] & one[v]))
            if joining.size:
                slack = nudged[joining] - radius[ends[joining]].sum(axis=1)
                bought.append((born[moat], joining[slack.argmin()]))
            radius[inside[moat]] += dual[moat]
        bought.sort(key=lambda purchase: purchase[0])
        rows = ints([row for _, row in bought])
        drawn = np.linalg.norm(np.subtract(*positions.points[ends[rows].T]), axis=1)
        paid = cost[rows] > 0
        scale = float(np.median(drawn[paid] / cost[rows][paid])) if paid.any() else 0.0
        times = np.array([time for time, _ in bought])
        return cls(result, positions, inside, born, dual, ends[rows], times, scale)

    @property
    def last_step(self) -> int:
        """Step i has i links bought; the last one shows the pruning."""
        return len(self.bought) + 1

    def _grown(self, step: int) -> tuple[Floats, Flags]:
        """Each moat's width at that step, and whether it is still growing."""
        now = 0.0 if step == 0 else np.inf if step == self.last_step else self.bought_at[step - 1]
        growing = (self.born <= now) & (now < self.born + self.dual)
        return np.clip(now - self.born, 0, self.dual), growing

    def caption(self, step: int) -> str:
        total = number(float(self._grown(step)[0].sum()))
        if step == 0:
            return "Each site that still needs something starts to grow a moat."
        if step < self.last_step:
            link = " – ".join(self.result.instance.label(end) for end in self.bought[step - 1])
            return f"The moats now span {link}, so it is bought. Their widths add up to {total}."
        dropped = count(int((~_in_design(self.result, self.bought)).sum()), "link")
        return (
            f"Pruning drops {dropped} that the design can do without. The moats add up to "
            f"{total}, and the checker derives the bound {number(self.result.verified_bound)}."
        )

    def canvas(self, step: int) -> Canvas:
        canvas = Canvas(self.result.instance, self.positions, 560)
        widths, growing = self._grown(step)
        radius = widths @ self.inside * self.scale
        active = self.inside[growing].any(axis=0)
        for sites, colour, name in (
            (~active, palette.ORANGE, "Moat, stopped"),
            (active, palette.SKY, "Moat, growing"),
        ):
            shown = np.flatnonzero(sites & (radius > 0))
            rings = (self.positions.points[shown] @ [1, 1j])[:, None] + radius[
                shown, None
            ] * _CIRCLE
            fill = {"fill": "toself", "fillcolor": palette.translucent(colour, 0.25)}
            look = {"mode": "lines", "line": {"width": 0}, "hoverinfo": "skip", **fill}
            canvas.add(np.column_stack([rings.real.ravel(), rings.imag.ravel()]), name, **look)
        canvas.background()
        if step < self.last_step:
            canvas.links(self.bought[:step], palette.BLUE, 2.5, "Bought", {})
            canvas.links(self.bought[max(step - 1, 0) : step], palette.RED, 4, "Just bought", {})
        elif self.result.design is not None:
            dropped = self.bought[~_in_design(self.result, self.bought)]
            canvas.links(dropped, palette.RED, 2, "Pruned", {}, dash="dot")
            draw_design(canvas, self.result.design, palette.BLUE)
        draw_roles(canvas, self.result.roles)
        return canvas


def _candidates(result: Result) -> tuple[Ints, Floats]:
    instance = result.instance
    if "cost" in instance.edges:
        return link_ends(instance), np.asarray(instance.edges["cost"], dtype=np.float64)
    nodes = np.arange(instance.size)
    costs = between(instance, nodes[:, None], nodes)
    # A link that is bought is among the cheaper ones of one of its ends, or else spans a gap.
    tree = np.column_stack(minimum_spanning_tree(costs + 1e-12).nonzero())
    near = np.argsort(costs, axis=1)[:, 1:40]
    ends = np.vstack([tree, np.column_stack([np.repeat(nodes, near.shape[1]), near.ravel()])])
    return ints(ends), costs[ends[:, 0], ends[:, 1]]


def _in_design(result: Result, ends: Ints) -> Flags:
    design, size = result.design, result.instance.size
    if design is None or design.ends is None:
        return np.zeros(len(ends), dtype=np.bool_)
    return np.isin(np.sort(ends) @ [size, 1], np.sort(design.ends) @ [size, 1])

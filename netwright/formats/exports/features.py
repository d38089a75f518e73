"""A result as lines and points with their attributes. Every map is written from these."""

from typing import NamedTuple

import numpy as np

from netwright.formats.exports import contents
from netwright.formats.exports.contents import Listing
from netwright.formats.maps import systems
from netwright.formats.maps.paths import bends_of, cheapest_links, paths
from netwright.formats.provenance import Provenance
from solvers.model import streets
from solvers.model.instance import Instance
from solvers.model.result import Result
from solvers.runtime.arrays import Floats, Ints, mask

SITES = "site"


class Features(NamedTuple):
    """Feature i has `sizes[i]` of the `positions`, which are NaN where they are unknown."""

    kind: str
    positions: Floats
    sizes: Ints
    attributes: Listing

    def shapes(self) -> list[list[list[float]] | None]:
        """Each feature's positions, if it has them all."""
        stops, flat = np.cumsum(self.sizes), self.positions.tolist()
        lacking = np.cumsum(np.append(0, ~np.isfinite(self.positions).all(axis=1)))
        whole = (lacking[stops] == lacking[stops - self.sizes]).tolist()
        spans = zip((stops - self.sizes).tolist(), stops.tolist(), whole)
        return [flat[start:stop] if known else None for start, stop, known in spans]


def system_of(instance: Instance) -> systems.System:
    """That of the instance's own coordinates."""
    if instance.geographic:
        return systems.WGS84
    return systems.stated(Provenance.of(instance).system or "") or systems.PLANE


def features_of(result: Result, system: systems.System | None = None) -> list[Features]:
    """The lines of each kind, and then the sites. Of a street map's junctions, only those used."""
    instance, own = result.instance, system_of(result.instance)
    known = instance.coordinates
    positions = np.full((instance.size, 2), np.nan) if known is None else known
    positions = systems.converted(np.vstack([positions, bends_of(instance)[1]]), own, system or own)
    found, design = [], result.design or result.witness
    for kind, ends, details in contents.lines(result):
        source, target = instance.labels[ends].reshape(-1, 2).T.tolist()
        named = {"kind": [kind] * len(ends), "source": source, "target": target}
        along = paths(instance, ends, design.edges if design and kind == "link" else None)
        if kind not in ("link", "assignment") and streets.is_street_map(instance):
            details = _of_streets(instance, ends) | details
        found.append(Features(kind, positions[along.vertices], along.sizes, named | details))
    sites = contents.sites(result)
    kept = np.flatnonzero(mask(instance.size, streets.points(instance)) | sites["in_solution"])
    if kept.size < instance.size:
        sites = {name: [cells[at] for at in kept.tolist()] for name, cells in sites.items()}
    return [*found, Features(SITES, positions[kept], np.ones(kept.size, np.int64), sites)]


def _of_streets(instance: Instance, steps: Ints) -> Listing:
    """What the file says of the street under each step of a route."""
    rows = cheapest_links(instance, steps)
    own = instance.edges.take(rows) if (rows >= 0).all() else {}
    return contents.listing({n: c for n, c in own.items() if n not in ("source", "target")})

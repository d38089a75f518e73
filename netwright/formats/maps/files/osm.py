"""OpenStreetMap, as XML or PBF. Layers are selections by tag, made when they are asked for."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from netwright.formats import limits
from netwright.formats.choices import Choices, Option
from netwright.formats.maps.files.shapes import LINE, POINT, Position, Shape, shapes_of
from netwright.formats.maps.layers import Layer, layer_of
from netwright.formats.maps.systems import WGS84
from netwright.formats.phrases import counted, quoted
from netwright.formats.provenance import Doubt, LeftOut
from netwright.formats.source import Source
from netwright.formats.tables.book import Book
from solvers.runtime.arrays import ints

STREETS = "highway"
_OF_LINES = ("name", "ref", "highway", "surface", "maxspeed", "bridge", "tunnel", "access")
_OF_POINTS = ("name", "addr:street", "addr:housenumber")
_OFFERED = ("building", "amenity", "shop", "office", "tourism", "leisure", "man_made", "power")
_TYPES = {"node": "n", "way": "w", "relation": "r"}
# JOSM keeps what its user deleted in the file.
_DELETED = re.compile(rb"<([nwr])[a-z]+ id=['\"](-?[0-9]+)['\"][^<>]{0,300}action=['\"]delete")


def is_pbf(source: Source) -> bool:
    return source.data[4:15] == b"\n\tOSMHeader"


def is_xml(source: Source) -> bool:
    return source.head.lstrip().startswith("<") and source.opens_with(r"<osm[\s>]")


def read(source: Source) -> Book:
    return Book([], {"name": source.stem.removesuffix(".osm")}, extract=Extract(source))


class _Tag(NamedTuple):
    """ "key", "key=value,value", and either after "node/", "way/" or "relation/"."""

    key: str
    values: frozenset[str]
    type: str | None

    @classmethod
    def of(cls, text: str) -> "_Tag":
        key, _, values = text.partition("=")
        prefix, slash, rest = key.partition("/")
        kind = _TYPES.get(prefix) if slash else None
        own = frozenset(value.strip() for value in values.split(",")) - {"", "*"}
        return cls((rest if kind else key).strip(), own, kind)

    def fits(self, value: str | None) -> bool:
        return value in self.values if self.values else value not in (None, "no")


class _Element(NamedTuple):
    """`members` are a way's nodes, or a relation's ways."""

    type: str
    id: int
    tags: dict[str, str]
    members: list[int]


class Extract:
    def __init__(self, source: Source) -> None:
        self.name = source.name
        self._source = source
        self._format = "pbf" if is_pbf(source) else "osm"
        deleted = _DELETED.findall(source.data) if self._format == "osm" else []
        self._deleted = {(kind.decode(), int(number)) for kind, number in deleted}
        self._places: dict[int, Position] = {}
        self._found: dict[tuple[str, ...], list[_Element]] = {}

    def _scan(self, types: str, *filters: Any, located: bool = False) -> Iterator[Any]:
        import osmium

        bits = {"n": osmium.osm.NODE, "w": osmium.osm.WAY, "r": osmium.osm.RELATION}
        wanted = osmium.osm.NOTHING
        for kind in types:
            wanted |= bits[kind]
        try:
            buffer = osmium.io.FileBuffer(self._source.data, self._format)
            reader = osmium.FileProcessor(buffer, wanted | bits["n"] if located else wanted)
            reader = reader.with_locations() if located else reader
            for own in (osmium.filter.EntityFilter(wanted), *filters):
                reader = reader.with_filter(own)
            yield from reader
        except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
            raise self._source.error(f"the file is truncated or damaged ({error}).") from None

    def _copied(self, found: Iterable[Any]) -> list[_Element]:
        """osmium's objects expire with each step. The nodes' positions are noted on the way."""
        elements, places = [], self._places
        for each in found:
            kind, members = each.type_str(), []
            if each.deleted or (kind, each.id) in self._deleted:
                continue
            if kind == "n" and each.location.valid():
                places[each.id] = each.lon, each.lat
            elif kind == "r":
                members = [member.ref for member in each.members if member.type == "w"]
            for node in each.nodes if kind == "w" else ():
                members.append(ref := node.ref)
                if ref not in places and (at := node.location).valid():
                    places[ref] = at.lon, at.lat
            try:
                elements.append(_Element(kind, each.id, dict(each.tags), members))
            except UnicodeDecodeError:
                raise self._source.error(f"the tags of {kind}{each.id} are damaged.") from None
        limits.require_at_most(len(places), limits.MAX_LINKS, "nodes", self.name)
        # osmium places no node with a negative id, nor one that comes after its way.
        if lacking := {n for e in elements if e.type == "w" for n in e.members} - places.keys():
            for node in self._by_id("n", lacking):
                if node.location.valid():
                    places[node.id] = node.lon, node.lat
        return elements

    def _by_id(self, kind: str, ids: set[int]) -> Iterator[Any]:
        import osmium

        # Its filter takes no negative ids, and memory in proportion to the spread of the others.
        quick = [osmium.filter.IdFilter(ids)] if min(ids) >= 0 and max(ids) < 2**36 else []
        return (e for e in self._scan(kind, *quick, located=kind == "w") if e.id in ids)

    def _tagged(self, types: str, tags: Sequence[_Tag]) -> list[_Element]:
        import osmium

        keys = sorted({tag.key for tag in tags})
        if (known := (types, *keys)) not in self._found:
            found = self._scan(types, osmium.filter.KeyFilter(*keys), located=True)
            self._found[known] = self._copied(found)
        return [
            each
            for each in self._found[known]
            if any(t.fits(each.tags.get(t.key)) and t.type in (None, each.type) for t in tags)
        ]

    def offers(self) -> dict[str, int]:
        """Usual selections of points, with the number of elements that each has."""
        import osmium

        counts: Counter[str] = Counter()
        for each in self._scan("nw", osmium.filter.KeyFilter(*_OFFERED)):
            for key in _OFFERED:
                if (value := each.tags.get(key)) and (key != "building" or each.is_way()):
                    counts.update([key] if key == "building" else [key, f"{key}={value}"])
        return dict(counts.most_common(60))

    def lines(self, selections: Sequence[str], more: Iterable[str]) -> Layer | None:
        """A way is cut at each node that the extract lacks. `more` are further tags to keep."""
        tags = list(map(_Tag.of, selections or [STREETS]))
        kept = dict.fromkeys((*_OF_LINES, *(tag.key for tag in tags), *more))
        shapes, nodes, cut, lost = [], [], 0, []
        for way in self._tagged("w", tags):
            runs = [list(run) for at, run in groupby(way.members, self._places.__contains__) if at]
            runs = [run for run in runs if len(run) > 1]
            if not runs:
                lost.append(way.id)
                continue
            cut += len(runs[0]) < len(way.members)
            nodes += [node for run in runs for node in run]
            own = {key: way.tags.get(key) for key in kept} | {"oneway": _direction(way.tags)}
            parts = [[self._places[node] for node in run] for run in runs]
            shapes.append(Shape(way.id, LINE, parts, {"osm_id": way.id, **own}))
        if not shapes:
            return None
        layer = self._layer(LINE, shapes, selections or [STREETS])
        layer.node_ids, layer.row_noun = ints(nodes), "way"
        if lost:
            layer.left_out.append(LeftOut(len(lost), lost[0], "a way outside the extract"))
        if cut or lost:
            ways = counted(cut + len(lost), "way")
            layer.notes.append(f"{self.name}: {ways} cut where the extract lacks their nodes.")
        return layer

    def points(self, selection: str, more: Iterable[str], relations: str | None) -> Layer:
        """Nodes, and the centroids of closed ways. `relations` is the user's word on those."""
        tag = _Tag.of(selection)
        found = self._tagged("nwr", [tag])
        # A node that is tagged as a building is mostly the entrance of one.
        outlined = tag.key == "building" and any(each.type == "w" for each in found)
        used = relations == "use" or tag.type == "r"
        wanted = {way for each in found if each.type == "r" and used for way in each.members}
        ways = {w.id: w.members for w in self._copied(self._by_id("w", wanted) if wanted else ())}
        kept = dict.fromkeys((tag.key, *_OF_POINTS, *more))
        shapes, left_out = [], dict[str, list[int]]()
        for each in found:
            centre, reason = None, "an outline that is open, or cut by the extract's edge"
            if each.type == "n":
                centre = None if outlined else self._places.get(each.id)
                reason = "a node, such as an entrance" if outlined else "a node without a position"
            elif each.type == "w":
                centre = self._centroid(each.members)
            elif used:
                centre = self._centroid_of_rings([ways.get(way, []) for way in each.members])
            else:
                reason = "a relation"
            if centre is None:
                left_out.setdefault(reason, []).append(each.id)
                continue
            own = {"id": f"{each.type}{each.id}"} | {key: each.tags.get(key) for key in kept}
            shapes.append(Shape(each.id, POINT, [[centre]], own))
        if not shapes:
            usual = ", ".join(list(self.offers())[:6])
            hint = f" It has {usual}." if usual else ""
            raise self._source.error(f"no node or closed way is tagged {quoted(selection)}.{hint}")
        layer = self._layer(POINT, shapes, [selection])
        layer.row_noun = "element"
        for reason, ids in left_out.items():
            layer.left_out.append(LeftOut(len(ids), ids[0], reason))
            if reason != "a relation":
                layer.notes.append(f"{layer.place}: {len(ids):,} left out, each as {reason}.")
            elif relations is None:
                text = (
                    f"{layer.place}: {counted(len(ids), 'relation')} left out, such as "
                    f"r{ids[0]}. Outlines with courtyards are mapped that way."
                )
                answers = (("Connect them too", "use"), ("Leave them out", "skip"))
                options = [Option(t, Choices(assume={"relations": a})) for t, a in answers]
                layer.doubts.append(Doubt(text, (), tuple(options)))
        return layer

    def _layer(self, kind: str, shapes: list[Shape], selections: Sequence[str]) -> Layer:
        title = " and ".join(selections)
        layer = layer_of(kind, shapes, self.name, title, f"{self.name}, {title}", WGS84)
        layer.column_noun = "tag"
        return layer

    def _centroid(self, nodes: list[int]) -> Position | None:
        if len(nodes) < 4 or nodes[0] != nodes[-1] or not all(n in self._places for n in nodes):
            return None
        ring = [list(self._places[node]) for node in nodes]
        return next(shapes_of(0, {"type": "Polygon", "coordinates": [ring]}, {})).ends[0]

    def _centroid_of_rings(self, ways: list[list[int]]) -> Position | None:
        import shapely

        if not ways or not all(len(w) > 1 and all(n in self._places for n in w) for w in ways):
            return None
        lines = shapely.MultiLineString([[self._places[node] for node in way] for way in ways])
        centre = shapely.get_coordinates(shapely.centroid(shapely.build_area(lines)))
        return (centre[0, 0], centre[0, 1]) if np.size(centre) else None


def _direction(tags: dict[str, str]) -> str:
    implied = tags.get("junction") in ("roundabout", "circular") or tags.get(STREETS) == "motorway"
    value = tags.get("oneway", "yes" * implied)
    return "yes" if value in ("yes", "true", "1") else "-1" if value in ("-1", "reverse") else "no"

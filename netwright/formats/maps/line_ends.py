"""Which properties of a map's lines name their ends, and which property names its points."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import permutations

import numpy as np

from netwright.formats.maps.layers import Layer
from netwright.formats.tables.infer.vocabulary import LINKS, ROLES, SITES, fit, snake
from netwright.formats.tables.parse.cells import Cells
from solvers.runtime.arrays import Floats

Ends = tuple[str, str]
# Where each name is.
Places = Mapping[str, Floats]
_OPPOSITES = [
    pair.split("/")
    for pair in [
        "from/to",
        "source/target",
        "src/dst",
        "src/dest",
        "start/end",
        "begin/end",
        "origin/destination",
        "orig/dest",
        "origin/dest",
        "upstream/downstream",
        "up/down",
        "us/ds",
        "in/out",
        "f/t",
        "u/v",
        "a/b",
        "a/z",
        "i/j",
        "o/d",
        "0/1",
        "1/2",
        "von/nach",
        "von/bis",
        "van/naar",
    ]
]
_OF_SITES = (
    "node nodes nd id name no nr code site bus junction jct jnct station stop vertex point pt city "
    "town place manhole mh end knoten"
)
_SITE_WORDS = set(_OF_SITES.split())
_GLUED = re.compile(r"([a-z]{1,6}?)(node|nodeid|jnct|junction|id)")
_WHOLE = re.compile(r"(-?[0-9]+)\.0")
_SAMPLE, _MOST_KEYS = 200, 60


def names_in(cells: Cells, count: int | None = None) -> list[str]:
    """GIS tools store whole numbers as 2.0 in one layer and as 2 in the next."""
    texts = cells.head(len(cells) if count is None else count)
    if not all(_WHOLE.fullmatch(text) for text in texts if text[-2:-1] == "."):
        return texts
    return [text[:-2] if text.endswith(".0") else text for text in texts]


def point_keys(points: Layer) -> dict[str, list[str]]:
    """The names by each property that tells all points apart, the likeliest first."""
    keys = sorted(points.columns, key=lambda key: -fit(key, "id", ROLES[SITES]["id"]))
    heads = {key: points.columns[key].head(_SAMPLE) for key in keys[:_MOST_KEYS]}
    found = {k: names_in(points.columns[k]) for k, h in heads.items() if len(set(h)) == len(h)}
    return {key: own for key, own in found.items() if len({"", *own}) == points.size + 1}


def places(names: Sequence[str], points: Layer) -> Places:
    return dict(zip(names, points.positions))


def find(lines: Layer, points: Sequence[Layer] = ()) -> Ends | None:
    """The points are in the coordinate system of the lines."""
    keys = list(lines.columns)
    usual = [_likeliest(keys, end) for end in ("source", "target")]
    pairs = [(usual[0], usual[1])] if usual[0] and usual[1] else []
    opposite = opposite_keys(keys[:_MOST_KEYS])
    pairs += [ends for ends, of_sites in opposite if of_sites]
    for ends in pairs:
        if not (lines.columns[ends[0]].blank() | lines.columns[ends[1]].blank()).all():
            return ends
    sample = lines.take(np.arange(min(lines.size, _SAMPLE)))
    values = {key: set(names_in(sample.columns[key])) - {""} for key in keys[:_MOST_KEYS]}
    for layer in points if len(values) > 1 else ():
        for names in point_keys(layer).values():
            known = set(names)
            candidates = [key for key, own in values.items() if own and own <= known]
            named = places(names, layer) if len(candidates) > 1 else {}
            for start, end in permutations(candidates, 2):
                if agreement(sample, (start, end), named, ordered=True) > 0.8:
                    return start, end
    return next((ends for ends, _ in opposite if _meet_alike(sample, ends)), None)


def named_rows(lines: Layer, ends: Ends, count: int | None = None) -> list[tuple[str, str]]:
    return list(zip(*(names_in(lines.columns[key], count) for key in ends)))


def _likeliest(keys: list[str], role: str) -> str | None:
    fits = {key: fit(key, role, ROLES[LINKS][role]) for key in keys}
    return max((key for key in keys if fits[key] > 1), key=fits.__getitem__, default=None)


def _words(key: str) -> list[str]:
    words = re.findall(r"[a-z]+|[0-9]+", snake(key))
    glued = (_GLUED.fullmatch(word) if word not in _SITE_WORDS else None for word in words)
    return [part for word, own in zip(words, glued) for part in (own.groups() if own else [word])]


def opposite_keys(keys: Sequence[str]) -> list[tuple[Ends, bool]]:
    """Keys that differ as "from" does from "to", and whether their other words speak of sites."""
    by_words = {tuple(_words(key)): key for key in keys}
    found = []
    for words, key in by_words.items():
        for at, word in enumerate(words):
            rest = {*words[:at], *words[at + 1 :]}
            for other in (end for start, end in _OPPOSITES if start == word):
                if partner := by_words.get((*words[:at], other, *words[at + 1 :])):
                    # "name_1" and "name_2" are as often two names of one street.
                    vague = word in "01" and rest <= {"name", "id", "code", "no", "nr"}
                    found.append(((key, partner), bool(rest) and rest <= _SITE_WORDS and not vague))
    return found


def agreement(lines: Layer, ends: Ends, points: Places, ordered: bool = False) -> float:
    """The share of the lines' ends that lie near the points that they name."""
    near = []
    for own, tips in zip(named_rows(lines, ends, _SAMPLE), lines.ends()):
        for at, name in enumerate(own if all(own) or ordered else ()):
            point = points.get(name)
            if point is None or np.isnan(point + tips[0]).any() or own[0] == own[1]:
                near.append(point is not None and not ordered)
                continue
            gap = min(math.dist(tip, point) for tip in (tips[at : at + 1] if ordered else tips))
            near.append(gap <= 0.25 * math.dist(*tips))
    return sum(near) / max(len(near), 1)


def are_places(lines: Layer, ends: Ends) -> bool:
    """Whether lines that share a name mostly end near each other.

    House numbers and cross streets stand under "from" and "to" as well, and do not.
    """
    sample = lines.take(np.arange(min(lines.size, 10 * _SAMPLE)))
    earlier: dict[str, Floats] = {}
    near = []
    for own, tips in zip(named_rows(sample, ends), sample.ends()):
        for name in own if all(own) and not np.isnan(tips).any() else ():
            if (other := earlier.setdefault(name, tips)) is not tips:
                gap = min(math.dist(one, two) for one in tips for two in other)
                near.append(gap <= 0.25 * max(math.dist(*tips), math.dist(*other)))
    return 2 * sum(near) >= len(near)


def _meet_alike(lines: Layer, ends: Ends) -> bool:
    """Whether lines share a name exactly where they share an end, and some do."""
    found: dict[str, set[tuple[float, ...]]] = defaultdict(set)
    rows = zip(named_rows(lines, ends), lines.ends().round(6))
    drawn = [(own, tips) for own, tips in rows if not np.isnan(tips).any()]
    for own, tips in drawn:
        for name, tip in zip(own, tips.tolist()):
            found[name].add(tuple(tip))
    # Coordinates and heights agree with the ends too, but name nothing.
    if "" in found or any(re.fullmatch(r"-?[0-9]*\.[0-9]+", name) for name in found):
        return False
    if {"x", "y", "z", "lat", "lon", "lng", "level", "elev", "km", "m"} & set(_words(ends[0])):
        return False
    distinct = set().union(*found.values())
    return sum(map(len, found.values())) == len(found) == len(distinct) < 2 * len(drawn)

"""Which properties of a map's lines name their ends, and which property names its points."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import permutations
from typing import Any

from netwright.formats.graphs.records import text_of
from netwright.formats.graphs.shapes import Position, Shape
from netwright.formats.tables.infer.vocabulary import LINKS, ROLES, SITES, fit, snake

Ends = tuple[str, str]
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
_WHOLE = re.compile(r"(-?[0-9]+)\.0+")
_SAMPLE, _MOST_KEYS = 200, 60


def name_of(value: Any) -> str:
    """GIS tools store whole numbers as 2.0 in one layer and as 2 in the next."""
    text = text_of(value)
    whole = _WHOLE.fullmatch(text) if isinstance(value, float) else None
    return whole[1] if whole else text


def keys_of(shapes: Sequence[Shape]) -> list[str]:
    return list(dict.fromkeys(key for shape in shapes for key in shape.properties))


def point_keys(points: Sequence[Shape]) -> dict[str, dict[str, Shape]]:
    """The points by each property that tells all of them apart, the likeliest name first."""
    keys = sorted(keys_of(points), key=lambda key: -fit(key, "id", ROLES[SITES]["id"]))
    found = {key: {name_of(p.properties.get(key)): p for p in points} for key in keys[:_MOST_KEYS]}
    return {key: own for key, own in found.items() if len(own) == len(points) and "" not in own}


def find(lines: Sequence[Shape], named: Mapping[str, Mapping[str, Shape]]) -> Ends | None:
    """`named` is as `point_keys` gives it."""
    keys, sample = keys_of(lines), lines[:_SAMPLE]
    usual = [_likeliest(keys, end) for end in ("source", "target")]
    pairs = [(usual[0], usual[1])] if usual[0] and usual[1] else []
    opposite = opposite_keys(keys[:_MOST_KEYS])
    pairs += [ends for ends, of_sites in opposite if of_sites]
    for ends in pairs:
        if any(all(names(line, ends)) for line in lines):
            return ends
    candidates = [key for key in keys[:_MOST_KEYS] if _names_points(key, sample, named)]
    for ends in permutations(candidates, 2):
        if any(agreement(sample, ends, points, ordered=True) > 0.8 for points in named.values()):
            return ends[0], ends[1]
    return next((ends for ends, _ in opposite if _meet_alike(sample, ends)), None)


def names(line: Shape, ends: Sequence[str]) -> list[str]:
    return [name_of(line.properties.get(key)) for key in ends]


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


def _names_points(
    key: str, lines: Sequence[Shape], named: Mapping[str, Mapping[str, Shape]]
) -> bool:
    values = {name_of(line.properties.get(key)) for line in lines} - {""}
    return bool(values) and any(values <= points.keys() for points in named.values())


def agreement(
    lines: Sequence[Shape], ends: Sequence[str], points: Mapping[str, Shape], ordered: bool = False
) -> float:
    """The share of the lines' ends that lie near the points that they name."""
    near = []
    for line in lines[:_SAMPLE]:
        own = names(line, ends)
        for at, name in enumerate(own):
            point = points.get(name)
            if point is None or not point.parts or not line.parts or own[0] == own[1]:
                near.append(point is not None and not ordered)
                continue
            tips = line.ends[at : at + 1] if ordered else line.ends
            gap = min(math.dist(tip, point.ends[0]) for tip in tips)
            near.append(gap <= 0.25 * math.dist(*line.ends))
    return sum(near) / max(len(near), 1)


def _meet_alike(lines: Sequence[Shape], ends: Ends) -> bool:
    """Whether lines share a name exactly where they share an end, and some do."""
    places: dict[str, set[Position]] = defaultdict(set)
    drawn = [line for line in lines if line.parts]
    for line in drawn:
        for name, (x, y) in zip(names(line, ends), line.ends):
            places[name].add((round(x, 6), round(y, 6)))
    # Coordinates and heights agree with the ends too, but name nothing.
    if "" in places or any(re.fullmatch(r"-?[0-9]*\.[0-9]+", name) for name in places):
        return False
    if {"x", "y", "z", "lat", "lon", "lng", "level", "elev", "km", "m"} & set(_words(ends[0])):
        return False
    distinct = set().union(*places.values())
    return sum(map(len, places.values())) == len(places) == len(distinct) < 2 * len(drawn)

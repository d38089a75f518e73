"""Which of several towns of one name is meant, going by the other towns of the same list."""

from collections import Counter
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from netwright.formats.places.gazetteer import Match, Town
from solvers.model.distances import METRICS

# A name means its best-known town if that is this many times as large as the next.
_DOMINANCE = 10
# How much of its size a town counts for under a name that is not its own.
_OTHER_NAME = 0.1
# A list is of one country if this share of its clear names are.
_ONE_COUNTRY = 0.8


class Reading(NamedTuple):
    """`rivals` are the other towns of that name, the likeliest first.

    "abroad" is the only town of its name, but outside the country of the list, where a smaller
    place may be meant. "likely" is the only one in that country, though a better-known one exists.
    """

    town: Town
    rivals: list[Town]
    certainty: Literal["clear", "likely", "abroad", "open"]


def readings(lists: Sequence[Sequence[Match]]) -> list[Reading]:
    """One for each name's matches. An "open" one takes the town nearest to the clear ones."""
    ranked = list(map(_ranked, lists))
    anchors = [matches[0].town for matches in ranked if _dominates(matches)]
    country, count = next(iter(Counter(town.country for town in anchors).most_common(1)), ("", 0))
    home = country if count > 1 and count >= _ONE_COUNTRY * len(anchors) else None
    return [_reading(matches, home, anchors) for matches in ranked]


def _fame(match: Match) -> float:
    return match.town.population * (1 if match.own else _OTHER_NAME)


def _ranked(matches: Sequence[Match]) -> list[Match]:
    """Nobody means Valence by "Valencia", though Spanish calls it that."""
    ranked = sorted(matches, key=_fame, reverse=True)
    return [m for m in ranked if m.own or _DOMINANCE * m.town.population >= _fame(ranked[0])]


def _dominates(ranked: Sequence[Match]) -> bool:
    return len(ranked) == 1 or _fame(ranked[0]) >= _DOMINANCE * _fame(ranked[1])


def _reading(ranked: list[Match], home: str | None, anchors: list[Town]) -> Reading:
    at_home = [match for match in ranked if match.town.country == home]
    pool = at_home or ranked
    towns = [match.town for match in pool]
    if not _dominates(pool):
        towns.sort(key=lambda town: _remoteness(town, anchors))
    rivals = [*towns[1:], *(match.town for match in ranked if match not in pool)]
    if not _dominates(pool):
        return Reading(towns[0], rivals, "open")
    if home and not at_home:
        return Reading(towns[0], rivals, "abroad")
    return Reading(towns[0], rivals, "clear" if pool[0] == ranked[0] else "likely")


def _remoteness(town: Town, anchors: list[Town]) -> float:
    if not anchors:
        return 0.0
    points = np.array([(anchor.lon, anchor.lat) for anchor in anchors])
    here = np.broadcast_to([town.lon, town.lat], points.shape)
    return float(np.median(METRICS["great-circle"](points, here)))

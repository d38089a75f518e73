"""The bundled table of towns, by each of their names."""

import gzip
import json
import re
import unicodedata
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

TABLE = Path(__file__).with_name("towns.json.gz")
CREDIT = "GeoNames, CC BY 4.0"
SMALLEST = 15_000
# Letters that Unicode does not take apart into a letter and an accent.
_PLAIN = str.maketrans({"ø": "o", "æ": "ae", "œ": "oe", "ł": "l", "đ": "d", "ð": "d", "ı": "i"})
_SHORT = {"saint": "st", "sankt": "st", "sint": "st", "sainte": "ste", "fort": "ft", "mount": "mt"}


class Town(NamedTuple):
    """`country` is its two letters. `state` is given in the United States only."""

    name: str
    country: str
    state: str
    lat: float
    lon: float
    population: int

    @property
    def title(self) -> str:
        return ", ".join(filter(None, (self.name, self.state, self.country)))

    def lies_in(self, region: str) -> bool:
        return not regions(region).isdisjoint((self.country, f"US-{self.state}"))


class Match(NamedTuple):
    """`own` is false where the name is only another one for the town, as Bergen is for Mons."""

    town: Town
    own: bool


def key(name: str) -> str:
    """The spelling that "St. Gallen" and "Sankt-Gallen" share."""
    letters = unicodedata.normalize("NFKD", name[:200].casefold().translate(_PLAIN))
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    words = re.findall(r"[^\W_]+", re.sub(r"['’.](?=\w\b)|['’]", "", plain))
    return " ".join(_SHORT.get(word, word) for word in words)


def regions(name: str) -> frozenset[str]:
    """The countries, and states as in "US-OR", that a name or a code may stand for."""
    return _load()[1].get(key(name), frozenset())


def find(text: str, within: Sequence[str] = ()) -> list[Match]:
    """The towns that "Portland", "Portland, OR" or "Portland (USA)" may be, the largest first."""
    index = _load()[0]
    name, within = text, [region for region in within if regions(region)]
    while key(name) not in index:
        parts = re.fullmatch(r"(.+)[,(/] *([^,()/]+)\)?|(.+) ([A-Z]{2,3})", name.strip()[:200])
        if parts is None or not regions(region := parts[2] or parts[4]):
            return []
        name, within = parts[1] or parts[3], [*within, region]
    return [m for m in index[key(name)] if all(map(m.town.lies_in, within))]


def own_names() -> list[str]:
    return [match.town.name for matches in _load()[0].values() for match in matches if match.own]


@cache
def _load() -> tuple[dict[str, list[Match]], dict[str, frozenset[str]]]:
    table = json.loads(gzip.decompress(TABLE.read_bytes()))
    index: dict[str, list[Match]] = {}
    for *fields, own, others in table["towns"]:
        town = Town(*fields)
        index.setdefault(own, []).append(Match(town, True))
        for name in others:  # "Halle" is as much the name of Halle (Saale) as of Halle.
            index.setdefault(name, []).append(Match(town, own.startswith(f"{name} ")))
    return index, {name: frozenset(codes) for name, codes in table["regions"].items()}

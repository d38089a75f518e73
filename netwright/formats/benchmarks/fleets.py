"""Solomon's files for vehicle routing with time windows, and Chao's for team orienteering."""

import re

import numpy as np

from netwright.formats import limits
from netwright.formats.phrases import quoted
from netwright.formats.source import Source
from netwright.formats.text.blocks import SITE, Block, declared, first, is_number, require_count
from solvers.model.instance import Instance, Table

_FLEET = r"^[ \t]*VEHICLES?\s+NUMBER[ \t]+CAPACITY[ \t\r]*$"
_CUSTOMERS = re.compile(r"^[ \t]*CUST[ .]*NO\b.*$", re.MULTILINE | re.IGNORECASE)
_TEAM = r"\A\s*n[ \t]+\S+\s+m[ \t]+\S+\s+tmax[ \t]+\S+"


def is_solomon(source: Source) -> bool:
    return source.opens_with(_FLEET)


def is_team(source: Source) -> bool:
    return source.opens_with(_TEAM)


def _amount(source: Source, word: str, name: str, offset: int) -> float:
    if not is_number(word) or float(word) < 0:
        raise source.error(f"the {name} {quoted(word)} must be a number, 0 or more.", offset)
    return float(word)


def _vehicles(source: Source, word: str, offset: int) -> int:
    if (count := declared(source, word, "vehicles", limits.MAX_SITES, offset)) == 0:
        raise source.error("there are no vehicles.", offset)
    return count


def read_solomon(source: Source) -> Instance:
    fleet = re.search(_FLEET, source.text, re.MULTILINE | re.IGNORECASE)
    if fleet is None:
        raise source.error("the headings VEHICLE, NUMBER and CAPACITY are missing.")
    (number, capacity), rest = Block(source, fleet.end(), len(source.text)).header(
        "vehicles", "capacity"
    )
    settings = {
        "vehicles": _vehicles(source, number, rest.start),
        "capacity": _amount(source, capacity, "capacity", rest.start),
    }
    headings = _CUSTOMERS.search(source.text, rest.start)
    if headings is None:
        raise source.cut_off("before its customers")
    block = Block(source, headings.end(), rest.end)
    names = ("demand", "ready time", "due date", "service time")
    site, x, y, *columns = block.columns(SITE, "x coordinate", "y coordinate", *names)
    if site.size == 0:
        raise source.cut_off("before its depot")
    block.require_distinct(site, 0)
    demand, opens, closes, service = (
        block.amounts(values, at, name) for at, (name, values) in enumerate(zip(names, columns), 3)
    )
    if (row := first(closes < opens)) is not None:
        raise block.error_at(row, 5, "the window closes before it opens.")
    source.notes.append("Distances are rounded down to one decimal, as in the published results.")
    times = {"opens": opens, "closes": closes, "service": service}
    return Instance(
        site,
        nodes=Table({"x": x, "y": y, "demand": demand, **times}, root=np.arange(site.size) == 0),
        metric="euclidean-floor-1",
        name=source.stem,
        problem="vehicle-routing",
        parameters={"root": int(site[0]), **settings},
    )


def read_team(source: Source) -> Instance:
    block, header = Block.whole(source), {}
    for key in ("n", "m", "tmax"):
        (word, value), block = block.header(key, "its value")
        if word.casefold() != key:
            raise source.error(f"this line should start with {key}.", block.start)
        header[key] = value, block.start
    size = declared(source, header["n"][0], "points", limits.MAX_SITES, header["n"][1])
    vehicles = _vehicles(source, *header["m"])
    budget = _amount(source, header["tmax"][0], "budget", header["tmax"][1])
    x, y, prize = block.columns("x coordinate", "y coordinate", "score")
    require_count(source, x.size, size, "points", header["n"][1])
    if size < 2:
        raise source.cut_off("before its start and end points")
    return Instance(
        np.arange(1, size + 1),
        nodes=Table(x=x, y=y, prize=block.amounts(prize, 2, "score")),
        metric="euclidean",
        name=source.stem,
        problem="team-orienteering",
        parameters={"source": 1, "target": size, "budget": budget, "vehicles": vehicles},
    )

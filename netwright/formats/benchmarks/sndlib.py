"""SNDlib networks, in its native text and in XML."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from netwright.formats.phrases import counted, quoted
from netwright.formats.source import Source
from netwright.formats.text import labels, markup
from netwright.formats.text.blocks import is_number
from solvers.errors import InputError
from solvers.model.instance import Instance, Table, near_match
from solvers.runtime.arrays import all_integral

_LINK_VALUES = ("installed_capacity", "installed_cost", "routing_cost", "setup_cost")
_DEMAND_VALUES = ("routing_unit", "amount", "max_hops")
_WORD = re.compile(r"[()]|[^\s()]+")
# Rows as patterns of brackets and words, with an example for the message.
_SHAPES = {
    "NODES": (r"w(\(ww\))?", "name ( longitude latitude )"),
    "LINKS": (
        r"w\(ww\)wwww\((ww)*\)",
        "name ( from to ) capacity capacity_cost routing_cost setup_cost ( capacity cost ... )",
    ),
    "DEMANDS": (r"w\(ww\)www", "name ( from to ) routing_unit amount max_path_length"),
    "ADMISSIBLE_PATHS": (r"w\((w\(w*\))*\)", "demand ( path ( link ... ) ... )"),
}


@dataclass
class _Network:
    """What both syntaxes fill, row by row. `line` is where the current row stands."""

    source: Source
    line: int = 0
    geographic: bool | None = None
    sites: dict[str, int] = field(default_factory=dict)
    points: list[list[float]] = field(default_factory=list)
    link_rows: dict[str, int] = field(default_factory=dict)
    demand_rows: dict[str, int] = field(default_factory=dict)
    links: list[list[Any]] = field(default_factory=list)
    modules: list[list[Any]] = field(default_factory=list)
    demands: list[list[Any]] = field(default_factory=list)
    steps: list[list[int]] = field(default_factory=list)

    def error(self, message: str) -> InputError:
        return InputError(f"{self.source.name}, line {self.line}: {message}")

    def number(self, word: str, name: str) -> float:
        if name == "max_hops" and word.upper() == "UNLIMITED":
            return math.nan
        name = name.replace("_", " ")
        if not word:
            raise self.error(f"the {name} is missing.")
        if not is_number(word):
            raise self.error(f"the {name} {quoted(word)} is not a number.")
        if float(word) < 0 and name != "coordinate":
            raise self.error(f"the {name} {word} is negative.")
        return float(word)

    def find(self, name: str, known: dict[str, int], noun: str = "site") -> int:
        if name not in known:
            raise self.error(f"there is no {noun} {quoted(name)}.{near_match(name, known)}")
        return known[name]

    def add_site(self, name: str, point: list[str]) -> None:
        if name in self.sites:
            raise self.error(f"the site {quoted(name)} is listed twice.")
        self.sites[name] = len(self.sites)
        self.points.append([self.number(word, "coordinate") for word in point] or [math.nan] * 2)

    def add_link(self, name: str, words: list[str]) -> None:
        """`words` are the ends, the four values, and then the modules' capacities and costs."""
        row = self.link_rows[name] = len(self.links)
        ends = [self.find(end, self.sites) for end in words[:2]]
        if ends[0] == ends[1]:
            raise self.error("the link joins a site to itself.")
        values = [self.number(*pair) for pair in zip(words[2:6], _LINK_VALUES)]
        modules = [
            [row, self.number(capacity, "module capacity"), self.number(cost, "module cost")]
            for capacity, cost in zip(words[6::2], words[7::2])
        ]
        cheapest = min((module[2] for module in modules), default=0.0)
        self.links.append([*ends, values[-1] + cheapest, *values])
        self.modules += modules

    def add_demand(self, name: str, words: list[str]) -> None:
        self.demand_rows[name] = len(self.demands)
        ends = [self.find(end, self.sites) for end in words[:2]]
        self.demands.append(ends + [self.number(*pair) for pair in zip(words[2:], _DEMAND_VALUES)])

    def add_paths(self, demand: str, paths: list[list[str]]) -> None:
        row = self.find(demand, self.demand_rows, "demand")
        for path, links in enumerate(paths):
            self.steps += [[row, path, self.find(link, self.link_rows, "link")] for link in links]

    def instance(self) -> Instance:
        if not self.sites:
            raise self.source.error("the file lists no sites.")
        tables = {
            "modules": _table(self.modules, "link", "capacity", "cost"),
            "admissible_paths": _table(self.steps, "demand", "path", "link"),
        }
        if again := len(self.links) - len({frozenset(link[:2]) for link in self.links}):
            self.source.notes.append(
                f"{counted(again, 'duplicate')} of an earlier pair: kept as parallel links."
            )
        self.source.notes.append(
            "Where a question takes one cost per link, it is the link's set-up cost plus that "
            "of its cheapest module."
        )
        return Instance(
            labels.typed(list(self.sites)),
            nodes=self._coordinates(),
            edges=_table(self.links, "source", "target", "cost", *_LINK_VALUES),
            demands=_table(self.demands, "source", "target", *_DEMAND_VALUES),
            tables={title: table for title, table in tables.items() if table.rows},
            name=self.source.stem,
            problem="buy-at-bulk" if self.demands else "spanning-tree",
        )

    def _coordinates(self) -> Table:
        x, y = np.array(self.points).T
        known = ~np.isnan(x)
        if not known.any():
            return Table()
        in_range = np.abs(x[known]).max() <= 180 and np.abs(y[known]).max() <= 90
        # The native text does not say which it holds. Pixels are whole numbers.
        degrees = (
            not all_integral(x[known], y[known]) if self.geographic is None else self.geographic
        )
        return Table(lon=x, lat=y) if in_range and degrees else Table(x=x, y=y)


def _table(rows: list[list[Any]], *names: str) -> Table:
    return Table(dict(zip(names, zip(*rows))))


def is_text(source: Source) -> bool:
    return source.opens_with(r"\A\s*\?SNDlib|^[ \t]*NODES[ \t]*\([ \t]*$")


def read_text(source: Source) -> Instance:
    network = _Network(source)
    for section, words in _rows(network):
        plain = [word for word in words if word not in ("(", ")")]
        pattern, example = _SHAPES[section]
        if not re.fullmatch(pattern, "".join(w if w in ("(", ")") else "w" for w in words)):
            raise network.error(f'a row of {section} should look like "{example}".')
        if section == "NODES":
            network.add_site(plain[0], plain[1:])
        elif section == "LINKS":
            network.add_link(plain[0], plain[1:])
        elif section == "DEMANDS":
            network.add_demand(plain[0], plain[1:])
        else:
            paths = re.findall(r"\(([^()]*)\)", " ".join(words[2:-1]))
            network.add_paths(plain[0], [path.split() for path in paths])
    return network.instance()


def _rows(network: _Network) -> Iterator[tuple[str, list[str]]]:
    """Each row with its section. A row runs on until its brackets close."""
    section, depth, seen = "", 0, set()
    row: list[str] = []
    for number, line in enumerate(network.source.text.split("\n"), 1):
        words = [] if line.lstrip().startswith("?") else _WORD.findall(line.partition("#")[0])
        if not words:
            continue
        if not row:
            network.line = number
        if not section:
            if words[1:] not in (["("], ["(", ")"]):
                raise network.error(f'{quoted(line)} should open a section, such as "NODES (".')
            seen.add(words[0].upper())
            section = words[0].upper() if len(words) == 2 else ""
        elif words == [")"] and not row:
            section = ""
        elif section in _SHAPES:
            row += words
            depth += words.count("(") - words.count(")")
            if depth <= 0:
                yield section, row
                row, depth = [], 0
    if section:
        raise network.source.cut_off(f"within the section {quoted(section)}")
    for needed in ("NODES", "LINKS", "DEMANDS"):
        if needed not in seen:
            raise network.source.cut_off(f"without a {needed} section")


def is_xml(source: Source) -> bool:
    return source.opens_with(r"\A\s*<(?s:.*)(sndlib|<networkStructure)")


def read_xml(source: Source) -> Instance:
    network = _Network(source)
    for element in markup.elements(source, ("node", "nodes", "link", "demand")):
        network.line, name, text = element.line, element.attributes.get("id", ""), element.text_of
        ends = [text("source"), text("target")]
        if element.tag == "nodes":
            network.geographic = element.attributes.get("coordinatesType") == "geographical"
        elif element.tag == "node":
            axes = "xy" if element.below("coordinates") else ""
            network.add_site(name, [text("coordinates", axis) for axis in axes])
        elif element.tag == "link":
            values = [text("preInstalledModule", tag, default="0") for tag in ("capacity", "cost")]
            values += [text(tag, default="0") for tag in ("routingCost", "setupCost")]
            for module in element.below("additionalModules", "addModule"):
                values += [module.text_of("capacity"), module.text_of("cost")]
            network.add_link(name, ends + values)
        else:
            unit, hops = text("routingUnit", default="1"), text("maxPathLength") or "UNLIMITED"
            network.add_demand(name, [*ends, unit, text("demandValue"), hops])
            paths = element.below("admissiblePaths", "admissiblePath")
            network.add_paths(name, [[link.text for link in p.below("linkId")] for p in paths])
    return network.instance()

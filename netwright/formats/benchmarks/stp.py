"""SteinLib's STP format, with the dialects of PACE, DIMACS and Steiner forest files."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from netwright.formats import limits
from netwright.formats.phrases import quoted
from netwright.formats.provenance import Doubt
from netwright.formats.source import Source
from netwright.formats.tables.build.pairs.repetition import tidy_links
from netwright.formats.text.blocks import KEYWORD, SITE, Block, declared, first, require_count
from solvers.model.instance import Column, Instance, Table

_LINE = re.compile(r"(\S+)[^\S\n]*([^\n]*)")
_END = re.compile(r"\n[^\S\n]*end[^\S\n]*(?=\n|\Z)", re.IGNORECASE)
# Per section: the keywords of rows with their columns, then the keywords that give one value.
_ROWS: dict[str, dict[str, tuple[str, ...]]] = {
    "graph": {"e": (SITE, SITE, "cost"), "a": (SITE, SITE, "cost")},
    "terminals": {"t": (SITE,), "tp": (SITE, "prize"), "root": (SITE,), "rootp": (SITE,)},
    "coordinates": {"dd": (SITE, "x", "y"), "ddd": (SITE, "x", "y", "z")},
}
_COUNTS = {
    "graph": {"nodes": limits.MAX_SITES, "edges": limits.MAX_LINKS, "arcs": limits.MAX_LINKS},
    "terminals": {"terminals": limits.MAX_LINKS},
}
_COMMENTS = ("comment", "comments")
_RUN_ENDS = {
    keyword: re.compile(rf"\n(?![ \t]*(?:{keyword}[ \t]|\n))", re.IGNORECASE)
    for rows in _ROWS.values()
    for keyword in rows
}


@dataclass
class _Content:
    source: Source
    sections: set[str] = field(default_factory=set)
    comments: dict[str, str] = field(default_factory=dict)
    # Each declared count, with its position in the text.
    counts: dict[str, tuple[int, int]] = field(default_factory=dict)
    runs: dict[str, list[list[Column]]] = field(default_factory=lambda: defaultdict(list))

    @property
    def size(self) -> int:
        if not self.counts.get("nodes", (0, 0))[0]:
            raise self.source.error('the Graph section must begin with "Nodes" and their number.')
        return self.counts["nodes"][0]

    def columns(self, *keywords: str) -> list[Column]:
        runs = [run for keyword in keywords for run in self.runs[keyword]]
        return [np.concatenate(parts) for parts in zip(*runs)]

    def rows(self, *keywords: str) -> int:
        return sum(run[0].size for keyword in keywords for run in self.runs[keyword])

    def require_count(self, things: str, found: int) -> None:
        if things in self.counts:
            stated, offset = self.counts[things]
            require_count(self.source, found, stated, things, offset)


def recognises(source: Source) -> bool:
    return source.opens_with(r"\A\s*33D32945|^[ \t]*SECTION[ \t]+(Comments?|Graph)[ \t]*$")


def read(source: Source) -> Instance:
    content = _scan(source)
    size = content.size
    content.require_count("edges", content.rows("e"))
    content.require_count("arcs", content.rows("a"))
    nodes: dict[str, Column] = {}
    for keyword in _ROWS["coordinates"]:
        if columns := content.columns(keyword):
            for axis, values in zip("xyz", columns[1:]):
                nodes.setdefault(axis, np.full(size, np.nan))[columns[0]] = values
    question = _pairs(content) or _terminals(content, nodes)
    edges, directed = _edges(content)
    return Instance(
        np.arange(1, size + 1),
        nodes=Table(nodes),
        edges=edges,
        directed=directed,
        name=content.comments.get("name") or source.stem,
        description=content.comments.get("remark", ""),
        **question,
    )


def _scan(source: Source) -> _Content:
    content, text = _Content(source), source.text
    position = 0
    while line := _LINE.search(text, position):
        keyword, position = line[1].lower(), line.end()
        if keyword == "eof":
            return content
        if keyword == "section":
            position = _scan_section(content, line[2].strip(), position)
        elif keyword != "33d32945" and not keyword.startswith("#"):
            raise source.error(f'{quoted(line[0])} stands where "SECTION" should.', line.start())
    if "terminals" not in content.sections:
        raise source.cut_off("before its Terminals section")
    return content


def _scan_section(content: _Content, title: str, position: int) -> int:
    """Read one section, and return the position after its END."""
    source, text, section = content.source, content.source.text, title.lower()
    content.sections.add(section)
    if section not in (*_ROWS, *_COMMENTS) and (end := _END.search(text, position)):
        unused = f"The section {quoted(title)} of {source.name} is not used."
        if section in ("presolve", "drawing", "solution", "solutions"):
            source.notes.append(unused)
        elif section != "tree decomposition":
            source.doubts.append(Doubt(unused))
        return end.end()
    while line := _LINE.search(text, position):
        keyword, position = line[1].lower(), line.end()
        if keyword == "end":
            return position
        if keyword in _ROWS.get(section, ()):
            run_end = _RUN_ENDS[keyword].search(text, position)
            position = run_end.start() if run_end else len(text)
            block = Block(source, line.start(), position)
            content.runs[keyword].append(_run(block, _ROWS[section][keyword], content.size))
        elif keyword in _COUNTS.get(section, ()) and keyword not in content.counts:
            limit = _COUNTS[section][keyword]
            count = declared(source, line[2].strip(), keyword, limit, line.start())
            content.counts[keyword] = count, line.start()
        elif section in _COMMENTS and keyword != "section":
            content.comments[keyword.rstrip(":")] = line[2].strip().strip('"')
        elif not keyword.startswith("#") and _LINE.search(text, position):
            raise source.error(
                f"{quoted(line[0])} does not belong in the section {quoted(title)}.", line.start()
            )
    raise source.cut_off(f"within the section {quoted(title)}")


def _run(block: Block, names: tuple[str, ...], size: int) -> list[Column]:
    """The columns of consecutive rows with one keyword."""
    columns = block.columns(KEYWORD, *names)[1:]
    for at, name in enumerate(names):
        if name == SITE:
            columns[at] = block.sites(columns[at], at + 1, size)
        elif name in ("cost", "prize"):
            block.amounts(columns[at], at + 1, name)
    return columns


def _edges(content: _Content) -> tuple[Table, bool]:
    columns = content.columns("e", "a")
    if not columns:
        return Table(), False
    if content.rows("a") and content.rows("e"):
        source, target, cost = content.columns("e")
        columns = [np.concatenate(both) for both in zip(columns, (target, source, cost))]
    return tidy_links(
        dict(zip(("source", "target", "cost"), columns)),
        content.rows("a") > 0,
        lambda row: f"{content.source.name}, link {row + 1}",
        content.source.notes,
    )


def _pairs(content: _Content) -> dict[str, Any] | None:
    """`TP` gives a pair, not a prize, where the header counts two terminals per row."""
    rows = content.rows("tp")
    stated = content.counts.get("terminals", (0, 0))[0]
    problem = content.comments.get("problem", "").lower()
    if not rows or content.rows("t", "root", "rootp") or "prize" in problem:
        return None
    if stated != 2 * rows and "forest" not in problem:
        return None
    source, other = content.columns("tp")
    row = first((other < 1) | (other > content.size) | (other != np.rint(other)))
    if row is not None:
        raise content.source.error(
            f'the header counts two terminals for each TP row, but in "TP {source[row] + 1} '
            f'{other[row]:g}" there is no site {other[row]:g}.',
            content.counts.get("terminals", (0, 0))[1],
        )
    content.require_count("terminals", rows if stated == rows else 2 * rows)
    demands = Table(source=source, target=other.astype(np.int64) - 1)
    return {"problem": "steiner-forest", "demands": demands}


def _terminals(content: _Content, nodes: dict[str, Column]) -> dict[str, Any]:
    """Add the terminal and prize columns to `nodes`, and return the suggested question."""
    listed = content.rows("t", "tp")
    if content.counts.get("terminals", (0, 0))[0] != listed + content.rows("root", "rootp"):
        content.require_count("terminals", listed)
    roots = content.columns("root", "rootp")
    question: dict[str, Any] = {"problem": "spanning-tree"}
    if roots:
        question["parameters"] = {"root": int(roots[0][0]) + 1}
    if terminals := content.columns("t", "root"):
        nodes["terminal"] = np.zeros(content.size, np.bool_)
        nodes["terminal"][terminals[0]] = True
        question["problem"] = "steiner-tree"
    if content.rows("tp", "rootp"):
        nodes["prize"] = np.zeros(content.size)
        if prizes := content.columns("tp"):
            nodes["prize"][prizes[0]] = prizes[1]
            if np.unique(prizes[0]).size < prizes[0].size:
                content.source.notes.append("Some sites have two prizes. The last one counts.")
        if content.rows("t") or content.rows("rootp") > 1:
            text = (
                "The file mixes prizes with compulsory terminals. A prize-collecting tree is "
                "only made to contain its root."
            )
            content.source.doubts.append(Doubt(text, ("nodes.prize",)))
        question["problem"] = "prize-collecting-steiner-tree"
    return question

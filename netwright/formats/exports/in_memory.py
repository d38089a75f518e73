"""Results as pandas frames and NetworkX graphs."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from netwright.formats.exports import contents
from netwright.formats.provenance import Provenance
from netwright.formats.tables.infer.vocabulary import LINKS, SITES, snake
from solvers import catalogue
from solvers.model.declared.parameters import LinkRate
from solvers.model.instance import Column
from solvers.model.result import Result


def frames(result: Result, own_headers: bool) -> dict[str, pd.DataFrame]:
    found = {
        "account" if title == contents.ACCOUNT else snake(title): _frame(table)
        for title, table in contents.tables(result).items()
    }
    instance, design = result.instance, result.design or result.witness
    if own_headers:
        sites = {"id": instance.labels, **instance.nodes}
        found["sites"] = _as_given(found["sites"], sites, _headers(result, "nodes"))
        if "links" in found and design is not None and design.edges is not None:
            links = dict(instance.edges.take(design.edges))
            links |= {end: instance.labels[links[end]] for end in {"source", "target"} & {*links}}
            found["links"] = _as_given(found["links"], links, _headers(result, "edges"))
    found["summary"] = pd.DataFrame(contents.summary_table(result))
    found["warnings"] = pd.DataFrame({"warning": list(result.warnings)}, dtype=str)
    return found


def _frame(table: contents.Listing) -> pd.DataFrame:
    def column(cells: list[Any]) -> list[Any]:
        """A listing spells infinity as text."""
        words = {cell for cell in cells if isinstance(cell, str)}
        return [float(c) if c in words else c for c in cells] if words <= {"inf", "-inf"} else cells

    return pd.DataFrame({name: column(cells) for name, cells in table.items()})


def _headers(result: Result, table: str) -> dict[str, str]:
    """By column of the instance, the user's header, where the column holds just what that did."""
    instance, sources = result.instance, defaultdict(list)
    for record in Provenance.of(instance).tables:
        for column in record.columns:
            names = [feed.partition(".")[2] for feed in column.feeds if feed.startswith(table)]
            if record.kind == (LINKS if table == "edges" else SITES):
                names += [column.role] if column.role in ("id", "source", "target") else []
            for name in set(names):
                unit = instance.units.get(name if name == "cost" else f"{table}.{name}")
                converted = column.content == "time" or (unit and column.unit not in (None, unit))
                derived = column.role not in (None, name, "cost" if name == "length" else "length")
                sources[name].append(None if converted or derived else column.header)
    problem = catalogue.problems().get(result.problem)
    rates = [p.name for p in problem.parameters if isinstance(p, LinkRate)] if problem else []
    if any(result.parameters.get(rate) not in (None, 1) for rate in rates):
        sources.pop("cost", None)
    single = {name: own[0] for name, own in sources.items() if len(set(own)) == 1 and own[0]}
    if single.get("cost") == single.get("length"):
        single.pop("cost", None)
    return single


def _as_given(
    frame: pd.DataFrame, given: Mapping[str, Column], headers: Mapping[str, str]
) -> pd.DataFrame:
    """A column of the answer may share its name with one of the user's. Then both are kept."""
    for name, header in headers.items():
        if name in given and header not in frame:
            own = pd.Series(given[name])
            if name in frame and np.all((frame[name] == own) | (frame[name].isna() & own.isna())):
                frame = frame.rename(columns={name: header})
            else:
                frame[header] = own
    return frame


def graph(result: Result) -> nx.MultiGraph:
    lines = contents.lines(result)
    ordered = result.instance.directed or (bool(lines) and all(k != "link" for k, _, _ in lines))
    found = nx.MultiDiGraph() if ordered else nx.MultiGraph()
    found.graph |= contents.summary(result)
    sites = contents.sites(result)
    labels = sites.pop("id")
    found.add_nodes_from(zip(labels, contents.records(sites)))
    for kind, ends, details in lines:
        rows = contents.records({"kind": [kind] * len(ends)} | details)
        found.add_edges_from(
            (labels[u], labels[v], row) for (u, v), row in zip(ends.tolist(), rows) if u != v
        )
    return found

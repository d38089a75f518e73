"""A map's part in assembling an instance: it supplies the junctions and the links."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from netwright.formats import units
from netwright.formats.choices import Choices
from netwright.formats.maps import points, pricing
from netwright.formats.maps.files.cells import Coded
from netwright.formats.maps.options import StreetOptions
from netwright.formats.maps.pricing import Tariff
from netwright.formats.maps.topology import network
from netwright.formats.phrases import quoted
from netwright.formats.provenance import ColumnRecord, Provenance, TableRecord
from netwright.formats.tables.build import records
from netwright.formats.tables.build.log import Log
from netwright.formats.tables.build.names.roster import Roster
from netwright.formats.tables.build.pairs.links import read_links
from netwright.formats.tables.build.sites import SiteList
from netwright.formats.tables.infer.link_roles import could_be_cost
from netwright.formats.tables.layout import ENDS, Layout
from netwright.formats.tables.parse import values
from solvers.errors import InputError
from solvers.model.instance import Column, Instance, Table
from solvers.model.streets import BENDS, DROP, GAP, JOINS, JUNCTION, PIECES
from solvers.runtime.arrays import Floats, Ints, floats

_PIECE = "piece of line"
_OWN = ("source", "target", "length", "time", DROP, GAP)


class Streets:
    """`assemble` calls `join`, `add_links` and `finished`, in that order."""

    def __init__(self, layout: Layout, choices: Choices) -> None:
        assert layout.sheet.layer is not None
        self.layout, self._lines = layout.copy(), layout.sheet.layer
        self.layout.doubts, self.layout.waived = dict(layout.doubts), dict(layout.waived)
        self._options = StreetOptions.of(choices.streets)

    def require_alone(self, network: Layout | None, base: Instance | None) -> None:
        if other := (network and network.sheet.place) or (base and base.name):
            raise InputError(
                f"Both {self._lines.place} and {other} hold the links. Leave one of them out "
                "(--sheet NAME=unused)."
            )

    @staticmethod
    def question_empty(layouts: Sequence[Layout], log: Log) -> None:
        """Without its premises a map would be asked to connect every junction."""
        for layout in layouts:
            if layout.sheet.size == 0 and points.is_located(layout):
                log.warn(f"{layout.sheet.place} has no rows, so it adds no points.", [])

    @staticmethod
    def by_authority(layouts: list[Layout]) -> tuple[list[Layout], list[Layout]]:
        """Only a table with positions can bring new sites."""
        located = sorted(filter(points.is_located, layouts), key=lambda x: not x.sheet.of_graph)
        return located, [layout for layout in layouts if layout not in located]

    def join(self, lists: list[SiteList], roster: Roster, log: Log) -> None:
        self._network = network.build(self.layout, lists, roster, self._options, log)
        self._apart = any(own.layout.sheet.place != self._lines.place for own in lists)

    def add_links(
        self, nodes: dict[str, Column], fields: dict[str, Any], log: Log
    ) -> dict[str, Table]:
        """Sets the links and the coordinates, and returns the tables that draw them."""
        net, ground = self._network, self._network.ground
        for axis in ("lon", "lat") if ground.model == "plane" else ("x", "y"):
            nodes.pop(axis, None)
        if not np.isnan(net.positions).all():
            nodes |= dict(zip(ground.axes, ground.shown(net.positions).T))
        self._settle_cost(log)
        edges, directed = self._street_links(nodes, fields.get("directed"), log)
        piece, streets = edges.pop(_PIECE), len(edges["source"])
        gaps = np.flatnonzero(net.links.gap & (net.links.tail != net.links.head))
        ends = np.vstack([np.column_stack([net.links.tail, net.links.head])[gaps], net.drops])
        rows = np.concatenate([net.links.row[gaps], np.full(len(net.drops), -1)])
        metres = np.concatenate([net.links.metres[gaps], net.drop_metres])
        if directed:
            ends, rows, metres = (
                np.vstack([ends, ends[:, ::-1]]),
                np.tile(rows, 2),
                np.tile(metres, 2),
            )
        edges = {name: _padded(name, column, len(ends)) for name, column in edges.items()}
        edges["source"][streets:], edges["target"][streets:] = ends.T
        rows = np.concatenate([net.links.row[piece], rows])
        metres = np.concatenate([net.links.metres[piece], metres])
        for name, column in edges.items():  # A gap is of the kind of the line that it continues.
            if column.dtype == object and gaps.size:
                by_row = np.full(self._lines.size + 1, "", object)
                by_row[rows[:streets]] = column[:streets]
                edges[name][streets:] = by_row[rows[streets:]]
        self._add_figures(edges, rows, metres, streets, log)
        if net.dropped:
            edges[DROP] = rows < 0
        if gaps.size:
            edges[GAP] = (rows >= 0) & (np.arange(rows.size) >= streets)
        fields["edges"], fields["directed"] = Table(edges), directed
        bends = self._bends(piece, edges["source"][:streets] != net.links.tail[piece])
        return net.tables | ({BENDS: bends} if bends.rows else {})

    def _row_metres(self) -> Floats:
        links = self._network.links
        return floats(np.bincount(links.row, links.metres * ~links.gap, self._lines.size))

    def _settle_cost(self, log: Log) -> None:
        layout, net, lines, options = self.layout, self._network, self._lines, self._options
        own_figures = net.finished or (net.named and lines.textual)
        general = any(not rate.kind for rate in options.rates) or options.cost_by == "time"
        if (column := layout.roles.get("length")) is not None:
            stated = values.numbers(layout.sheet, column, "length")
            steps = np.hypot(*np.diff(lines.positions, axis=0).T)
            steps[np.cumsum(lines.part_sizes)[:-1] - 1] = 0
            drawn = np.bincount(lines.vertex_rows[:-1], steps, lines.size)
            unit = pricing.unit_of(stated, self._row_metres()) if net.ground.unit else None
            projected = net.ground.model != "plane" and np.allclose(stated, drawn, 0.01)
            chosen = column in [layout.roles.get(role) for role in layout.chosen]
            if chosen or (own_figures and not general and (unit == "m" or not projected)):
                if unit:
                    layout.sheet.units.setdefault(column, unit)
            else:
                self._set_length_aside(column, bool(unit or projected), log)
        pricing.settle_cost(layout, own_figures and not general)
        if general:
            pricing.set_prices_aside(layout, log)
            pricing.measure(layout)
        for doubt in layout.doubts.values():
            raise doubt

    def _set_length_aside(self, column: int, agrees: bool, log: Log) -> None:
        layout = self.layout
        if layout.roles.get("cost") == layout.roles.pop("length"):
            pricing.measure(layout)
        text = f"{layout.sheet.place}: lengths are measured, and not taken from "
        text += f"{quoted(layout.sheet.headers[column])}"
        if agrees or not self._network.ground.unit:
            log.note(f"{text}.")
        else:
            log.warn(f"{text}, which differs.", ["edges.cost"], layout.using("cost", column))

    def _street_links(
        self, nodes: dict[str, Column], directed: bool | None, log: Log
    ) -> tuple[dict[str, Column], bool]:
        """Each has the attributes of its line, and its share of that line's cost and length."""
        net, sheet, links = self._network, self.layout.sheet, self._network.links
        piece = np.flatnonzero(~links.gap & ((links.tail != links.head) | net.finished))
        rows, metres = links.row[piece], links.metres[piece]
        weights = np.where(self._row_metres()[rows] > 0, metres, 1)
        cut = replace(
            sheet,
            columns=[Coded(*cells.distinct()).take(rows) for cells in sheet.columns],
            rows=sheet.rows[rows],
            shares=weights / np.bincount(rows, weights)[rows],
            lengths=None if np.isnan(metres).any() else metres / _size_of(net.ground.unit),
        )
        own = replace(self.layout, sheet=cut, facts={"units": {"cost": net.ground.unit}})
        ends = [links.tail[piece], links.head[piece]]
        directed = directed if net.named else bool(directed)
        quiet = len(log.notes)
        edges, directed = read_links(own, ends, nodes, directed, log, {_PIECE: piece})
        if not net.finished or self._options.rates or self._options.cost_by == "time":
            usual = ("Each link costs the length", "kept as parallel links")
            log.notes[quiet:] = [n for n in log.notes[quiet:] if not any(u in n for u in usual)]
        self.layout.placed = own.placed
        return dict(edges), directed

    def _add_figures(
        self, edges: dict[str, Column], rows: Ints, metres: Floats, streets: int, log: Log
    ) -> None:
        """Lengths, times and costs. The links after the first `streets` have none yet."""
        net, options, layout = self._network, self._options, self.layout
        timed = options.cost_by == "time"
        for name in edges.keys() & {"cost", "length"}:
            # Gaps and drops cost what the lines do on average, until a rate says otherwise.
            mean = np.nansum(edges[name][:streets]) / (np.nansum(metres[:streets]) or 1)
            edges[name][streets:] = metres[streets:] * mean
        if "length" not in edges and net.ground.unit and (options.rates or not net.finished):
            edges["length"], log.units["edges.length"] = metres, "m"
        minutes = pricing.in_minutes(self._lines, timed, log) if timed or net.dropped else None
        if minutes is not None and "time" not in edges:
            edges["time"], log.units["edges.time"] = _applied(minutes, rows, metres), "min"
            self._feed(minutes, "edges.time")
        tariff = minutes if timed else None
        if options.rates and timed:
            log.warn("The costs are minutes, so the rates are not used.", ["edges.cost"])
        if options.rates and not timed:
            tariff = pricing.in_money(options.rates, layout, self._lines, log)
        if tariff is not None:
            costs = _applied(tariff, rows, metres)
            edges["cost"] = np.where(np.isnan(costs), edges.get("cost", np.nan), costs)
            self._feed(tariff, "edges.cost")
            unit = log.units.pop("cost", None)
            log.measure(
                "cost", tariff.unit or (unit if units.dimension_of(unit) == "money" else None)
            )
        column = layout.roles.get("cost", layout.roles.get("rate"))
        priced = column not in (None, layout.roles.get("length")) and "cost" not in layout.waived
        if net.dropped and (priced if tariff is None else tariff.drops is None):
            drops = rows < 0
            rate = np.nansum(edges["cost"][:streets]) / (np.nansum(metres[:streets]) or 1)
            edges["cost"][drops] = rate * metres[drops]
            pricing.warn_of_unpriced_drops(rate, log)

    def _feed(self, tariff: Tariff, key: str) -> None:
        for header in tariff.headers:
            self.layout.feed(self.layout.sheet.headers.index(header), key)

    def _bends(self, piece: Ints, turned: np.ndarray) -> Table:
        """The positions between the ends of each link, from its source on."""
        links, ground = self._network.links, self._network.ground
        first = np.searchsorted(links.bent, piece)
        sizes = np.searchsorted(links.bent, piece, "right") - first
        link = np.repeat(np.arange(piece.size), sizes)
        step = np.arange(link.size) - (np.cumsum(sizes) - sizes)[link]
        at = first[link] + np.where(turned[link], sizes[link] - 1 - step, step)
        return Table({"link": link} | dict(zip(ground.axes, ground.shown(links.bends[at]).T)))

    def record(self, log: Log) -> TableRecord:
        """The geometry comes first. One-way streets and other lengths are nothing to warn of."""
        layout, finished = self.layout, self._network.finished
        table = records.table_record(layout, log.units)
        columns = [
            own._replace(relevant=False)
            if not finished
            and (own.role == "oneway" or not (own.role or layout.phrase(at).is_money))
            and (own.role or could_be_cost(layout, at) or own.hint is None)
            else own
            for at, own in enumerate(table.columns)
        ]
        feeds = (*(f"edges.{name}" for name in _OWN), BENDS, JOINS, PIECES, f"nodes.{JUNCTION}")
        feeds += tuple(f"nodes.{axis}" for axis in self._network.ground.axes)
        shape = ColumnRecord(
            "The geometry", "streets", feeds, self._network.ground.unit, "position"
        )
        return table._replace(columns=(shape, *columns))

    def mark_source(self, lists: Sequence[SiteList]) -> None:
        if self._network.dropped or self._apart:
            points.mark_source(lists)

    def finished(self, instance: Instance) -> Instance:
        net = self._network
        beside = not net.finished and net.sites > 0
        if beside or self._apart:
            own = np.arange(instance.size) < net.sites
            instance = points.with_parts(instance, own, beside, bool(self._options.rates))
        known = Provenance.of(instance)
        measured = self.layout.placed or net.dropped
        return replace(known, measured=measured, system=net.ground.system.definition).attached_to(
            instance
        )


def _size_of(unit: str | None) -> float:
    return units.factor(unit, "m") or 1


def _padded(name: str, column: Column, more: int) -> Column:
    """Gaps and drops have no attributes, and nothing limits them."""
    if column.dtype.kind in "if" and more and name not in ENDS:
        return np.concatenate([column, np.full(more, np.inf if name == "capacity" else np.nan)])
    return np.concatenate(
        [column, np.full(more, "" if column.dtype == object else 0, column.dtype)]
    )


def _applied(tariff: Tariff, rows: Ints, metres: Floats) -> Floats:
    """A row of -1 is a drop."""
    return (
        np.append(tariff.streets, np.nan if tariff.drops is None else tariff.drops)[rows] * metres
    )

"""What a link costs at each load, from the instance's columns and the chosen cost model."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solvers.bulk.model.offers import PriceList, figures, listed_offers
from solvers.errors import InputError
from solvers.model.instance import Column, Instance
from solvers.model.links import amounts, link_name
from solvers.runtime.arrays import Flags, Floats, floats

CABLES, FIXED, RENT, PIECEWISE, POWER = (
    "cables",
    "fixed-plus-unit",
    "rent-or-buy",
    "piecewise",
    "power-law",
)
# The parameter that describes each cost model, and so selects it.
SETTING = {
    CABLES: "cables",
    FIXED: "unit_cost",
    RENT: "buy_at",
    PIECEWISE: "tariff",
    POWER: "exponent",
}
PIECE_PRICE = "piece_price"
INSTALLED_ONLY = "Installed only"
CABLE_TABLES, TARIFF_TABLES = ("modules", "cables"), ("tariffs", "tariff")
# The tables that may list a cost model's offers, and the accepted headers of its two figures.
PRICE_LISTS = {
    CABLES: (CABLE_TABLES, (("capacity",), ("price", "cost"))),
    PIECEWISE: (TARIFF_TABLES, (("fixed",), ("per_unit",))),
}
# The link columns that may give each figure, in order of preference.
PAID_ONCE = ("cost", "setup_cost", "length")
PAID_PER_UNIT = ("routing_cost", "unit_cost", "length", "cost")
LENGTH, PRICE = ("length", "cost"), ("cost", "length")
SURCHARGES = ("setup_cost", "routing_cost")
# A load may pass a capacity by this share of all traffic, which is the error of summing it.
OVERLOAD = 1e-12


@dataclass(frozen=True)
class Costs:
    """A link that carries nothing is free. With load x it costs `setup + routing·x` and more.

    - With cables: the price of enough cables to cover `x - installed`. `capacity`, `price` and
      `name` have a row per link and a column per cable type; capacity 0 pads a row.
    - Otherwise: `weight·x^exponent` plus the least `fixed + rate·x` among the link's plans.
      These also have a row per link, and some plan of each has no fixed part.
    """

    kind: str
    setup: Floats
    routing: Floats
    installed: Floats
    capacity: Floats
    price: Floats
    name: Column
    fixed: Floats
    rate: Floats
    weight: Floats
    exponent: float = 1.0
    # The `capacity, price` rows that every link has in proportion, if there is such a catalogue.
    catalogue: Floats | None = None
    notes: tuple[str, ...] = ()

    @property
    def cabled(self) -> bool:
        return self.kind == CABLES

    @property
    def capped(self) -> Flags:
        """The links for which no cable is on offer: they carry their installed capacity."""
        return (self.capacity.sum(axis=1) == 0) & self.cabled


def linear_costs(setup: Floats, routing: Floats, kind: str = FIXED) -> Costs:
    links = setup.size
    none = np.zeros((links, 0))
    return Costs(
        kind,
        setup,
        routing,
        installed=np.zeros(links),
        capacity=none,
        price=none,
        name=none.astype(object),
        fixed=np.zeros((links, 1)),
        rate=np.zeros((links, 1)),
        weight=np.zeros(links),
    )


def link_costs(instance: Instance, parameters: Mapping[str, Any]) -> Costs:
    kind = chosen_model(instance, parameters)
    setting = parameters[SETTING[kind]]
    if kind == FIXED:
        costs = _fixed_plus_unit(instance, setting)
    elif kind == CABLES:
        return cable_costs(instance, setting)
    elif kind == PIECEWISE:
        costs = _piecewise(instance, setting)
    elif setting is None:
        raise InputError(f"Set {SETTING[kind]} for the {kind} cost model.")
    else:
        costs = _rent_or_buy(instance, setting) if kind == RENT else _power_law(instance, setting)
    if amounts(instance, "edges", "installed_capacity", blank=0.0).any():
        return _noted(costs, "Installed capacity is not applied: only the cables model uses it.")
    return costs


def chosen_model(instance: Instance, parameters: Mapping[str, Any]) -> str:
    if parameters["cost_model"] != "auto":
        return str(parameters["cost_model"])
    given = [kind for kind, name in SETTING.items() if np.size(_or_empty(parameters[name]))]
    if len(given) > 1:
        names = " and ".join(SETTING[kind] for kind in given)
        raise InputError(
            f"{names} describe different cost models. Set cost_model to {' or '.join(given)}."
        )
    if given:
        return given[0]
    if listed_in(instance, CABLE_TABLES):
        return CABLES
    return PIECEWISE if listed_in(instance, TARIFF_TABLES) else FIXED


def listed_in(instance: Instance, tables: tuple[str, ...]) -> str | None:
    return next((title for title in tables if title in instance.tables), None)


def _or_empty(setting: Any) -> Any:
    return () if setting is None else setting


def first_column(instance: Instance, *columns: str) -> tuple[str, Floats]:
    """The first of these link columns that the instance has."""
    for column in columns:
        if column in instance.edges:
            return column, amounts(instance, "edges", column)
    if instance.edges.rows == 0:
        return columns[0], floats([])
    raise InputError(f"This cost model needs a {' or '.join(columns)} column for the links.")


def _noted(costs: Costs, *notes: str) -> Costs:
    return replace(costs, notes=(*costs.notes, *notes))


def _with_surcharges(instance: Instance, kind: str, sentence: str) -> Costs:
    """The set-up and routing costs that come on top of a cost model."""
    setup, routing = (amounts(instance, "edges", column, blank=0.0) for column in SURCHARGES)
    parts = ["its setup_cost"] * bool(setup.any())
    parts += ["its routing_cost per unit"] * bool(routing.any())
    extra = f", plus {' and '.join(parts)}" if parts else ""
    return _noted(linear_costs(setup, routing, kind), f"A link in use costs {sentence}{extra}.")


def _fixed_plus_unit(instance: Instance, unit_cost: float | None) -> Costs:
    once, setup = first_column(instance, *PAID_ONCE)
    if unit_cost is None:
        each, routing = first_column(instance, *PAID_PER_UNIT)
    else:
        each, routing = first_column(instance, *LENGTH)
        each, routing = f"{each} × {unit_cost:g}", routing * unit_cost
    if once == "cost" and not listed_in(instance, CABLE_TABLES):
        # Beside a module list, the cost column already holds the set-up cost.
        extra = amounts(instance, "edges", "setup_cost", blank=0.0)
        extra *= not np.array_equal(extra, setup)  # A file's one column may play both roles.
        once, setup = once + " and setup_cost" * bool(extra.any()), setup + extra
    note = f"A link in use costs its {once} once, plus its {each} per unit of load."
    return _noted(linear_costs(setup, routing), note)


def _with_plans(costs: Costs, fixed: Floats, rate: Floats) -> Costs:
    unavoidable = fixed.min(axis=1)
    return replace(
        costs, setup=costs.setup + unavoidable, fixed=fixed - unavoidable[:, None], rate=rate
    )


def _rent_or_buy(instance: Instance, buy_at: float) -> Costs:
    column, rent = first_column(instance, *PRICE)
    sentence = f"its {column} per unit to rent, or {buy_at:g} times that to buy"
    costs = _with_surcharges(instance, RENT, sentence)
    return _with_plans(costs, np.outer(rent, [0, buy_at]), np.outer(rent, [1, 0]))


def _power_law(instance: Instance, exponent: float) -> Costs:
    column, weight = first_column(instance, *PRICE)
    sentence = f"its {column} times its load to the power {exponent:g}"
    return replace(_with_surcharges(instance, POWER, sentence), weight=weight, exponent=exponent)


def _piecewise(instance: Instance, tariff: Floats | None) -> Costs:
    offers = _offers(instance, tariff, *PRICE_LISTS[PIECEWISE])
    if offers is None:
        raise InputError("Set tariff, such as 0:3,8:1 (fixed:per_unit), or add a tariffs table.")
    if (bare := np.flatnonzero(~offers.listed.any(axis=1))).size:
        raise InputError(f"The tariffs table has no row for {the_link(instance, bare[0])}.")
    fixed, rate = (np.where(offers.listed, v, v[:, :1]) for v in (offers.first, offers.second))
    sentence = "the cheapest of its tariff's plans"
    if offers.uniform:
        column, scale = first_column(instance, *PRICE)
        fixed, rate = fixed * scale[:, None], rate * scale[:, None]
        sentence = f"its {column} times the cheapest plan of the tariff"
    return _with_plans(_with_surcharges(instance, PIECEWISE, sentence), fixed, rate)


def cable_costs(instance: Instance, cables: Floats | None) -> Costs:
    offers = _offers(instance, cables, *PRICE_LISTS[CABLES])
    if offers is None:
        raise InputError("Set cables, such as 10:4,40:9 (capacity:price), or add a cables table.")
    if (offers.listed & (offers.first == 0)).any():
        raise InputError("cables: every cable needs a capacity of more than 0.")
    price, catalogue, sentence = offers.second, None, "the price of its cables"
    if offers.uniform:
        column, scale = first_column(instance, *LENGTH)
        price, sentence = price * scale[:, None], f"its {column} times the price of its cables"
        catalogue = np.column_stack([offers.first[:1].ravel(), offers.second[:1].ravel()])
        if (cables is None or not cables.size) and (pieces := piece_prices(instance)).any():
            # Prices are then no multiple of one catalogue, which the uniform guarantees need.
            price, catalogue = price + pieces, None
            sentence = f"each cable's price per piece, plus its {column} times the price per length"
    costs = replace(
        _with_surcharges(instance, CABLES, sentence),
        installed=amounts(instance, "edges", "installed_capacity", blank=0.0),
        capacity=offers.first,
        price=price,
        name=offers.name,
        catalogue=catalogue,
    )
    if sunk := amounts(instance, "edges", "installed_cost", blank=0.0).sum():
        costs = _noted(costs, f"The {sunk:,.10g} paid for installed capacity is not counted.")
    if capped := int(costs.capped.sum()):
        note = f"Links with no cable on offer ({capped:,}) carry only their installed capacity."
        costs = _noted(costs, note)
    return costs


def piece_prices(instance: Instance) -> Floats:
    title = listed_in(instance, CABLE_TABLES)
    if title is None or PIECE_PRICE not in instance.tables[title]:
        return np.zeros(1)
    return figures(instance.tables[title], title, (PIECE_PRICE,))


def _offers(
    instance: Instance,
    typed: Floats | None,
    tables: tuple[str, ...],
    columns: tuple[tuple[str, ...], tuple[str, ...]],
) -> PriceList | None:
    if typed is not None and typed.size:
        return PriceList.for_every_link(instance.edges.rows, typed[:, 0], typed[:, 1])
    title = listed_in(instance, tables)
    return None if title is None else listed_offers(instance, title, columns)


def the_link(instance: Instance, link: int | np.integer[Any]) -> str:
    return f"the link {link_name(instance, link)}"

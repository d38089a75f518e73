"""What each problem says that it reads, against what its model is made from."""

import dataclasses
from dataclasses import replace

import numpy as np
import pytest

from netwright.samples import sample
from solvers import catalogue
from solvers.errors import InputError
from solvers.model.declared.columns import tables_of
from solvers.model.declared.traits import Measure
from solvers.model.instance import Instance, Matrix, Table
from tests.support.contract import network
from tests.support.trials import samples

# Columns that some problem reads. Every other problem must ignore them, and say so.
SITE_FLAGS = ("terminal", "candidate", "client", "open", "sends", "receives")
SITE_FIGURES = ("prize", "demand", "weight", "opening_cost", "requirement", "priority", "group")
SITE_FIGURES += ("opens", "closes", "deadline", "service", "x", "y", "z")
LINK_FIGURES = ("length", "capacity", "existing", "max_copies", "priority", "unit_cost")
LINK_FIGURES += ("setup_cost", "routing_cost", "installed_capacity")


def contents(thing):
    """A model as plain data, without its instance and its remarks on unused columns."""
    if isinstance(thing, Instance):
        return None
    if dataclasses.is_dataclass(thing):
        names = [field.name for field in dataclasses.fields(thing) if field.name != "notes"]
        return {name: contents(getattr(thing, name)) for name in names}
    if isinstance(thing, dict):
        return {name: contents(value) for name, value in thing.items()}
    if isinstance(thing, tuple):
        return [contents(part) for part in thing]
    return thing.tolist() if isinstance(thing, np.ndarray) else thing


def posed(problem, instance, settings):
    """The model's contents, with the distances that some models compute only when asked."""
    model = problem.pose(instance, settings).model
    every = np.arange(min(instance.size, 30))
    if hasattr(model, "clients"):
        distances = model.travel.table()
    elif hasattr(model, "travel"):
        distances = model.travel.legs(every, every)
    elif hasattr(model, "legs"):
        distances = model.legs(every[:, None], every)
    elif hasattr(model, "sites"):
        some = every[every < model.sites.size]
        distances = model.sites.direct_costs(some[:, None], some)
    else:
        distances = None
    return contents((model, distances))


def reduced_to(instance, read):
    kept = {
        title: Table({name: table[name] for name in table if name in read[title]})
        for title, table in tables_of(instance).items()
    }
    own = {title: kept.pop(title) for title in ("nodes", "edges", "demands")}
    further = {title: table for title, table in kept.items() if table}
    matrix = instance.matrix if "matrix" in read else None
    placed = {"x", "lon"} & read["nodes"]
    metric = instance.metric if placed else None
    return replace(instance, **own, tables=further, matrix=matrix, metric=metric)


def with_one_more_column(instance):
    size, links = instance.size, instance.edges.rows
    for name in {*SITE_FLAGS, *SITE_FIGURES} - instance.nodes.keys():
        values = np.arange(size) < 2 if name in SITE_FLAGS else 1.0 + np.arange(size) % 3
        yield replace(instance, nodes=Table(instance.nodes, **{name: values}))
    for name in set(LINK_FIGURES) - instance.edges.keys() if links else ():
        yield replace(instance, edges=Table(instance.edges, **{name: 1.0 + np.arange(links) % 2}))
    if size > 2 and not instance.demands.rows:
        demands = Table(source=[0, 1], target=[2, 2], amount=[2.0, 3.0], requirement=[1, 2])
        yield replace(instance, demands=demands)


@pytest.mark.parametrize("problem", catalogue.problems().values(), ids=lambda problem: problem.id)
def test_the_columns_not_declared_can_be_removed_without_changing_the_model(problem):
    for original, given in [(sample(problem.id), {}), *samples(problem.id)[:12]]:
        for instance in (original, *with_one_more_column(original)):
            try:
                expected = posed(problem, instance, given)
            except InputError:
                assert instance is not original
                continue
            bare = reduced_to(instance, problem.columns_read(instance, given))
            assert posed(problem, bare, given) == expected, instance.nodes


def read(instance, problem, **settings):
    found = catalogue.problem(problem).columns_read(instance, settings)
    return {f"{title}.{name}" for title, names in found.items() for name in names} | (
        found.keys() & {"matrix"}
    )


LINKS = {"edges.source", "edges.target", "edges.cost"}
NODES = Table(x=[0, 1, 2], y=[0, 0, 1], terminal=[True, False, True], demand=[1, 2, 3])
PATH = network([(0, 1, 1), (1, 2, 1)], nodes=NODES, metric="euclidean")


def test_coordinates_count_only_where_they_supply_the_costs():
    points = replace(PATH, edges=Table())
    table = replace(points, matrix=Matrix(1 - np.eye(3), np.arange(3), np.arange(3)))
    assert read(PATH, "spanning-tree") == LINKS
    assert read(points, "spanning-tree") == {"nodes.x", "nodes.y"}
    assert read(table, "spanning-tree") == {"matrix"}
    assert read(PATH, "min-size-partition", metric="maximum") == {"nodes.x", "nodes.y"}


def test_a_setting_overrules_a_column():
    assert read(PATH, "steiner-tree") == LINKS | {"nodes.terminal"}
    assert read(PATH, "steiner-tree", terminals="0,1") == LINKS
    listed = replace(PATH, demands=Table(source=[0], target=[1], requirement=[1], amount=[5]))
    pairs = {"demands.source", "demands.target"}
    assert read(listed, "survivable-network") == LINKS | pairs | {"demands.requirement"}
    assert read(listed, "survivable-network", k=1) == LINKS | {"nodes.terminal"}
    assert read(listed, "buy-at-bulk") == LINKS | pairs | {"demands.amount"}
    assert read(listed, "buy-at-bulk", root=0) == LINKS | {"nodes.terminal", "nodes.demand"}


def test_a_catalogue_in_the_settings_overrules_the_table_of_cables():
    cables = Table(capacity=[10], price=[4], colour=["red"])
    instance = replace(PATH, edges=Table(PATH.edges, length=[3, 4]), tables={"cables": cables})
    typed = read(instance, "buy-at-bulk", pairs="0:2", cables="5:1")
    assert typed == {"edges.source", "edges.target", "edges.length"}
    assert read(instance, "buy-at-bulk", pairs="0:2") == typed | {"cables.capacity", "cables.price"}


def test_the_measure_follows_the_data():
    median, route = catalogue.problem("k-median"), catalogue.problem("orienteering")
    assert median.measure_on(PATH, {}) == Measure.WEIGHTED_COST
    assert median.measure_on(replace(PATH, nodes=Table()), {}) == Measure.COST
    assert route.measure_on(PATH, {}) == Measure.COUNT
    assert route.measure_on(replace(PATH, nodes=Table(prize=[1, 2, 3])), {}) == Measure.PRIZE

"""The question that a table's columns point to."""

from dataclasses import replace

from solvers.model.instance import Instance
from solvers.routing.model.depots import called_depots, known_depots


def with_suggestion(instance: Instance) -> Instance:
    if instance.problem:
        return instance
    problem, root = _suggested_problem(instance), instance.flagged("root")
    # A row that is typed as the exchange or the source is where the network starts.
    fed = problem == "prize-collecting-steiner-tree" and root.size == 1 and "type" in instance.nodes
    if problem in ("team-orienteering", "vehicle-routing"):
        root = known_depots(instance)
        fed = root.size == 1
    parameters = {"root": instance.labels[root].tolist()[0]} if fed else {}
    return replace(instance, problem=problem, parameters=parameters)


def _lists_stops(instance: Instance) -> bool:
    """Prizes without loads or vehicles are taken for one visitor's, or for a network's."""
    nodes = instance.nodes
    if "opening_cost" in nodes or instance.demands.rows:
        return False
    if "vehicles" in nodes or "prize" not in nodes or "demand" in nodes:
        if "closes" in nodes or "service" in nodes:
            return True
        marked = instance.flagged("root").size == instance.flagged("candidate").size == 1
        loaded = "demand" in nodes and "capacity" not in nodes
        plain = instance.edges.rows == 0 and not {"demand", "terminal", "weight"} & nodes.keys()
        if "vehicles" in nodes and "demand" in nodes:
            return True
        if loaded or plain:  # Only then are all the names searched.
            return marked or instance.flagged("candidate").size == 0 < called_depots(instance).size
    return False


def _suggested_problem(instance: Instance) -> str | None:
    nodes, demands, matrix = instance.nodes, instance.demands, instance.matrix
    if "hyperedges" in instance.tables:
        return "simplex-matching"
    if "preferences" in instance.tables:
        return "project-assignment"
    if instance.edges.rows and "cost" not in instance.edges:
        return "edge-disjoint-paths" if demands.rows else None
    if _lists_stops(instance):
        chooses = "prize" in nodes or ("closes" in nodes and "demand" not in nodes)
        return "team-orienteering" if chooses else "vehicle-routing"
    if "closes" in nodes and ("prize" in nodes or "opening_cost" not in nodes):
        return "orienteering-time-windows"
    if "capacity" in nodes and "demand" in nodes and not demands.rows:
        priced = "opening_cost" in nodes
        return "capacitated-facility-location" if priced else "capacitated-k-median"
    if "opening_cost" in nodes:
        return "facility-location"
    if "requirement" in demands:
        return "survivable-network"
    if {"cables", "modules", "tariffs"} & instance.tables.keys():
        return "buy-at-bulk"
    if demands.rows:
        return "steiner-forest"
    if instance.flagged("terminal").size or instance.flagged("required").size:
        return "steiner-tree"
    if "prize" in nodes:
        return "prize-collecting-steiner-tree"
    if "candidate" in nodes and instance.flagged("root").size == 0:
        return "k-median"
    if matrix is not None and set(matrix.rows.tolist()) != set(matrix.columns.tolist()):
        return "k-median"
    return "spanning-tree"

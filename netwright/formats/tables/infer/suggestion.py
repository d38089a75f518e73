"""The question that a table's columns point to."""

from solvers.model.instance import Instance


def suggested_problem(instance: Instance) -> str | None:
    nodes, demands, matrix = instance.nodes, instance.demands, instance.matrix
    if "hyperedges" in instance.tables:
        return "simplex-matching"
    if "preferences" in instance.tables:
        return "project-assignment"
    if instance.edges.rows and "cost" not in instance.edges:
        return "edge-disjoint-paths" if demands.rows else None
    if "closes" in nodes and "prize" in nodes:
        return "orienteering-time-windows"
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
    if matrix is not None and set(matrix.rows.tolist()) != set(matrix.columns.tolist()):
        return "k-median"
    return "spanning-tree"

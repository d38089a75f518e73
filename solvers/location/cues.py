"""The data that suggests this family's problems."""

from solvers.model.declared.cue import Cue
from solvers.model.instance import Instance


def _has_loads(instance: Instance) -> bool:
    return {"capacity", "demand"} <= instance.nodes.keys() and instance.demands.rows == 0


def _is_priced(instance: Instance) -> bool:
    return "opening_cost" in instance.nodes


def _has_two_sides(instance: Instance) -> bool:
    if "candidate" in instance.nodes and instance.flagged("root").size == 0:
        return True
    matrix = instance.matrix
    return matrix is not None and set(matrix.rows.tolist()) != set(matrix.columns.tolist())


CUES = (
    Cue("capacitated-facility-location", 50, lambda data: _has_loads(data) and _is_priced(data)),
    Cue("capacitated-k-median", 51, _has_loads),
    Cue("facility-location", 52, _is_priced),
    Cue("k-median", 90, _has_two_sides),
)

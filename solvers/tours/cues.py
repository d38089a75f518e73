"""The data that suggests this family's problems."""

from solvers.model.declared.cue import Cue
from solvers.model.instance import Instance


def _has_opening_hours(instance: Instance) -> bool:
    nodes = instance.nodes
    return "closes" in nodes and ("prize" in nodes or "opening_cost" not in nodes)


CUES = (Cue("orienteering-time-windows", 40, _has_opening_hours),)

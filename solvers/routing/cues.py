"""The data that suggests this family's problems."""

from typing import Any

from solvers.model.declared.cue import Cue
from solvers.model.instance import Instance
from solvers.routing.model.depots import called_depots, known_depots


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


def _may_miss_stops(instance: Instance) -> bool:
    nodes = instance.nodes
    chooses = "prize" in nodes or ("closes" in nodes and "demand" not in nodes)
    return chooses and _lists_stops(instance)


def _depot(instance: Instance) -> dict[str, Any]:
    depots = instance.labels[known_depots(instance)].tolist()
    return {"root": depots[0]} if len(depots) == 1 else {}


CUES = (
    Cue("team-orienteering", 30, _may_miss_stops, _depot),
    Cue("vehicle-routing", 31, _lists_stops, _depot),
)

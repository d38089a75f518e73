"""The data that suggests this family's problems."""

from dataclasses import replace
from typing import Any

from solvers.model.declared.cue import Cue
from solvers.model.instance import Instance

_TREE, _PRIZES, _SPANNING = "steiner-tree", "prize-collecting-steiner-tree", "spanning-tree"


def _has_terminals(instance: Instance) -> bool:
    """Beside prizes, a required site is only one that must be had whatever it earns."""
    required = instance.flagged("required").size > 0 and "prize" not in instance.nodes
    return required or instance.flagged("terminal").size > 0


def _root(instance: Instance) -> dict[str, Any]:
    roots = instance.labels[instance.flagged("root")].tolist()
    return {"root": roots[0]} if len(roots) == 1 else {}


def _typed_root(instance: Instance) -> dict[str, Any]:
    """A row that is typed as the exchange or the source is where the network starts."""
    return _root(instance) if "type" in instance.nodes else {}


def along_streets(instance: Instance, prizes_count: bool) -> Instance:
    """The suggestion for a map, whose junctions need no connection."""
    if instance.problem == _SPANNING or (instance.problem == _PRIZES and not prizes_count):
        return replace(instance, problem=_TREE, parameters={})
    if instance.problem == _PRIZES:
        return replace(instance, parameters=_root(instance) | dict(instance.parameters))
    return instance


CUES = (
    Cue("steiner-forest", 80, lambda data: data.demands.rows > 0),
    Cue(_TREE, 81, _has_terminals),
    Cue(_PRIZES, 82, lambda data: "prize" in data.nodes, _typed_root),
    Cue(_SPANNING, 100, lambda _data: True),
)

"""The depots that a file names by itself."""

import numpy as np

from solvers.model import streets
from solvers.model.instance import Instance
from solvers.model.travel import bases
from solvers.runtime.arrays import Ints


def known_depots(instance: Instance) -> Ints:
    """The sites that have vehicles or a mark, or else those that are called depots."""
    marked = instance.flagged("root")
    if "vehicles" in instance.nodes and instance.nodes["vehicles"].dtype != object:
        marked = np.union1d(marked, np.flatnonzero(instance.nodes["vehicles"] >= 0))
    if marked.size:
        return marked
    if 0 < instance.flagged("candidate").size < streets.points(instance).size:
        return instance.flagged("candidate")
    return called_depots(instance)


def called_depots(instance: Instance) -> Ints:
    """Such as "Depot" and "Depot North". "North Depot" counts only where there is none such."""
    labels = instance.labels.tolist() if instance.labels.dtype == object else []
    words = [str(label).casefold().replace("_", " ").split() for label in labels]
    leading = np.flatnonzero([own[:1] == ["depot"] for own in words])
    if (found := np.union1d(bases(instance), leading)).size:
        return found
    return np.flatnonzero([own[-1:] == ["depot"] and own[0] != "home" for own in words])

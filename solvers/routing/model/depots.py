"""The depots that a file names by itself."""

import numpy as np

from solvers.model import streets
from solvers.model.instance import Instance
from solvers.model.travel import bases
from solvers.runtime.arrays import Flags, Floats, Ints, floats, ints, mask


def known_depots(instance: Instance) -> Ints:
    """The sites that have vehicles or a mark, or else those that are called depots."""
    marked = _marked_depots(instance)
    return marked if marked.size else called_depots(instance)


def guessed_depots(instance: Instance) -> Ints:
    """The known depots that only a word of their name gives away."""
    if _marked_depots(instance).size:
        return ints([])
    return np.setdiff1d(called_depots(instance), bases(instance))


def called_depots(instance: Instance) -> Ints:
    """Such as "Depot" and "Depot North". "North Depot" counts only where there is none such.

    "Depot Road Stores" is a customer if it has an order.
    """
    labels = instance.labels.tolist() if instance.labels.dtype == object else []
    words = [str(label).casefold().replace("_", " ").split() for label in labels]
    customers = np.flatnonzero(_orders(instance))
    leading = np.setdiff1d(np.flatnonzero([own[:1] == ["depot"] for own in words]), customers)
    if (found := np.union1d(bases(instance), leading)).size:
        return found
    trailing = np.flatnonzero([own[-1:] == ["depot"] and own[0] != "home" for own in words])
    return np.setdiff1d(trailing, customers)


def _marked_depots(instance: Instance) -> Ints:
    marked = np.union1d(instance.flagged("root"), _with_vehicles(instance))
    if marked.size == 0 and 0 < instance.flagged("candidate").size < streets.points(instance).size:
        return instance.flagged("candidate")
    return marked


def _with_vehicles(instance: Instance) -> Ints:
    """A 0 is a base without vehicles, unless it is how the file fills in its customers' cells."""
    vehicles = _figures(instance, "vehicles")
    empty = (vehicles == 0) & ~_orders(instance)
    if empty.any() and not np.isnan(vehicles).any():
        empty &= mask(instance.size, called_depots(instance))
    return np.flatnonzero((vehicles > 0) | empty)


def _orders(instance: Instance) -> Flags:
    return (_figures(instance, "demand") > 0) | (_figures(instance, "prize") > 0)


def _figures(instance: Instance, name: str) -> Floats:
    column = instance.nodes.get(name)
    if column is None or column.dtype == object:
        return np.full(instance.size, np.nan)
    return floats(column)

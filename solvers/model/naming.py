"""Lists of names in messages."""

from solvers.model.instance import Instance
from solvers.runtime.arrays import Ints

NAMES_SHOWN = 12


def listed(instance: Instance, sites: Ints, most: int = NAMES_SHOWN) -> str:
    names = ", ".join(map(str, instance.labels[sites[:most]].tolist()))
    return names if len(sites) <= most else f"{names} and {len(sites) - most:,} more"


def joined(names: list[str], most: int = 6) -> str:
    """As a sentence has them: "A, B and C"."""
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))

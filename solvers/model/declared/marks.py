"""What-if marks: the yes/no columns `required` and `forbidden` of sites and of links."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from solvers.errors import InputError
from solvers.model.instance import Instance
from solvers.runtime.arrays import Flags, mask

Mark = Literal["required", "forbidden"]
Part = Literal["links", "sites"]
MARKS: tuple[Mark, ...] = ("required", "forbidden")
PARTS: tuple[Part, ...] = ("links", "sites")
BY_MODEL = "model"


@dataclass(frozen=True)
class Marks:
    """The marks that a problem honours. It refuses an instance that has any other.

    - `forbidden_links` are removed, which suits every problem that works on the links.
    - `required_links` are paid for whether or not the design needs them. That suits a problem
      whose objective adds each chosen link's `cost` once. It may depend on the parameters.
    - `forbidden_sites`: "cut off" removes their links. That suits a problem in which a site
      without links is either left out or makes the instance infeasible.
    - `required_sites` names the "nodes" parameter that they join.

    For sites, "model" says that the problem's model reads the column itself.
    """

    forbidden_links: bool = True
    required_links: bool | Callable[[Mapping[str, Any]], bool] = False
    forbidden_sites: Literal["cut off", "model"] | None = None
    required_sites: str | None = None

    def honours(self, mark: Mark, part: Part, settings: Mapping[str, Any]) -> bool:
        declared = getattr(self, f"{mark}_{part}")
        return bool(declared(settings) if callable(declared) else declared)

    def columns(self, settings: Mapping[str, Any]) -> list[str]:
        tables: dict[Part, str] = {"links": "edges", "sites": "nodes"}
        return [f"{tables[p]}.{m}" for m in MARKS for p in PARTS if self.honours(m, p, settings)]


def marked(instance: Instance, mark: Mark, part: Part) -> Flags:
    if part == "sites":
        return mask(instance.size, instance.flagged(mark))
    values = instance.edges.get(mark, np.zeros(instance.edges.rows))
    if values.dtype == object:
        raise InputError(f"The {mark} column of the links must hold yes or no.")
    return np.nan_to_num(values) != 0

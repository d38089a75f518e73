"""The result that Python programs get: the solvers' own, with ways to look at it and keep it.

Each method imports its libraries itself, so that solving does not wait for them.
"""

from collections.abc import Mapping
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from netwright.formats.exports import EXPORTS, export
from solvers.errors import InputError
from solvers.model import result as model
from solvers.model.instance import Instance

if TYPE_CHECKING:
    from networkx import MultiGraph
    from pandas import DataFrame
    from plotly.graph_objects import Figure


class Asked(NamedTuple):
    """The instance before the problem adapted it, and the settings that the caller made."""

    instance: Instance
    given: Mapping[str, Any]
    time_limit: float


class Result(model.Result):
    """A checked answer, as `solve` and `compare` return it. A notebook shows it as a summary.

    Attributes:
        status: "optimal", "feasible", "bicriteria", "infeasible" or "no-solution".
        objective: As the checker recomputed it, in `unit`.
        bound: The strongest bound known on the best possible objective.
        verified_bound: The strongest that the checker derived from a certificate.
        solution: The design in the instance's labels, by shape, such as "edges" or "facilities".
        warnings: Whatever was assumed or left unused and may change the answer.

    The manual's page "Command line and Python" lists the other fields.

    Example:
        >>> import netwright
        >>> result = netwright.solve(netwright.read("links.csv"), "spanning-tree")
        >>> result.status, result.objective, result.verified_bound, result.unit
        ('optimal', 3.0, 3.0, 'km')
    """

    _asked: Asked | None = None

    def to_pandas(self, own_headers: bool = True) -> "dict[str, DataFrame]":
        """The answer as frames, the one that best states it first.

        There are always "sites", "summary" and "warnings". The shape of the answer adds others,
        such as "links", "facilities", "assignment" or "route". Links and sites keep your columns.

        Args:
            own_headers: Call your columns by their headers. With False they have the names of
                their roles, such as "source" and "cost", whatever the data called them.

        Example:
            >>> import netwright
            >>> result = netwright.solve(netwright.read("links.csv"), "spanning-tree")
            >>> result.to_pandas()["links"].sort_values("From")[["From", "To", "Owner"]].values
            array([['Bergen', 'Bodø', 'city'],
                   ['Oslo', 'Bergen', 'state']], dtype=object)
        """
        from netwright.formats.exports import in_memory

        return in_memory.frames(self, own_headers)

    def to_networkx(self) -> "MultiGraph":
        """Every site, and the links, steps or assignments of the answer, each with its "kind".

        It is a multigraph, directed for routes, assignments and one-way links. Sites say whether
        they are "in_solution", and the graph's own attributes hold the summary and the warnings.

        Example:
            >>> import netwright
            >>> result = netwright.solve(netwright.read("links.csv"), "spanning-tree")
            >>> result.to_networkx().size(weight="cost")
            3.0
        """
        from netwright.formats.exports import in_memory

        return in_memory.graph(self)

    def plot(self, height: int = 520) -> "Figure":
        """The dashboard's figure of this answer.

        Args:
            height: In pixels.

        Example:
            >>> import netwright
            >>> result = netwright.solve(netwright.read("links.csv"), "spanning-tree")
            >>> result.plot(height=400).write_html("tree.html")
        """
        from netwright.ui import notebooks

        return notebooks.figure(self, height)

    def save(self, path: str | PathLike[str]) -> None:
        """Write it to a file, replacing any of that name.

        Args:
            path: Its suffix chooses the format, such as .xlsx, .csv, .geojson or .graphml. Only
                .json has the certificate for `verify`.

        Example:
            >>> import netwright
            >>> netwright.solve(netwright.read("links.csv"), "spanning-tree").save("tree.xlsx")
        """
        path = Path(path)
        if (suffix := path.suffix.lstrip(".").lower()) not in EXPORTS:
            known = ", ".join(f".{name}" for name in EXPORTS)
            raise InputError(f"{path}: the name must end in one of {known}.")
        try:
            path.write_bytes(export(self, suffix))
        except OSError as error:
            raise InputError(f"Cannot write {path}: {error.strerror}.") from None

    def _repr_html_(self) -> str:
        from netwright.ui import notebooks

        return notebooks.html(self)


def public(result: model.Result, asked: Asked | None = None) -> Result:
    made = Result(**{field.name: getattr(result, field.name) for field in fields(result)})
    object.__setattr__(made, "_asked", asked)
    return made

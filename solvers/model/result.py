"""The one result shape of all problems."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from solvers.model.instance import Instance, Table
from solvers.model.solution import Certificate, Solution
from solvers.runtime.arrays import Ints
from solvers.runtime.search import Progress
from solvers.runtime.tolerance import Sense, meets

Status = Literal["optimal", "feasible", "bicriteria", "infeasible", "no-solution"]


def ratio(sense: Sense, objective: float | None, bound: float | None) -> float | None:
    """How many times worse than the bound the objective is. 0/0 is 1."""
    if objective is None or bound is None:
        return None
    above, below = (objective, bound) if sense == "min" else (bound, objective)
    if below <= 0:
        return 1.0 if above == below else None
    return above / below


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A checked answer. `objective` and `verified_bound` are the checker's own figures."""

    instance: Instance
    problem: str
    algorithm: str
    sense: Sense
    parameters: Mapping[str, Any]
    seed: int
    status: Status
    seconds: float = 0.0
    check_seconds: float = 0.0
    objective: float | None = None
    bound: float | None = None
    verified_bound: float | None = None
    guarantee: str | None = None
    guarantee_factor: float | None = None
    message: str | None = None
    notes: tuple[str, ...] = ()
    # The solution by node position; `solution` gives it in the user's labels.
    design: Solution | None = None
    certificate: Certificate | None = None
    # The nodes and links that show why an instance is infeasible.
    witness: Solution | None = None
    breakdown: Mapping[str, float] = field(default_factory=dict)
    tables: Mapping[str, Table] = field(default_factory=dict)
    roles: Mapping[str, Ints] = field(default_factory=dict)
    trace: tuple[Progress, ...] = ()
    # Whatever was assumed or left unused and may change the answer. Notes only explain.
    warnings: tuple[str, ...] = ()
    unit: str | None = None
    # What became of each sheet, column and row of the files.
    account: Table = field(default_factory=Table)
    # Today's network, in the user's labels: its objective, breakdown and breaches, and the changes.
    baseline: Mapping[str, Any] | None = None

    @property
    def ratio(self) -> float | None:
        return ratio(self.sense, self.objective, self.bound)

    @property
    def verified_ratio(self) -> float | None:
        return ratio(self.sense, self.objective, self.verified_bound)

    @property
    def proof_checked(self) -> bool:
        """Whether it is optimal by the checker's own bound, not on the solver's word alone."""
        return self.status == "optimal" and meets(self.sense, self.objective, self.verified_bound)

    @property
    def solution(self) -> dict[str, Any] | None:
        return None if self.design is None else labelled(self.design, self.instance)

    def __repr__(self) -> str:
        return (
            f"Result({self.problem}, {self.algorithm}: {self.status}, "
            f"objective={self.objective}, bound={self.bound})"
        )


def labelled(solution: Solution, instance: Instance) -> dict[str, Any]:
    """Plain data in the instance's labels. A link is `[u, v, values]`, as NetworkX takes it."""
    labels = instance.labels
    shapes: dict[str, Any] = {}
    if solution.ends is not None:
        columns = dict(solution.edge_values)
        if solution.edges is not None:
            columns["index"] = solution.edges
        values = {name: column.tolist() for name, column in columns.items()}
        shapes["edges"] = [
            [u, v, {name: column[link] for name, column in values.items()}]
            for link, (u, v) in enumerate(labels[solution.ends].tolist())
        ]
    for name in ("nodes", "facilities", "assignment", "walk"):
        if (nodes := getattr(solution, name)) is not None:
            shapes[name] = labels[nodes].tolist()
    if solution.shipments is not None and solution.amounts is not None:
        pairs = labels[solution.shipments].tolist()
        shapes["shipments"] = [
            [*pair, sent] for pair, sent in zip(pairs, solution.amounts.tolist())
        ]
    for name in ("paths", "groups", "routes"):
        if (lists := getattr(solution, name)) is not None:
            shapes[name] = [labels[nodes].tolist() for nodes in lists]
    if solution.extras:
        shapes["extras"] = {name: array.tolist() for name, array in solution.extras.items()}
    return shapes

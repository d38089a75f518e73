"""What the store hands out."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from solvers.model.instance import Instance
from solvers.model.result import Result

Origin = Literal["upload", "sample", "generated", "edit", "correction", "python"]
State = Literal["queued", "running", "paused", "done", "cancelled", "failed", "skipped"]
ACTIVE = ("queued", "running")


@dataclass(frozen=True)
class StoredInstance:
    id: str
    name: str
    description: str
    origin: Origin
    sites: int
    links: int
    demands: int
    problem: str | None
    parent_id: str | None
    created: float


class Facts(NamedTuple):
    """What lists show of an instance."""

    name: str
    description: str
    sites: int
    links: int
    demands: int
    problem: str | None

    @classmethod
    def of(cls, instance: Instance) -> "Facts":
        sizes = (instance.size, instance.edges.rows, instance.demands.rows)
        return cls(instance.name, instance.description, *sizes, instance.problem)


@dataclass(frozen=True)
class Comparison:
    """`parameters` has every setting, and `given` those that the user made, if that is known."""

    id: str
    instance_id: str
    problem: str
    parameters: dict[str, Any]
    experiment_id: str | None
    swept_value: float | None
    best_known: float | None
    before_id: str | None
    created: float
    given: dict[str, Any] | None = None

    @property
    def asked(self) -> dict[str, Any]:
        """The settings with which to pose the question again."""
        return self.parameters if self.given is None else self.given


@dataclass(frozen=True)
class Experiment:
    id: str
    name: str
    problem: str
    swept: str | None
    created: float


@dataclass(frozen=True)
class Run:
    id: str
    comparison_id: str
    algorithm: str
    seed: int
    time_limit: float
    state: State
    background: bool
    cancelling: bool
    activity: str | None
    error: str | None
    status: str | None
    objective: float | None
    bound: float | None
    verified_bound: float | None
    guarantee_factor: float | None
    seconds: float | None
    unit: str | None = None
    warnings: list[str] | None = None

    @property
    def active(self) -> bool:
        return self.state in ACTIVE

    @property
    def sound(self) -> bool:
        """Whether it ended with a checked design that keeps every limit."""
        return self.status in ("optimal", "feasible")


@dataclass(frozen=True)
class Share:
    """`id` is the secret in the link."""

    id: str
    comparison_id: str | None
    experiment_id: str | None
    created: float
    expires: float | None
    revoked: float | None


@dataclass(frozen=True)
class SignIn:
    """`email` is None for somebody who gave the passphrase."""

    id: str
    email: str | None
    expires: float


@dataclass(frozen=True)
class Token:
    name: str
    created: float
    expires: float | None


class Order(NamedTuple):
    """A run to be queued."""

    algorithm: str
    seed: int
    time_limit: float


class Plan(NamedTuple):
    """A comparison to be created."""

    instance_id: str
    problem: str
    parameters: dict[str, Any]
    orders: list[Order]
    swept_value: float | None = None
    best_known: float | None = None
    before_id: str | None = None
    given: dict[str, Any] | None = None


class Answer(NamedTuple):
    """A packed result, with the figures that lists show."""

    figures: dict[str, Any]
    packed: bytes


_NUMBERS = ("objective", "bound", "verified_bound", "guarantee_factor", "seconds")
FIGURES = ("status", *_NUMBERS, "unit", "warnings")


def figures_of(result: Result) -> dict[str, Any]:
    numbers = {name: getattr(result, name) for name in _NUMBERS}
    return {name: None if value is None else float(value) for name, value in numbers.items()} | {
        "status": result.status,
        "unit": result.unit,
        "warnings": list(result.warnings),
    }

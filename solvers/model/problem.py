"""How problems and algorithms are declared. Forms, help, docs and tests all read this."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic, Literal, TypeVar

from solvers.errors import InputError
from solvers.model import columns
from solvers.model.adapters import with_links
from solvers.model.caveat import Caveat
from solvers.model.columns import Reads, Settings
from solvers.model.instance import Instance, Table, near_match
from solvers.model.marks import Marks
from solvers.model.parameters import Parameter, normalise_all
from solvers.model.preparation import prepare
from solvers.model.required_links import RequiredLinks
from solvers.model.solution import Certificate, Solution, Verdict
from solvers.model.today import Today
from solvers.model.traits import Measure, Trait
from solvers.runtime.arrays import Ints
from solvers.runtime.search import Search
from solvers.runtime.tolerance import Sense

Model = TypeVar("Model")
_LINKS_CAN_BE_FORBIDDEN = Marks()
AlgorithmKind = Literal["published", "variant", "heuristic", "exact", "baseline"]


@dataclass(frozen=True)
class Claim:
    """What a theorem promises on one instance.

    Give `factor` only if every run is within it of the optimum: the tests assert that, and
    `of_bound` makes them assert it of the run's own verified bound. A promise in expectation,
    a bicriteria one or an asymptotic one is `text` alone.
    """

    text: str
    factor: float | None = None
    of_bound: bool = False


@dataclass(frozen=True)
class Withdrawn:
    """A precondition fails on this instance. `reason` is a sentence that says which."""

    reason: str


def within(factor: float, of_bound: bool = False) -> Claim:
    if factor <= 1:
        return Claim("Optimal.", 1.0, of_bound)
    shown = -(-round(factor * 1000, 6) // 1) / 1000  # Rounded up: never promise too much.
    return Claim(f"At most {shown:g} times the optimum.", factor, of_bound)


@dataclass(frozen=True)
class Guarantee(Generic[Model]):
    statement: str
    on: Callable[[Model], Claim | Withdrawn]
    preconditions: str = "Costs are not negative."


def _nothing(_model: Any) -> None:
    return None


@dataclass(frozen=True)
class Algorithm(Generic[Model]):
    """`run` reports to the search. `declines` gives a sentence if it cannot run on a model."""

    id: str
    title: str
    kind: AlgorithmKind
    summary: str
    run: Callable[[Model, Search], None]
    citation: str = ""
    guarantee: Guarantee[Model] | None = None
    declines: Callable[[Model], str | None] = _nothing
    # Only these may return an answer that breaks a stated limit.
    bicriteria: bool = False


@dataclass(frozen=True)
class Need:
    """Data without which a question cannot be asked. `what` completes "It needs ..."."""

    what: str
    met: Callable[[Instance], bool]


LINKS = Need(
    "links with a cost column, a distance matrix, or sites with coordinates",
    lambda instance: "cost" in instance.edges or instance.edges.rows == 0,
)
DEMANDS = Need("a table of demands", lambda instance: instance.demands.rows > 0)


def node_column(name: str) -> Need:
    return Need(f"a {name} column for the sites", lambda instance: name in instance.nodes)


def edge_column(name: str) -> Need:
    return Need(f"a {name} column for the links", lambda instance: name in instance.edges)


@dataclass(frozen=True)
class Problem(Generic[Model]):
    """A question, its checker and its algorithms.

    `adapt` gives the instance the form that the problem works on; `model` then joins it with
    the resolved parameters, or raises InputError. From the checker come `check` and `certify`,
    which raise CheckError, and `require_feasible`, which raises InfeasibleError. `roles` names
    the nodes that figures mark, such as terminals. `marks` says which what-if marks it honours.
    `reads` lists the other columns that `model` reads, and `measure` what the objective counts.
    `today` describes the network as it stands, if the instance has one, for the result's baseline.
    """

    id: str
    title: str
    question: str
    description: str
    model: Callable[[Instance, Mapping[str, Any]], Model]
    check: Callable[[Model, Solution], Verdict]
    certify: Callable[[Model, Certificate], float]
    algorithms: tuple[Algorithm[Model], ...]
    sense: Sense = "min"
    objective: str = "Cost"
    needs: tuple[Need, ...] = (LINKS,)
    parameters: tuple[Parameter, ...] = ()
    adapt: Callable[[Instance], Instance] = with_links
    require_feasible: Callable[[Model], None] = _nothing
    roles: Callable[[Model], Mapping[str, Ints]] = lambda _model: {}
    marks: Marks = _LINKS_CAN_BE_FORBIDDEN
    reads: tuple[Reads, ...] = (columns.costs,)
    measure: Measure | Callable[[Instance, Settings], Measure] = Measure.COST
    traits: tuple[Trait, ...] = ()
    today: Callable[[Model, Settings], Today | None] = lambda _model, _settings: None

    def algorithm(self, algorithm_id: str) -> Algorithm[Model]:
        known = {algorithm.id: algorithm for algorithm in self.algorithms}
        if algorithm_id not in known:
            raise InputError(
                f'{self.id} has no algorithm "{algorithm_id}".{near_match(algorithm_id, known)} '
                f"It has: {', '.join(known)}."
            )
        return known[algorithm_id]

    def lacks(self, instance: Instance) -> list[str]:
        return [need.what for need in self.needs if not need.met(instance)]

    def require_data(self, instance: Instance, remarks: Sequence[str] = ()) -> None:
        """Raises InputError, ending with `remarks`, if the instance lacks anything."""
        if lacking := self.lacks(instance):
            raise InputError(" ".join([f"{self.id} needs {' and '.join(lacking)}.", *remarks]))

    def settings(self, instance: Instance, given: Mapping[str, Any]) -> dict[str, Any]:
        """Every parameter as JSON data: as given, or as the file suggests, or its default."""
        names = {parameter.name for parameter in self.parameters}
        suggested = instance.parameters if instance.problem == self.id else {}
        merged = {name: value for name, value in suggested.items() if name in names} | dict(given)
        return normalise_all(self.parameters, merged, instance)

    def complete_settings(self, instance: Instance, given: Mapping[str, Any]) -> dict[str, Any]:
        """`settings`, raising InputError if a required one is missing. It builds no model."""
        settings = self.settings(instance, given)
        for parameter in self.parameters:
            parameter.resolve(settings[parameter.name], instance)
        return settings

    def columns_read(self, instance: Instance, settings: Settings) -> Mapping[str, frozenset[str]]:
        """The instance's columns that can change the answer with these settings, by table.

        The keys are "nodes", "edges", "demands" and those of `instance.tables`. There is also
        "matrix", with no columns, if the matrix is used.
        """
        settings = self.settings(instance, settings)
        declared = (*self.reads, *self.marks.columns(settings))
        return columns.columns_named(declared, instance, settings)

    def measure_on(self, instance: Instance, settings: Settings) -> Measure:
        if isinstance(self.measure, Measure):
            return self.measure
        return self.measure(instance, self.settings(instance, settings))

    def pose(self, instance: Instance, given: Mapping[str, Any]) -> "Question[Model]":
        self.require_data(instance)
        settings = self.settings(instance, given)
        ready = prepare(instance, settings, self.id, self.parameters, self.marks, self.adapt)
        model = self.model(ready.priced, ready.values)
        if ready.required.size == 0:
            return Question(self, ready.instance, settings, model)
        links = RequiredLinks(ready.instance, ready.required)
        paying = replace(
            self,
            check=links.in_check(self.check),
            certify=links.in_bound(self.certify),
            algorithms=tuple(replace(a, run=links.in_run(a.run)) for a in self.algorithms),
        )
        return Question(paying, ready.instance, settings, model)


@dataclass(frozen=True)
class Question(Generic[Model]):
    """A problem put to one instance, with valid parameters."""

    problem: Problem[Model]
    instance: Instance
    parameters: dict[str, Any]
    model: Model
    # These pass into each result.
    warnings: tuple[str, ...] = ()
    unit: str | None = None
    account: Table = field(default_factory=Table)

    @property
    def notes(self) -> tuple[str, ...]:
        """Those of the instance, and of a model that keeps `notes`. Some may be caveats."""
        return (*self.instance.notes, *getattr(self.model, "notes", ()))

    @property
    def caveats(self) -> list[Caveat]:
        return [note for note in self.notes if isinstance(note, Caveat)]


@dataclass(frozen=True)
class Family:
    """`rank` orders the families in every list."""

    id: str
    title: str
    rank: int
    problems: tuple[Problem[Any], ...]

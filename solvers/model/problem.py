"""How problems and algorithms are declared. Forms, help, docs and tests all read this."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic, Literal, TypeVar

from solvers.errors import CheckError, InfeasibleError, InputError
from solvers.model import streets
from solvers.model.caveat import Caveat
from solvers.model.declared import columns
from solvers.model.declared.columns import Reads, Settings
from solvers.model.declared.marks import Marks
from solvers.model.declared.parameters import Parameter, normalise_all
from solvers.model.declared.topic import Topic
from solvers.model.declared.traits import Measure, Trait
from solvers.model.distances.candidates import NEAREST_NEIGHBOURS
from solvers.model.distances.sufficient import MOST_PAIRS
from solvers.model.instance import Instance, Table, near_match
from solvers.model.preparing.adapters import with_links
from solvers.model.preparing.missing_pairs import (
    NO_GUARANTEE,
    DesignsOnly,
    NeededPairs,
    PairRule,
    neighbours,
)
from solvers.model.preparing.preparation import Prepared, prepare
from solvers.model.preparing.required_links import RequiredLinks
from solvers.model.solution import Certificate, Solution, Verdict
from solvers.model.today import Today
from solvers.runtime.arrays import Ints
from solvers.runtime.search import Search
from solvers.runtime.tolerance import Sense

Model = TypeVar("Model")
_LINKS_CAN_BE_FORBIDDEN = Marks()
_NO_PAIRS_KNOWN = NeededPairs()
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
    `needed_pairs` lets claims on generated links hold for all pairs of a point set.
    `today` describes the network as it stands, if the instance has one, for the result's baseline.
    `inherited` gives the settings that carry over from a file that suggests another problem.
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
    needed_pairs: NeededPairs = _NO_PAIRS_KNOWN
    today: Callable[[Model, Settings], Today | None] = lambda _model, _settings: None
    inherited: Callable[[Instance], Settings] = lambda _instance: {}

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
        suggested = instance.parameters if instance.problem == self.id else self.inherited(instance)
        suggested = {**streets.usual_settings(instance), **suggested}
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
        ready = self._prepared(instance, settings, self.needed_pairs.rule)
        question = self._question(ready, settings)
        if ready.links == "candidates":
            return self._widened(instance, question)
        if ready.links == "needed" and self.needed_pairs.only_for:
            return question.for_designs_only(self.needed_pairs.only_for)
        return question

    def pose_on_candidates(
        self, instance: Instance, given: Mapping[str, Any]
    ) -> "Question[Model] | None":
        """The question as if a point set had no pairs but its candidate links, if it has any."""
        settings = self.settings(instance, given)
        ready = self._prepared(instance, settings, _NO_PAIRS_KNOWN.rule)
        return self._question(ready, settings) if ready.links == "candidates" else None

    def _widened(self, instance: Instance, question: "Question[Model]") -> "Question[Model]":
        """Twice as many neighbours, until they allow a design or are all that there are."""
        wider, settings, count = question, question.parameters, NEAREST_NEIGHBOURS
        first = obstacle = question.obstacle()
        while obstacle and (count := 2 * count) * instance.size <= 4 * MOST_PAIRS:
            wider = self._question(self._prepared(instance, settings, neighbours(count)), settings)
            if count >= instance.size - 1:
                return wider
            obstacle = wider.obstacle()
        return question.for_designs_only(obstacle=first) if obstacle else wider.for_designs_only()

    def _prepared(self, instance: Instance, settings: Settings, more_pairs: PairRule) -> Prepared:
        def read() -> Mapping[str, frozenset[str]]:
            return columns.columns_named(self.reads, instance, settings)

        return prepare(
            instance, settings, self.id, self.parameters, self.marks, self.adapt, read, more_pairs
        )

    def _question(self, ready: Prepared, settings: dict[str, Any]) -> "Question[Model]":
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

    def obstacle(self) -> str | None:
        """Why the checker finds it infeasible, if it does."""
        try:
            self.problem.require_feasible(self.model)
        except InfeasibleError as error:
            return str(error)
        return None

    def require_refuted(self, certificate: Certificate) -> None:
        """Raises CheckError unless the certificate shows that there is no solution."""
        beyond_all = float("inf" if self.problem.sense == "min" else "-inf")
        if self.problem.certify(self.model, certificate) != beyond_all:
            raise CheckError("The certificate shows nothing that makes this instance infeasible.")

    def for_designs_only(
        self, kept: tuple[str, ...] = (), obstacle: str | None = None
    ) -> "Question[Model]":
        """With no claim that rests on the candidate links being all that there are."""
        problem = self.problem
        only, withdrawn = DesignsOnly(problem.sense, kept, obstacle), Withdrawn(NO_GUARANTEE)
        algorithms = tuple(
            replace(
                a,
                run=only.in_run(a.run),
                declines=only.in_declines(a.declines),
                guarantee=a.guarantee and replace(a.guarantee, on=lambda _: withdrawn),
            )
            for a in problem.algorithms
        )
        certify = only.in_bound(problem.certify)
        problem = replace(
            problem, algorithms=algorithms, certify=certify, require_feasible=_nothing
        )
        return replace(self, problem=problem)


@dataclass(frozen=True)
class Family:
    """`rank` orders the families in every list."""

    id: str
    title: str
    rank: int
    problems: tuple[Problem[Any], ...]
    topics: tuple[Topic, ...] = ()

"""The problem of a caller's requirement function. No file can hold one, so no list shows it."""

from collections.abc import Callable
from dataclasses import replace

from solvers.model.instance import Instance
from solvers.model.problem import Algorithm, Claim, Guarantee, Problem, within
from solvers.runtime.search import Search
from solvers.survivable import guarantees
from solvers.survivable.algorithms import declarations
from solvers.survivable.algorithms.requirements.published import function_cover
from solvers.survivable.algorithms.requirements.published.function_oracle import FunctionOracle
from solvers.survivable.checker import functions
from solvers.survivable.model.data import Requirements
from solvers.survivable.model.functions import CutFunction


def _phases_claim(model: CutFunction) -> Claim:
    largest = FunctionOracle(model).worst_sets(model.offers.given)[0]
    claim = within(2 * guarantees.harmonic(largest), of_bound=True)
    return replace(claim, text=f"If the function is {model.kind}: {claim.text.lower()}")


def _like(
    listed: Algorithm[Requirements], run: Callable[[CutFunction, Search], None]
) -> Algorithm[CutFunction]:
    guarantee = Guarantee(guarantees.PHASES.statement, _phases_claim) if listed.guarantee else None
    return Algorithm(
        listed.id, listed.title, listed.kind, listed.summary, run, listed.citation, guarantee
    )


def function_problem(model: Callable[[Instance], CutFunction]) -> Problem[CutFunction]:
    return Problem(
        id="requirement-function",
        title="Requirement function",
        question="What is the cheapest network with enough links leaving every set of sites?",
        description="Buy links so that at least f(S) of them leave each set S.",
        model=lambda instance, _: model(instance),
        require_feasible=functions.require_coverable,
        check=functions.check_cover,
        certify=functions.certify_cover,
        algorithms=(
            _like(declarations.PRIMAL_DUAL, function_cover.regular_delete),
            _like(declarations.EFFICIENT_DELETE, function_cover.efficient_delete),
            _like(declarations.EXACT, function_cover.exact),
        ),
    )

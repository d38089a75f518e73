"""The problem of a caller's requirement function. No file can hold one, so no list shows it."""

from collections.abc import Callable
from dataclasses import replace

from solvers.instance import Instance
from solvers.problem import Algorithm, Claim, Guarantee, Problem, within
from solvers.search import Search
from solvers.survivable import claims, declarations
from solvers.survivable.algorithms import function_cover
from solvers.survivable.algorithms.function_oracle import FunctionOracle
from solvers.survivable.checker import functions
from solvers.survivable.functions import CutFunction
from solvers.survivable.model import Requirements


def _phases_claim(model: CutFunction) -> Claim:
    largest = FunctionOracle(model).worst_sets(model.offers.given)[0]
    claim = within(2 * claims.harmonic(largest), of_bound=True)
    return replace(claim, text=f"If the function is {model.kind}: {claim.text.lower()}")


def _like(
    listed: Algorithm[Requirements], run: Callable[[CutFunction, Search], None]
) -> Algorithm[CutFunction]:
    guarantee = Guarantee(claims.PHASES.statement, _phases_claim) if listed.guarantee else None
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

"""What each published algorithm promises, and when it does not apply."""

from typing import Any

from solvers.model.problem import Claim, Guarantee, within
from solvers.steiner.model.data import Groups, PathEnds, Prizes

OPTIMAL: Guarantee[Any] = Guarantee("Optimal.", lambda _: within(1))


def by_terminals(of_bound: bool) -> Guarantee[Groups]:
    return Guarantee(
        "At most 2 − 2/t times the optimum, for t terminals.",
        lambda groups: within(max(1, 2 - 2 / groups.terminals.size), of_bound),
    )


def _for_prizes(prizes: Prizes) -> Claim:
    others = max(1, prizes.network.size - 1)
    return within(2 - 1 / others if prizes.root >= 0 else 2, of_bound=True)


def needs_two_way_links(ends: PathEnds) -> str | None:
    if ends.one_way.any():
        return "Its moats cross links in both directions, and some are one-way. Use auto."
    return None


FOR_PRIZES = Guarantee(
    "At most 2 − 1/(n − 1) times the optimum for n sites with a root, and 2 times without.",
    _for_prizes,
    "Costs and prizes are not negative. It does not carry over to prize minus cost.",
)

"""What each published algorithm promises, and when it does not apply."""

import math

import numpy as np

from solvers.model.problem import Claim, Guarantee, within
from solvers.survivable.algorithms.requirements.published.copies import need_classes
from solvers.survivable.algorithms.requirements.published.lp_rounding import inflation
from solvers.survivable.algorithms.selection.published.greedy import STRETCH
from solvers.survivable.model.data import Requirements, Selection

MOST_PHASES = 2000


def harmonic(count: int) -> float:
    return float((1 / np.arange(1, count + 1)).sum())


def _phase_count(model: Requirements) -> int:
    """Each phase lowers the largest deficiency, and buys something."""
    return int(min(model.highest, model.offers.most.sum()))


def _lacks_copies(model: Requirements) -> bool:
    offers = model.offers
    return bool(np.any(offers.built | (offers.most * offers.capacity < model.highest)))


def needs_copies(model: Requirements) -> str | None:
    if _lacks_copies(model):
        return (
            "It needs enough copies of any link to meet the largest requirement, and no existing "
            "links. Set copies to 0, for no limit."
        )
    return None


def needs_single_links(model: Requirements) -> str | None:
    if model.offers.most.max(initial=1) > 1:
        return "It buys each link at most once. Set copies to 1."
    return None


def needs_few_phases(model: Requirements) -> str | None:
    if _phase_count(model) > MOST_PHASES:
        return f"It would take over {MOST_PHASES:,} phases. Use scaling or lp-duplication."
    return None


def needs_every_pair(model: Requirements) -> str | None:
    if not model.split_need.size and len(model.pairs) < model.offers.size - 1:
        return "It needs a requirement between every two sites."
    return needs_single_links(model)


def _for_forests(model: Requirements) -> Claim:
    one_need = np.unique(model.need).size <= 1
    return within(4 if one_need else 8 * np.unique(need_classes(model)).size)


def _for_k_terminals(model: Selection) -> Claim:
    k, tiers = model.quota, math.ceil(math.log2(model.quota))
    return within(2 * harmonic(model.terminals.size) * (harmonic(k) + 8 * tiers) + 2)


PHASES: Guarantee[Requirements] = Guarantee(
    "At most 2H(r) times the optimum, where r is the largest requirement and H(r) = 1 + … + 1/r.",
    lambda model: within(2 * harmonic(model.highest), of_bound=True),
)
SCALING: Guarantee[Requirements] = Guarantee(
    "At most 2⌊log₂ r⌋ + 2 times the optimum, for a largest requirement r.",
    lambda model: within(2 * model.highest.bit_length(), of_bound=True),
    "Every link may be bought r times.",
)
LP_DUPLICATION: Guarantee[Requirements] = Guarantee(
    "At most 2H(m) times the optimum for m links, or 2H(r) if the largest requirement r is less.",
    lambda model: within(2 * harmonic(min(model.highest, model.offers.count))),
)
ITERATED_ROUNDING: Guarantee[Requirements] = Guarantee(
    "At most 2 times the optimum.", lambda _: within(2, of_bound=True)
)
FIXED_CHARGE: Guarantee[Requirements] = Guarantee(
    "At most 2r times the optimum, for a largest requirement of r capacity steps; 2m for m links.",
    lambda model: within(2 * _phase_count(model), of_bound=True),
    "Pairs are served one at a time. They do not share capacity.",
)
DEAREST_FIRST: Guarantee[Requirements] = Guarantee(
    "At most m times the optimum, for m links.",
    lambda model: within(model.offers.count, of_bound=True),
)
KNAPSACK_COVER: Guarantee[Requirements] = Guarantee(
    "At most 80γ·ln n times the optimum for n sites, where γ is the ratio of the largest "
    "requirement to the smallest, or the largest number of parts.",
    lambda model: within(2 * inflation(model)),
    "Every two sites have a requirement.",
)
COPIES_GREEDY: Guarantee[Requirements] = Guarantee(
    "At most 576(⌈log₂ p⌉ + 1) times the optimum, for p pairs.",
    lambda model: within(576 * (math.ceil(math.log2(max(len(model.pairs), 1))) + 1)),
    "Links may be bought any number of times.",
)
COPIES_FORESTS: Guarantee[Requirements] = Guarantee(
    "At most 4 times the optimum for one common requirement; otherwise 8 times for each power of "
    "two that a requirement rounds up to.",
    _for_forests,
    "Links may be bought any number of times.",
)
REVERSE_GREEDY: Guarantee[Requirements] = Guarantee(
    "At most 8k·H(h) times the optimum, for h terminals.",
    lambda model: within(8 * model.highest * harmonic(len(model.pairs))),
)
RANDOM_GREEDY: Guarantee[Requirements] = Guarantee(
    "At most 8k·H(h) times the optimum in expectation, for h terminals.",
    lambda model: Claim(
        f"At most {math.ceil(max(1, 8 * model.highest * harmonic(len(model.pairs))))} times the "
        "optimum in expectation. A single run may cost more."
    ),
)
CLASS_ROUNDING: Guarantee[Selection] = Guarantee(
    "O(log n) times the optimum for n sites: at most 84⌈3·log₂ n⌉.",
    lambda model: within(84 * math.ceil(3 * math.log2(model.offers.size))),
)
K_TERMINALS: Guarantee[Selection] = Guarantee(
    "O(log h · log k) times the optimum for h terminals: at most 2H(h)(H(k) + 8⌈log₂ k⌉) + 2.",
    _for_k_terminals,
)
_BICRITERIA = (
    f"Bicriteria: it serves Ω(OPT/(log h · log OPT)) of h terminals, at up to {STRETCH:g} times "
    "the budget."
)
OVER_BUDGET: Guarantee[Selection] = Guarantee(_BICRITERIA, lambda _: Claim(_BICRITERIA))
DENSITY: Guarantee[Selection] = Guarantee(
    "At most 2H(h) times the least cost per terminal, for h terminals; 4H(h) without a root.",
    lambda model: within((2 if model.root >= 0 else 4) * harmonic(model.terminals.size)),
)

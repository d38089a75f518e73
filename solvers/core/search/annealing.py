"""The acceptance rule and cooling schedules of simulated annealing. Moves belong to the families.

Kirkpatrick, Gelatt and Vecchi, "Optimization by simulated annealing" (1983). The threshold is drawn
before a move is priced, so that pricing can stop as soon as it is passed.
"""

import math

from solvers.core.search.random_streams import Stream, uniform
from solvers.runtime.jit import leaf_kernel


@leaf_kernel
def draw_threshold(stream: Stream, temperature: float) -> float:
    """How much worse the next move may make things."""
    return threshold(uniform(stream), temperature)


@leaf_kernel
def threshold(draw: float, temperature: float) -> float:
    """For a uniform `draw`, this exceeds a loss with probability exp(-loss / temperature)."""
    return -temperature * math.log(draw + 1e-300)


@leaf_kernel
def geometric_cooling(first: float, final_share: float, progress: float) -> float:
    """The temperature as `progress` goes from 0 to 1. It ends at that share of the `first`."""
    return first * final_share**progress


@leaf_kernel
def linear_cooling(first: float, progress: float) -> float:
    """The temperature as `progress` goes from 0 to 1. It ends at 0, and stays there."""
    return first * max(0.0, 1.0 - progress)

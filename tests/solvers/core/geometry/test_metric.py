import math

import pytest

from solvers.core.geometry.metric import COMPILED_METRICS, metric_length


@pytest.mark.parametrize(
    ("name", "gaps", "length"),
    [
        ("euclidean", (2, -3, 6), 7),
        ("maximum", (2, -3.5, 1), 3.5),
        ("euclidean-rounded", (1.5, 2, 0), 3),
        ("euclidean-rounded", (1, 1, 0), 1),
        ("euclidean-ceiling", (1, 1, 0), 2),
        ("euclidean-ceiling", (3, 4, 0), 5),
        ("euclidean-floor-1", (2, 3.1, 0), 3.6),
        ("euclidean-floor-2", (1, 2, 0), 2.23),
        ("manhattan-rounded", (1.25, -1.25, 0), 3),
        ("maximum-rounded", (1.4, -2.4, 0), 2),
        ("tsplib-att", (30, 10, 0), 10),
        ("tsplib-att", (30, 11, 0), 11),
        # From the equator to a pole, as a chord of the unit sphere.
        ("tsplib-geo", (1, 0, 1), math.floor(6378.388 * math.pi / 2 + 1)),
    ],
)
def test_known_lengths(name, gaps, length):
    assert metric_length(COMPILED_METRICS[name], *map(float, gaps)) == pytest.approx(
        length, rel=1e-12
    )

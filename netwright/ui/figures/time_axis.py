"""The axis along the top of a timetable."""

from typing import Any

import numpy as np

from solvers.model.clock import clock_text


def time_axis(first: float, last: float, on_the_clock: bool) -> dict[str, Any]:
    """Clock times are minutes, and get about a dozen ticks on whole hours."""
    margin = (last - first) / 50 or 1.0
    axis = {"range": [first - margin, last + margin], "side": "top", "showgrid": True}
    if on_the_clock:
        step = 60 * max(1, round((last - first) / 720))
        ticks = np.arange(first // step * step, last + step, step)
        axis |= {"tickvals": ticks, "ticktext": [clock_text(tick) for tick in ticks]}
    return axis

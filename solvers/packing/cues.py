"""The data that suggests this family's problems."""

from solvers.model.declared.cue import Cue, lacks_costs

CUES = (
    Cue(
        "edge-disjoint-paths",
        20,
        lambda data: lacks_costs(data) and data.demands.rows > 0,
        needs_costs=False,
    ),
)

"""The data that suggests this family's problems."""

from solvers.model.declared.cue import Cue

CUES = (
    Cue("simplex-matching", 10, lambda data: "hyperedges" in data.tables, needs_costs=False),
    Cue("project-assignment", 11, lambda data: "preferences" in data.tables, needs_costs=False),
)

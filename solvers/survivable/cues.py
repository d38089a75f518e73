"""The data that suggests this family's problems."""

from solvers.model.declared.cue import Cue

CUES = (Cue("survivable-network", 60, lambda data: "requirement" in data.demands),)

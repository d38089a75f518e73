"""The data that suggests this family's problems."""

from solvers.model.declared.cue import Cue

_PRICE_LISTS = frozenset({"cables", "modules", "tariffs"})

CUES = (Cue("buy-at-bulk", 70, lambda data: not _PRICE_LISTS.isdisjoint(data.tables)),)

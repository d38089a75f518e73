"""The question that an instance's columns point to.

Each family lists its CUES in a module `cues`. That imports no algorithm, so reading stays quick.
"""

from dataclasses import replace
from functools import cache

from solvers.discovery import family_modules
from solvers.model.declared.cue import Cue, lacks_costs
from solvers.model.instance import Instance


@cache
def cues() -> list[Cue]:
    found = [cue for module in family_modules("cues") for cue in module.CUES]
    return sorted(found, key=lambda cue: cue.rank)


def with_suggestion(instance: Instance) -> Instance:
    for cue in () if instance.problem else cues():
        if not (cue.needs_costs and lacks_costs(instance)) and cue.fits(instance):
            return replace(instance, problem=cue.problem, parameters=cue.settings(instance))
    return instance

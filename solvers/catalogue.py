"""Every problem. A family is a package of `solvers` whose `problems` module has a FAMILY."""

from functools import cache
from typing import Any

from solvers.discovery import family_modules
from solvers.errors import InputError
from solvers.model.declared.topic import Topic
from solvers.model.declared.traits import Trait
from solvers.model.instance import near_match
from solvers.model.problem import Family, Problem


@cache
def families() -> tuple[Family, ...]:
    found = [module.FAMILY for module in family_modules("problems")]
    return tuple(sorted(found, key=lambda family: family.rank))


@cache
def problems() -> dict[str, Problem[Any]]:
    return {problem.id: problem for family in families() for problem in family.problems}


def problem(problem_id: str) -> Problem[Any]:
    if problem_id not in problems():
        raise InputError(
            f'There is no problem "{problem_id}".{near_match(problem_id, problems())} '
            f"The problems are: {', '.join(problems())}."
        )
    return problems()[problem_id]


def topic(problem_id: str) -> Topic | None:
    topics = (topic for family in families() for topic in family.topics)
    return next((topic for topic in topics if topic.variant(problem_id)), None)


def traits(problem_id: str) -> tuple[Trait, ...]:
    """A result's problem may be in no list, as that of a requirement function is."""
    return problems()[problem_id].traits if problem_id in problems() else ()

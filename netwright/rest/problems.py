"""What can be asked."""

from fastapi import APIRouter

from netwright import reference
from netwright.rest.context import found
from netwright.rest.schemas import Problem
from solvers import catalogue

router = APIRouter(prefix="/problems", tags=["problems"])


@router.get("")
def list_problems() -> list[Problem]:
    return [Problem(**reference.described(each)) for each in catalogue.problems().values()]


@router.get("/{problem_id}")
def get_problem(problem_id: str) -> Problem:
    return Problem(**reference.described(found(catalogue.problems().get(problem_id), "problem")))

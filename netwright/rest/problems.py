"""What can be asked."""

from fastapi import APIRouter, HTTPException

from netwright import reference
from netwright.rest.schemas import Problem
from solvers import catalogue

router = APIRouter(prefix="/problems", tags=["problems"])


@router.get("")
def list_problems() -> list[Problem]:
    return [Problem(**reference.described(each)) for each in catalogue.problems().values()]


@router.get("/{problem_id}")
def get_problem(problem_id: str) -> Problem:
    if problem_id not in catalogue.problems():
        raise HTTPException(404, f'There is no problem "{problem_id}". GET /problems lists them.')
    return Problem(**reference.described(catalogue.problem(problem_id)))

"""Network design with checked answers. The names exported here are the public API."""

from netwright.api import compare, solve
from netwright.formats import from_networkx, read
from netwright.formats.choices import AmbiguousError
from netwright.requirements import (
    ProperFunction,
    UncrossableFunction,
    WeaklySupermodularFunction,
    solve_requirement,
)
from solvers.errors import CheckError, InputError, NotApplicableError
from solvers.model.instance import Instance, Matrix, Table
from solvers.model.result import Result

__all__ = [
    "AmbiguousError",
    "CheckError",
    "InputError",
    "Instance",
    "Matrix",
    "NotApplicableError",
    "ProperFunction",
    "Result",
    "Table",
    "UncrossableFunction",
    "WeaklySupermodularFunction",
    "compare",
    "from_networkx",
    "read",
    "solve",
    "solve_requirement",
]

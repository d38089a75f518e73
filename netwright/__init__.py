"""Network design with checked answers. The names exported here are the public API."""

from netwright.api import compare, solve, verify
from netwright.formats import from_networkx, read
from netwright.formats.choices import AmbiguousError
from netwright.formats.frames import from_pandas
from netwright.formats.result_json import Verification
from netwright.publishing import publish
from netwright.requirements import (
    ProperFunction,
    UncrossableFunction,
    WeaklySupermodularFunction,
    solve_requirement,
)
from netwright.results import Result
from netwright.watching import Progress
from solvers.errors import CheckError, InputError, NotApplicableError
from solvers.model.instance import Instance, Matrix, Table

__all__ = [
    "AmbiguousError",
    "CheckError",
    "InputError",
    "Instance",
    "Matrix",
    "NotApplicableError",
    "Progress",
    "ProperFunction",
    "Result",
    "Table",
    "UncrossableFunction",
    "Verification",
    "WeaklySupermodularFunction",
    "compare",
    "from_networkx",
    "from_pandas",
    "publish",
    "read",
    "solve",
    "solve_requirement",
    "verify",
]

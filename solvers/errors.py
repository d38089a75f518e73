"""The ways in which a request can fail."""

from collections.abc import Sequence
from typing import Any

from solvers.runtime.arrays import Ints


class InputError(ValueError):
    """A file, parameter or choice is unusable. The message names the cause and the place."""


class NotApplicableError(InputError):
    """The algorithm cannot run on this instance. The message says why."""


class CheckError(Exception):
    """The checker rejected a solution, a certificate or a claimed bound."""


class InfeasibleError(Exception):
    """No solution exists. The witness is drawn: `nodes` are to blame, `edges` form the cut.

    An algorithm that showed it by search gives the `certificate`, whose bound must be infinite.
    """

    def __init__(
        self,
        message: str,
        nodes: Sequence[int] | Ints = (),
        edges: Sequence[int] | Ints = (),
        certificate: Any = None,
    ) -> None:
        super().__init__(message)
        self.nodes = nodes
        self.edges = edges
        self.certificate = certificate

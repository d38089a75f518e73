"""A proof that k sites cannot reach every client: a bound on the set coverage that is above k."""

import math
from collections.abc import Callable
from typing import TypeVar

from solvers.location.checker import covering
from solvers.location.model.covering import reaching_everyone
from solvers.location.model.data import Service
from solvers.model.solution import Certificate

Model = TypeVar("Model", bound=Service)


def or_too_few(
    certify: Callable[[Model, Certificate], float],
) -> Callable[[Model, Certificate], float]:
    """`certify`, which now also takes that proof, and gives inf for it."""

    def either(model: Model, certificate: Certificate) -> float:
        if "client" not in certificate.arrays or "radius" in certificate.arrays:
            return certify(model, certificate)
        fewest = covering.certify(reaching_everyone(model), certificate)
        return math.inf if model.k is not None and fewest > model.k else 0.0

    return either

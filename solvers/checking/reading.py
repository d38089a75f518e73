"""Safe access to solutions and certificates, which may come from anyone's file."""

from typing import Any

import numpy as np

from solvers.errors import CheckError
from solvers.model.solution import Certificate
from solvers.runtime.arrays import Floats, Ints, floats, ints


def indices(values: Any, limit: int, what: str, distinct: bool = False, lowest: int = 0) -> Ints:
    """`values` as integers from `lowest` to below `limit`. `what` is a plural noun."""
    if values is None:
        raise CheckError(f"The {what} are missing.")
    array = np.asarray(values)
    if array.size and (array.dtype.kind != "i" or array.min() < lowest or array.max() >= limit):
        raise CheckError(f"The {what} include one that does not exist.")
    array = ints(array)
    if distinct and (array.ndim != 1 or np.bincount(array - lowest).max(initial=0) > 1):
        raise CheckError(f"One of the {what} is listed twice.")
    return array


def certificate_indices(certificate: Certificate, name: str, limit: int, lowest: int = 0) -> Ints:
    what = f'"{name}" entries of the certificate'
    array = indices(certificate.arrays.get(name), limit, what, lowest=lowest)
    if array.ndim != 1:
        raise CheckError(f"The {what} must be a flat list.")
    return array


def certificate_numbers(
    certificate: Certificate, name: str, *shape: int, signed: bool = False
) -> Floats:
    """Finite numbers of that shape, not negative unless `signed`."""
    values = certificate.arrays.get(name)
    if values is None or values.dtype.kind not in "if" or values.shape != shape:
        raise CheckError(f'The certificate needs "{name}", with {np.prod(shape)} numbers.')
    if not np.all(np.abs(values) < 1e150) or not (signed or np.all(values >= 0)):
        raise CheckError(f'The certificate has an impossible value in "{name}".')
    return floats(values)


def require_kind(certificate: Certificate, *kinds: str) -> None:
    if certificate.kind not in kinds:
        raise CheckError(f'A "{certificate.kind}" certificate proves nothing for this problem.')

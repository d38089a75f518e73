"""Array types. Kernels take these dtypes only, so that each is compiled once."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


def ints(values: ArrayLike) -> Ints:
    """A writable, contiguous copy: numba would compile again for any other layout."""
    return np.array(values, dtype=np.int64, order="C")


def floats(values: ArrayLike) -> Floats:
    return np.array(values, dtype=np.float64, order="C")


def mask(size: int, members: ArrayLike) -> Flags:
    flags = np.zeros(size, dtype=np.bool_)
    flags[np.asarray(members, dtype=np.int64)] = True
    return flags


def all_integral(*columns: ArrayLike) -> bool:
    """Whether every value is an integer, so that a bound on their sums may be rounded."""
    return all(bool(np.all(np.asarray(column) == np.rint(column))) for column in columns)

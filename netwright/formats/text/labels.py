"""Site labels from text."""

import re
from collections.abc import Sequence

import numpy as np

from solvers.model.instance import Column

_PLAIN_NUMBER = re.compile(r"0|-?[1-9][0-9]{0,17}")


def typed(names: Sequence[str]) -> Column:
    """Whole numbers if every name is one as Python prints it, so that "007" stays a name."""
    if all(map(_PLAIN_NUMBER.fullmatch, names)):
        return np.array(names, dtype=np.int64)
    return np.array(names, dtype=object)

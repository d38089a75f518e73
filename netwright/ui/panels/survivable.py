"""What a certificate of cuts charges each site."""

import numpy as np

from netwright.ui.panels import Duals
from solvers.model.result import Result


def _shares(result: Result) -> Duals | None:
    assert result.certificate is not None
    arrays = result.certificate.arrays
    cut, node, dual = arrays["cut"], arrays["node"], arrays["dual"]
    if not dual.any():
        return None
    share = np.bincount(node, dual[cut] / np.bincount(cut)[cut], result.instance.size)
    nodes = np.flatnonzero(share)
    meaning = (
        "Every design must cross certain cuts, and the bound puts a price on each. A site's value "
        "is its share of the prices of the cuts around it: high where it is dear to protect."
    )
    return Duals("Cut prices", meaning, share[nodes].astype(np.float64), nodes)


DUALS = dict.fromkeys(("cuts", "oriented-cuts", "spanned-cuts", "selection-cuts"), _shares)

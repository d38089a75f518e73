"""A design as tables, for pages and reports."""

import numpy as np

from solvers.model.instance import Column
from solvers.model.result import Result


def result_tables(result: Result) -> dict[str, dict[str, Column]]:
    """The checker's tables, and the links."""
    tables = {title: dict(table) for title, table in result.tables.items() if table.rows}
    design, labels = result.design, result.instance.labels
    if design is not None and design.ends is not None and len(design.ends):
        source, target = labels[design.ends.T]
        tables.setdefault("Links", {"from": source, "to": target, **design.edge_values})
    elif design is not None and design.walk is not None and not tables:
        tables["Route"] = {"stop": np.arange(design.walk.size), "site": labels[design.walk]}
    return tables

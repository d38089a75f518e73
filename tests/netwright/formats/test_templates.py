import numpy as np
import pytest

import netwright
from netwright.formats import template
from netwright.formats.tables.parse.numerals import clock_minutes
from netwright.paths import sample_path
from solvers import catalogue
from tests.netwright.formats.files import load


def by_label(instance):
    """Everything that a solver sees, whatever the order of the sites."""
    names = np.array(list(map(str, instance.labels)), object)
    order = np.argsort(names)

    def cells(column):
        if column.dtype == object:
            return [clock_minutes(str(text)) or str(text) for text in column]
        return [None if np.isnan(x) else float(f"{x:.14g}") for x in column.astype(float)]

    def pairs(table):
        return {n: cells(names[c] if n in ("source", "target") else c) for n, c in table.items()}

    matrix, edges = instance.matrix, dict(instance.edges)
    if "length" in edges:
        edges.setdefault("cost", edges["length"])
    return {
        "labels": names[order].tolist(),
        "nodes": {name: cells(column[order]) for name, column in instance.nodes.items()},
        "edges": pairs(edges),
        "demands": pairs(instance.demands),
        "tables": {t: {n: cells(c) for n, c in own.items()} for t, own in instance.tables.items()},
        "matrix": matrix
        and [cells(x) for x in (names[matrix.rows], names[matrix.columns], matrix.values.ravel())],
        "metric": None if instance.edges.rows or matrix else instance.metric,
        "directed": instance.directed,
    }


@pytest.mark.parametrize("problem", catalogue.problems())
def test_a_template_reads_back_as_the_sample_and_its_question(problem):
    sample, filled = netwright.read(sample_path(problem)), load(template(problem), "t.xlsx")
    assert by_label(filled) == by_label(sample)
    assert (filled.problem, filled.name) == (problem, sample.name)
    declared = catalogue.problem(problem)
    assert declared.pose(filled, {}).parameters == declared.pose(sample, {}).parameters

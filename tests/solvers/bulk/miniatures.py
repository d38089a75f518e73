"""Small instances whose optima are known by exhaustive search."""

import numpy as np

from solvers.model.instance import Instance, Table


def links(rows, *columns, **fields):
    """An instance from rows of (u, v, *columns), with sites labelled from 0."""
    source, target, *values = zip(*rows)
    edges = Table({name: np.array(v, dtype=float) for name, v in zip(columns, values)})
    edges = Table(edges, source=source, target=target)
    return Instance(list(range(max(source + target) + 1)), edges=edges, **fields)


def demands(*rows):
    return Table(dict(zip(("source", "target", "amount"), zip(*rows))))


def lines(rows, *traffic):
    """Each link costs a fixed part and a part per unit."""
    return links(rows, "cost", "routing_cost", demands=demands(*traffic))


SQUARE = lines([(v, (v + 1) % 4, 1, 0) for v in range(4)], (0, 2, 1), (1, 3, 1))
SHARED_TRUNK = lines(
    [(0, 1, 10, 0), *((1, t, 1, 0) for t in (2, 3, 4)), *((0, t, 0, 6) for t in (2, 3, 4))],
    *((0, t, 1) for t in (2, 3, 4)),
)
ORDER_MATTERS = lines(
    [(0, 1, 0, 4), (0, 2, 7, 0), (1, 2, 0, 0), (0, 3, 0, 1)], (0, 1, 1), (0, 3, 1)
)
THREE_CLASSES = links(
    [(0, 1), (1, 2), (0, 2)],
    demands=demands((0, 2, 1), (0, 1, 5), (1, 2, 6)),
    tables={
        "tariffs": Table(link=[0, 0, 1, 1, 2], fixed=[0, 8, 0, 8, 0], per_unit=[3, 1, 3, 1, 5])
    },
)
G6_LINKS = [
    *((0, 1, 2, 4), (0, 2, 3, 2), (0, 5, 9, 5), (1, 2, 2, 3), (1, 3, 4, 2)),
    *((1, 4, 7, 4), (2, 3, 3, 5), (3, 4, 2, 3), (3, 5, 3, 1), (4, 5, 2, 4)),
]
G6 = links(G6_LINKS, "cost", "routing_cost")
G6_PLAIN = links(G6_LINKS, "cost")
LADDER = links(
    [(0, 1, 1, 2), (1, 2, 1, 2), (2, 3, 1, 2), (0, 2, 4, 1), (0, 3, 6, 1)], "cost", "length"
)
BROOM = links([(0, 1, 100, 1), *((1, t, 1, 1) for t in range(2, 12))], "cost", "length")
# An older HiGHS called 30 optimal here.
SOLVER_TRAP = links(
    [
        *((0, 6, 7, 6), (0, 4, 3, 5), (0, 1, 3, 4), (0, 5, 4, 5), (6, 1, 5, 3)),
        *((6, 2, 5, 1), (4, 3, 7, 3), (1, 2, 9, 2), (1, 5, 3, 2), (2, 3, 8, 4)),
    ],
    "cost",
    "length",
)
PIPELINE = links([(0, 1, 2), (1, 2, 1)], "length", nodes=Table(demand=[0, 1, 4]))
GRADED = links(
    [(0, 1, 1, 2), (1, 2, 1, 1), (0, 2, 5, 1)],
    "cost",
    "priority",
    nodes=Table(priority=[np.nan, 2, 1]),
)

from solvers.core.search.tree_record import ROOT, Decision, TreeRecord
from solvers.model.solution import Certificate


def test_a_path_lists_branches_and_fixings_in_order():
    record = TreeRecord()
    record.fix(ROOT, (Decision(9, 0),), None)
    without, within = record.branch(ROOT, 4)
    record.fix(within, (Decision(2, 1), Decision(3, 0)), None)
    deepest = record.branch(within, 7)
    assert record.path(without) == [(9, 0), (4, 0)]
    assert record.path(deepest[0]) == [(9, 0), (4, 1), (2, 1), (3, 0), (7, 0)]
    assert record.leaves() == [without, *deepest]


def test_a_node_keeps_the_proof_of_its_best_bound():
    record, (first, weaker, stronger) = TreeRecord(), (Certificate("dual") for _ in range(3))
    record.raise_bound(ROOT, 5.0, first)
    without, within = record.branch(ROOT, 0)
    record.raise_bound(without, 4.0, weaker)
    record.raise_bound(without, 5.0)
    record.raise_bound(within, 6.0, stronger)
    assert [(node.bound, node.proof) for node in record.nodes[1:]] == [(5, first), (6, stronger)]

import networkx as nx
import numpy as np
import pytest

from tests.netwright.formats.files import load, refusal, rows


@pytest.mark.parametrize("delimiter", [" ", ",", "\t", ";"])
@pytest.mark.parametrize("data", [True, ["weight"]])
@pytest.mark.parametrize("nodes", [(1, 2, 3), ("a", "b", "c")])
def test_what_networkx_writes(delimiter, data, nodes):
    graph = nx.Graph()
    graph.add_edge(*nodes[:2], weight=np.float64(2.5), note="it's {a}, b: #1", path=[1, (2, 3)])
    graph.add_edge(*nodes[1:], weight=4)
    text = "# made by a script\n" + "\n".join(nx.generate_edgelist(graph, delimiter, data))
    instance = load(text + "\n# the end\n", "graph.txt")
    assert rows(instance) == [(*nodes[:2], 2.5), (*nodes[1:], 4)]
    if data is True:
        assert instance.edges["note"].tolist() == ["it's {a}, b: #1", ""]


def test_without_attributes():
    text = "\n".join(nx.generate_edgelist(nx.grid_2d_graph(1, 2)))
    assert rows(load(text)) == [("(0, 0)", "(0, 1)", 1)]
    pairs = load("a b\nb c\n", "g.edgelist", columns={"cost": "1"})
    assert rows(pairs) == [("a", "b", 1), ("b", "c", 1)]


@pytest.mark.parametrize("data", ["5", "{'weight': 5}"])
def test_a_comment_may_end_a_line(data):
    assert rows(load(f"1 2 {data} # old road\n2 3 {data}\n")) == [(1, 2, 5), (2, 3, 5)]


def test_a_value_is_never_evaluated():
    assert '"2+3" is not a number' in refusal("1 2 {'weight': 2+3}\n")
    assert "line 2: the attributes have no closing brace" in refusal("1 2 {}\n2 3 {'weight': 4")

import gzip
import json

import networkx as nx
import pytest

import netwright
from tests.netwright.formats.files import by_site, load, notes, refusal, rows, zipped

WRITERS = {
    "graphml": lambda graph: "\n".join(nx.generate_graphml(graph)),
    "gml": lambda graph: "\n".join(nx.generate_gml(graph)),
    "node-link": lambda graph: json.dumps(nx.node_link_data(graph)),
    "older node-link": lambda graph: json.dumps(nx.node_link_data(graph, edges="links")),
}


def small_graph():
    graph = nx.MultiGraph()
    graph.add_nodes_from([("007", {"terminal": True}), ("Århus & co", {}), ("c", {"prize": 1.234})])
    graph.add_weighted_edges_from([("007", "Århus & co", 0), ("007", "Århus & co", 1.234)])
    return graph


@pytest.mark.parametrize("write", [*WRITERS.values(), None], ids=[*WRITERS, "in memory"])
def test_what_networkx_writes(write):
    graph = small_graph()
    instance = (
        load(gzip.compress(write(graph).encode()), "g") if write else netwright.from_networkx(graph)
    )
    assert rows(instance) == [("007", "Århus & co", 0), ("007", "Århus & co", 1.234)]
    assert by_site(instance, "terminal") == {"007": True, "Århus & co": False, "c": False}
    assert instance.nodes["prize"][2] == 1.234


def streets():
    graph = nx.MultiDiGraph(crs="epsg:4326")
    for node, x in ((11, "10.1"), (12, "10.2"), (13, "10.3")):
        graph.add_node(node, x=x, y="59.5", street_count="2")
    for u, v, length in (
        (11, 12, "70.1"),
        (12, 11, "70.10000000000001"),
        (12, 13, "5"),
        (12, 13, "8"),
    ):
        graph.add_edge(u, v, osmid="[4, 5]", length=length, travel_time="3", oneway=str(v == 13))
    return graph


def test_osmnx_streets():
    instance = load(WRITERS["graphml"](streets()), "town.graphml")
    assert instance.directed and instance.edges.rows == 4
    assert by_site(instance, "lon") == {11: 10.1, 12: 10.2, 13: 10.3}
    assert instance.edges["cost"].tolist() == pytest.approx([70.1, 70.1, 5, 8])
    assert '"length"' in notes(instance)
    timed = load(WRITERS["graphml"](streets()), "town.graphml", columns={"cost": "travel_time"})
    assert set(timed.edges["cost"]) == {3}


def test_streets_that_all_run_both_ways_are_undirected():
    graph = streets()
    graph.remove_node(13)
    instance = netwright.from_networkx(graph)
    assert not instance.directed and rows(instance) == [(11, 12, 70.1)]


def test_a_graph_without_weights_counts_links_and_says_so():
    instance = netwright.from_networkx(nx.grid_2d_graph(1, 2))
    assert rows(instance) == [("(0, 0)", "(0, 1)", 1)] and "costs 1" in notes(instance)


def test_from_networkx_keeps_the_types_of_nodes_and_names_a_bad_edge():
    graph = nx.Graph([("1", 2, {"weight": 3}), (2, 5, {})])
    with pytest.raises(netwright.InputError, match='edge 2, attribute "weight": the cost is miss'):
        netwright.from_networkx(graph)
    graph.remove_node(5)
    assert netwright.from_networkx(graph).labels.tolist() == ["1", 2]
    with pytest.raises(netwright.InputError, match="are both"):
        netwright.from_networkx(nx.Graph([("1", 1)]))


def test_d3_links_give_positions():
    document = {
        "nodes": [{"name": "a"}, {"name": "b"}],
        "links": [{"source": 1, "target": 0, "weight": 2}],
    }
    assert rows(load(json.dumps(document), "g.json")) == [("b", "a", 2)]


@pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)
def test_a_truncated_graph_is_refused(write):
    assert "truncated" in refusal(write(small_graph())[:-30], "g")


def test_an_edge_to_an_unknown_node_names_its_line():
    text = "graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ]\n]"
    assert refusal(text, "g.gml").startswith('g.gml, line 3, attribute "target": there is no site')


def geojson(*features, **more):
    listed = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": at}, "properties": properties}
        for kind, at, properties in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed, **more})


def test_geojson_points_alone():
    instance = load(
        geojson(("Point", [10, 60], {"name": "A"}), ("Point", [11, 61, 5], {"name": "B"}))
    )
    assert instance.metric == "great-circle" and by_site(instance, "lat") == {"A": 60, "B": 61}
    assert "swapped" in refusal(geojson(("Point", [35, 139], None)))


def test_geojson_lines_join_where_they_meet_and_share_their_cost():
    instance = load(
        geojson(
            ("Point", [0, 0], {"name": "A"}),
            ("LineString", [[0, 0], [1, 0], [4, 0]], {"cost": 8}),
            ("MultiLineString", [[[1, 0], [1, 1]]], {"cost": 5}),
            ("Polygon", [[[0, 0], [1, 1], [0, 1], [0, 0]]], {}),
        )
    )
    assert [row[:2] for row in rows(instance)] == [("A", "J1"), ("J1", "J2"), ("J1", "J3")]
    assert instance.edges["cost"].tolist() == pytest.approx([2, 6, 5])


def test_geojson_points_and_lines_in_two_files():
    points = geojson(("Point", [0, 0], {"name": "A"}), ("Point", [1, 0], {"name": "B"}))
    lines = geojson(("LineString", [[1, 0], [0, 0]], {"cost": 8}))
    assert rows(load(zipped({"p.json": points, "l.json": lines}), "m.zip")) == [("B", "A", 8)]


def test_a_table_beside_a_graph_names_only_its_sites():
    text = WRITERS["graphml"](streets())
    assert load(text, "g", nodes="id,terminal\n12,x\n").flagged("terminal").tolist() == [1]
    assert 'there is no site "99"' in refusal(text, "g", nodes="id,terminal\n99,x\n")


def test_geojson_lines_without_costs_are_measured_along_their_bends():
    crs = {"type": "name", "properties": {"name": "EPSG:25832"}}
    instance = load(geojson(("LineString", [[0, 0], [300, 0], [300, 400]], {}), crs=crs))
    assert rows(instance) == [("J1", "J2", 700)] and not instance.geographic

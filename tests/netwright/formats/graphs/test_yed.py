from tests.netwright.formats.files import load, rows


def drawing(names, edges):
    nodes = "".join(
        f'<node id="n{at}"><data key="g"><y:ShapeNode><y:NodeLabel>{name}<y:LabelModel/>'
        "</y:NodeLabel></y:ShapeNode></data></node>"
        for at, name in enumerate(names)
    )
    links = "".join(
        f'<edge source="n{u}" target="n{v}"><data key="e"><y:PolyLineEdge><y:Arrows '
        f'source="{tail}" target="{head}"/><y:EdgeLabel>{label}</y:EdgeLabel></y:PolyLineEdge>'
        "</data></edge>"
        for u, v, label, tail, head in edges
    )
    return (
        '<graphml xmlns:y="http://www.yworks.com/xml/graphml">'
        f'<graph edgedefault="directed">{nodes}{links}</graph></graphml>'
    )


def test_labels_are_names_and_costs():
    instance = load(drawing(["Pump", "Tank"], [(0, 1, 6.5, "none", "none")]))
    assert rows(instance) == [("Pump", "Tank", 6.5)] and not instance.directed


def test_an_edge_runs_towards_its_arrowhead():
    instance = load(drawing("ABC", [(0, 1, 2, "none", "standard"), (1, 2, 3, "delta", "none")]))
    assert rows(instance) == [("A", "B", 2), ("C", "B", 3)] and instance.directed


def test_words_are_no_costs_and_equal_labels_stay_two_sites():
    instance = load(drawing(["Hub", "Hub"], [(0, 1, "fibre", "none", "none")]))
    assert rows(instance) == [("Hub (n0)", "Hub (n1)", 1)]

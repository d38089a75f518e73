import datetime
import io

import numpy as np
import openpyxl
import pytest

import netwright
from netwright.formats import Upload, read_best_known
from tests.netwright.formats.files import (
    CLEAN,
    LINKS,
    by_site,
    doubts,
    load,
    notes,
    refusal,
    rows,
    xlsx,
    zipped,
)

SITES = "name,lat,lon\nOslo,59.91,10.75\nBergen,60.39,5.32\nTromsø,69.65,18.96\n"
PAIRS = "from,to\nOslo,Bergen\nBergen,Tromsø\n"


def test_two_plausible_costs_need_a_choice():
    content = "from,to,distance,price\nA,B,1,2\n"
    assert '"price" or "distance" could be the cost' in refusal(content)
    assert rows(load(content, columns={"cost": "PRICE"})) == [("A", "B", 2)]
    assert rows(load(content, columns={"cost": "distance"})) == [("A", "B", 1)]
    assert 'Did you mean "price"' in refusal(content, columns={"cost": "prize"})
    assert 'Did you mean "cost"' in refusal(content, columns={"costt": "price"})
    assert "could be the cost" in refusal("from,to,Cost (€),Cost ($)\nA,B,1,2\n")


def test_a_column_named_cost_wins_visibly():
    instance = load("from,to,weight,cost\nA,B,1,2\n")
    assert rows(instance) == [("A", "B", 2)] and 'not from "weight"' in notes(instance)
    assert load("from,to,cost,length\nA,B,1,2\n").notes == ()


def test_costs_are_never_invented_silently():
    assert "cost" not in load(PAIRS).edges and "cost=1" in notes(load(PAIRS))
    counted = load(PAIRS, columns={"cost": "1"})
    assert counted.edges["cost"].tolist() == [1, 1] and "costs 1" in notes(counted)
    measured = load(PAIRS, nodes=SITES)
    assert measured.edges["cost"][0] == pytest.approx(305, abs=1)
    assert "great-circle" in notes(measured)


def test_unknown_headers_can_be_named():
    chosen = {"source": "P", "target": "Q", "cost": "S"}
    assert rows(load("R,Q,P,S\n1,b,a,2\n", columns=chosen)) == [("a", "b", 2)]


def test_other_columns_are_kept():
    edges = load("from,to,cost,Road Class,lanes,lit,zip\nA,B,1,main,2,yes,007\n").edges
    assert {name: edges[name][0] for name in list(edges)[3:]} == {
        "road_class": "main",
        "lanes": 2,
        "lit": True,
        "zip": "007",
    }


def test_duplicates_are_parallel_links_and_self_loops_are_left_out():
    instance = load(LINKS + "Bergen,Oslo,7\nOslo,Oslo,1\n")
    assert rows(instance) == [*CLEAN, ("Bergen", "Oslo", 7)]
    assert "1 duplicate (links.csv, row 5)" in notes(instance)
    assert "1 self-loop (links.csv, row 6)" in notes(instance)


def test_a_list_with_both_directions_has_each_link_once():
    instance = load("from,to,cost\nA,B,1\nB,C,2\nC,B,2\nB,A,1\n")
    assert rows(instance) == [("A", "B", 1), ("B", "C", 2)]
    assert "both directions" in notes(instance)


def test_one_way_links_make_the_instance_directed():
    instance = load("from,to,cost,one way\nA,B,1,yes\nB,C,2,\n")
    assert instance.directed and rows(instance) == [("A", "B", 1), ("B", "C", 2), ("C", "B", 2)]
    assert "one-way" in " ".join(netwright.api.pose(instance, None, {}).instance.notes)


def test_an_unknown_site_gets_the_near_match():
    message = refusal(LINKS, demands="from,to,amount\nOslo,Bergn,2\n")
    assert message == (
        'demands.csv, row 2, column "to": there is no site "Bergn". Did you mean "Bergen"?'
    )
    message = refusal(LINKS, nodes="id,terminal\nOslo,x\nBergn,x\n")
    assert 'nodes.csv, row 3, column "id"' in message and 'Did you mean "Bergen"' in message


@pytest.mark.parametrize("listing", ["Terminals\nOslo\nTromsø\n", "terminal\nOslo\nTromsø\n"])
def test_a_list_of_terminals(listing):
    instance = load(LINKS, nodes=listing)
    assert instance.labels[instance.flagged("terminal")].tolist() == ["Oslo", "Tromsø"]


def test_a_list_of_terminals_beside_the_sites_adds_none():
    message = refusal(zipped({"a.csv": SITES, "terminals.csv": "name\nOslo\nBergn\n"}), "p.zip")
    assert message.startswith("terminals.csv, row 3") and 'Did you mean "Bergen"' in message


def test_sites_are_matched_by_the_column_that_the_links_use():
    instance = load(LINKS, nodes="id,name,prize\n1,Oslo,5\n2,Bergen,6\n3,Tromsø,7\n")
    assert by_site(instance, "prize") == {"Oslo": 5, "Bergen": 6, "Tromsø": 7}


def test_repeated_sites_must_agree():
    assert "1 duplicate row" in notes(load(SITES + "Oslo,59.91,10.75\n"))
    twice = SITES + "Oslo,1,1\n"
    assert 'row 5, column "name": the site "Oslo" is also in row 2' in refusal(LINKS, nodes=twice)
    assert load(twice).size == 4 and 'several rows are called "Oslo"' in doubts(load(twice))


def test_sites_alone_have_a_metric():
    assert load(SITES).metric == "great-circle"
    assert load("x,y\n0,0\n3,4\n").metric == "euclidean"
    assert 'row 5, column "lat"' in refusal(SITES + "Bodø,,\n")
    assert "neither links nor coordinates" in refusal("name,prize\nA,1\n")


def test_coordinates_out_of_range_suggest_the_swap():
    content = "name,lat,lon\nTokyo,139.69,35.69\n"
    assert 'row 2, column "lat"' in refusal(content) and "swapped" in refusal(content)
    assert load(content, columns={"lat": "lon", "lon": "lat"}).nodes["lat"].tolist() == [35.69]


def test_degrees_and_times_as_typed():
    instance = load(
        "Stop;Lat;Long;Score;Open;Close;Visit (min)\n"
        "Hotel;48,125;2°30' W;0;09:30;6 pm;0\nTower;48.5° N;2,250;9;10h15;18:00;1:30\n"
    )
    read = {name: column.tolist() for name, column in instance.nodes.items()}
    assert read == {
        "lat": [48.125, 48.5],
        "lon": [-2.5, 2.25],
        "prize": [0, 9],
        "opens": [570, 615],
        "closes": [1080, 1080],
        "service": [0, 90],
    }
    assert instance.problem == "orienteering-time-windows"


@pytest.mark.parametrize(
    "content",
    [
        ",A,B,C\nA,0,1,2\nB,1,0,3\nC,2,3,0\n",
        "Distances in km\n\nfrom/to,A,B,C\nA,-,1,2\nB,1,-,3\nC,2,3,-\n",
        ",C,A,B\nA,2,0,1\nB,3,1,0\nC,0,2,3\n",
        ",A,B,C\nA\nB,1\nC,2,3\n",
        "km,A,B,C\nA,,1,2\nB,,,3\nC,,,\n",
        ",a,b,c\nA,0,1,2\nB,1,0,3\nC,2,3,0\nTotal,3,4,5\n",
        "C,B,A,\n2,1,0,A\n3,0,1,B\n0,3,2,C\n",
        "id,1,2,3\n1,0,1,2\n2,1,0,3\n3,2,3,0\n",
    ],
)
def test_a_labelled_matrix(content):
    instance = load(content, "m.csv")
    assert instance.matrix.values.tolist() == [[0, 1, 2], [1, 0, 3], [2, 3, 0]]
    assert not instance.directed


def test_matrices_that_are_one_way_or_damaged():
    one_way = load(",A,B\nA,0,1\nB,2,0\n", "m.csv")
    assert one_way.directed
    with pytest.raises(netwright.InputError, match="both directions"):
        netwright.solve(one_way, "spanning-tree")
    assert "truncated" in refusal(",A,B,C\nA,0,1,2\nB,1,0,3\n", "m.csv")
    assert 'row 3, column "A"' in refusal(",A,B\nA,0,1\nB,?,0\n", "m.csv")
    assert 'mean "Bergen"' in refusal(",A,B,Bergen\nA,0,1,1\nB,1,0,1\nBergn,1,1,0\n", "m.csv")


def test_a_matrix_without_names():
    instance = load("0,7,7,9\n8,0,4,5\n2,4,0,6\n3,5,6,0\n", "m.csv")
    assert instance.labels.tolist() == [1, 2, 3, 4] and instance.matrix.values[2, 3] == 6


def test_names_that_look_alike_are_pointed_out():
    assert '"Oslo" and "OSLO." look alike' in doubts(load(LINKS + "OSLO.,Bergen,1\n"))


def test_numbers_typed_as_text_in_a_workbook():
    def costs(*cells):
        links = [["from", "to", "cost"], *([0, end, cell] for end, cell in enumerate(cells, 1))]
        return load(xlsx(Links=links), "p.xlsx").edges["cost"].tolist()

    assert costs("1.200,5", "4.000", 7) == [1200.5, 4000, 7]
    assert costs("1,5", 4.125) == [1.5, 4.125]


def test_a_traffic_matrix_gives_demands():
    instance = load(LINKS, demands=",Oslo,Bergen\nOslo,,5\nBergen,0,\n")
    assert rows(instance, "demands", "amount") == [("Oslo", "Bergen", 5)]


def test_a_zip_of_tables_is_told_apart_by_content():
    traffic = "origin,destination,volume\nOslo,Bergen,2\n"
    members = {"a.csv": traffic, "b.csv": SITES, "c.csv": LINKS, "__MACOSX/._c.csv": b"\0"}
    instance = load(zipped(members), "plan.zip")
    assert rows(instance) == CLEAN and instance.geographic and instance.name == "plan"
    assert rows(instance, "demands", "amount") == [("Oslo", "Bergen", 2)]


def test_a_workbook_with_depots_customers_and_other_tables():
    instance = load(
        xlsx(
            Notes=[["Made for the board"]],
            Depots=[["Depot plan"], [], ["Depot", "x", "y", "Cost"], ["D", 0, 0, "1,500 €"]],
            Customers=[
                [None, "Customer", "x", "y", "Demand", "Due"],
                [None, 7.0, 3, 4.125, 2, datetime.time(9, 30)],
            ],
            Trucks=[["Kind", "Load"], ["van", 3]],
        ),
        "plan.xlsx",
    )
    assert instance.labels.tolist() == ["D", "7"] and instance.problem == "facility-location"
    assert by_site(instance, "candidate") == {"D": True, "7": False}
    assert np.array_equal(instance.nodes["closes"], [np.nan, 570], equal_nan=True)
    assert instance.nodes["y"].tolist() == [0, 4.125]
    assert list(instance.tables) == ["trucks"] and instance.tables["trucks"]["load"][0] == 3


def test_a_workbook_shows_what_its_cells_show():
    book = openpyxl.load_workbook(io.BytesIO(xlsx(Sheet1=[["from", "to", "cost"], [7, "B", 1]])))
    book.active["A2"].number_format = "000"
    book.create_sheet("Old").sheet_state = "hidden"
    book.save(buffer := io.BytesIO())
    instance = load(buffer.getvalue(), "plan.xlsx")
    assert rows(instance) == [("007", "B", 1)] and "hidden" in notes(instance)


def test_a_workbook_names_the_sheet_of_a_bad_cell():
    content = xlsx(Roads=[["from", "to", "cost"], ["A", "B", 1], ["B", "C", "#REF!"]])
    assert refusal(content, "p.xlsx").startswith('p.xlsx, sheet "Roads", row 3, column "cost"')


def test_a_settings_sheet_puts_the_question():
    links = [["from", "to", "cost"], ["A", "B", 1], ["B", "C", 2]]
    settings = [["Setting", "Value"], ["Problem", "steiner-tree"], ["Terminals", "B, C"]]
    question = netwright.api.pose(load(xlsx(Links=links, Settings=settings), "p.xlsx"), None, {})
    assert (question.problem.id, question.parameters["terminals"]) == ("steiner-tree", ["B", "C"])
    settings[2][0] = "terminal"
    assert 'mean "terminals"' in refusal(xlsx(Links=links, Settings=settings), "p.xlsx")


def test_a_site_with_the_name_of_a_header_loses_no_row():
    expected = [("Depot", "Shop", 1), ("Shop", "Store", 2)]
    assert rows(load("Werk,Kunde,Betrag\nDepot,Shop,1\nShop,Store,2\n")) == expected
    assert rows(load("Depot,A,1\nA,B,2\n")) == [("Depot", "A", 1), ("A", "B", 2)]


@pytest.mark.parametrize(
    "content",
    [
        "first,second,third,cost\nA,B,,1\nA,B,C,2\n",
        "a,b,c,weight\nA,B,,1\nA,B,C,2\n",
        "Members,Cost\nA + B,1\nA;B;C,2\n",
    ],
)
def test_pairs_and_triples(content):
    instance = load(content, "groups.csv")
    table = instance.tables["hyperedges"]
    assert list(zip(*table.values())) == [("A", "B", "", 1), ("A", "B", "C", 2)]
    assert instance.problem == "simplex-matching" and instance.labels.tolist() == list("ABC")


@pytest.mark.parametrize(
    ("content", "measure"),
    [
        ("Student,Project,Score\nAda,Maps,1\nAda,Robots,2\nBo,Robots,1\n", "utility"),
        ("Student,Maps,Robots\nAda,1,2\nBo,,1\n", "utility"),
        ("Student,1st choice,2nd choice\nAda,Maps,Robots\nBo,Robots,\n", "rank"),
    ],
)
def test_preferences_long_wide_and_by_choice(content, measure):
    table = load(content, "class.csv").tables["preferences"]
    assert list(table) == ["student", "project", measure]
    assert list(zip(*table.values())) == [
        ("Ada", "Maps", 1),
        ("Ada", "Robots", 2),
        ("Bo", "Robots", 1),
    ]


def test_a_cable_catalogue():
    cables = "Cable;Capacity (Gbit/s);Price per km\nThin;10;4,50 €\n"
    instance = load(zipped({"a.csv": LINKS, "b.csv": cables}), "plan.zip")
    assert instance.tables["cables"] == netwright.Table(name=["Thin"], capacity=[10], price=[4.5])
    assert instance.problem == "buy-at-bulk"


def test_best_known_values():
    def read(text):
        return read_best_known(Upload("best.csv", text.encode()))

    assert read("file,problem,value\n007,a,1.5\nb02,a,\n") == {"007": 1.5}
    assert read("Results\nInstance;Best known\nb01;1.082,5\n") == read("b01,1082.5\n")
    for text, complaint in (
        ("name;best\nb;1.080\n", "ambiguous"),
        ("name,best\nb,1\nb,2\n", "row 3"),
    ):
        with pytest.raises(netwright.InputError, match=complaint):
            read(text)

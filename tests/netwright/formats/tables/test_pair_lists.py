import numpy as np
import pytest

from tests.netwright.formats.files import by_site, doubts, load, load_all, matrix_of, rows

COSTS = [[3, 8, 9], [7, 2, 4]]
WANTED = (["N", "S"], ["p", "q", "r"], COSTS)


def listing(header, row, depots="NS", customers="pqr"):
    cells = (
        row.format(d=depot, c=customer, cost=COSTS[i][j], demand=10 * (j + 1), i=i + 1, j=j + 1)
        for i, depot in enumerate(depots)
        for j, customer in enumerate(customers)
    )
    return "\n".join([header, *cells]) + "\n"


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("warehouse_id,customer_id,cost", "{d},{c},{cost}"),
        ("Customer,Depot,Distance (km)", "{c},{d},{cost}"),
        ("Village,Hospital,minutes", "{c},{d},{cost}"),
        ("from,to,km,demand", "{c},{d},{cost},{demand}"),
        ("distance,name,DestinationName,demand", "{cost},{d},{c},{demand}"),
        ("plant_id,plant_name,store_id,store_name,cost", "{d},P {d},{c},S {c},{cost}"),
    ],
)
def test_depots_by_customers_is_no_road_network(header, row):
    instance = load(listing(header, row), "list.csv")
    assert matrix_of(instance) == WANTED and instance.edges.rows == 0 and doubts(instance) == ""
    if "demand" in header:
        assert [by_site(instance, "demand")[name] for name in "pqr"] == [10, 20, 30]


def test_a_guess_at_the_sides_is_open_to_correction():
    files = {"list.csv": listing("origin,destination,cost", "{d},{c},{cost}")}
    assert matrix_of(load_all(files)) == WANTED and "guess" in doubts(load_all(files))
    turned = load_all(files, assume={"pairs": "customers-depots"})
    assert matrix_of(turned)[0] == ["p", "q", "r"] and doubts(turned) == ""
    assert load_all(files, assume={"pairs": "network"}).edges.rows == 6


@pytest.mark.parametrize(
    "header", ["OriginID,DestinationID,Total_Miles", "InputID,TargetID,Distance"]
)
def test_both_sides_numbered_from_one(header):
    instance = load(listing(header, "{i},{j},{cost}"), "list.csv")
    assert matrix_of(instance) == (["1", "2"], [f"customer {n}" for n in (1, 2, 3)], COSTS)


def test_numbered_tables_beside_a_numbered_list():
    instance = load_all(
        {
            "costs.csv": listing("warehouse_id,customer_id,cost", "{i},{j},{cost}"),
            "warehouses.csv": "id,fixed cost\n1,50\n2,60\n",
            "customers.csv": "id,demand\n1,5\n2,6\n3,7\n",
        }
    )
    assert instance.matrix.values.tolist() == COSTS and instance.size == 5
    assert instance.nodes["opening_cost"][instance.matrix.rows].tolist() == [50, 60]
    assert instance.nodes["demand"][instance.matrix.columns].tolist() == [5, 6, 7]


def test_an_omitted_pair_cannot_be_used():
    instance = load("depot,customer,cost\nN,p,1\nN,q,2\nS,q,3\nS,r,4\n")
    assert instance.matrix.values.tolist() == [[1, 2, np.inf], [np.inf, 3, 4]]


@pytest.mark.parametrize(
    "header",
    [
        "bus0,bus1",
        "airport1,airport2",
        "Node (A),Node (B)",
        "FNODE_,TNODE_",
        "FromID,ToID",
        "init_node,term_node",
        "Gare,Voisine",
    ],
)
def test_link_ends_under_any_headers(header):
    content = f"line,{header},length\nl1,P,Q,4\nl2,Q,R,3\nl3,R,P,9\n"
    assert rows(load(content, "grid.csv")) == [("P", "Q", 4), ("Q", "R", 3), ("R", "P", 9)]


def test_the_ends_are_the_columns_that_the_sites_use():
    links = "from_id,from_name,to_id,to_name,cost\n1,P,2,Q,4\n2,Q,3,R,5\n"
    assert rows(load(links)) == [(1, 2, 4), (2, 3, 5)]
    assert rows(load(links, nodes="name,prize\nP,1\nQ,2\nR,3\n")) == [("P", "Q", 4), ("Q", "R", 5)]


def test_a_fixed_cost_on_each_of_an_origins_rows():
    instance = load(listing("origin,destination,distance,fixed_cost", "{d},{c},{cost},{i}00"))
    assert matrix_of(instance) == WANTED and by_site(instance, "opening_cost")["S"] == 200


def test_the_length_of_the_drawn_line_is_no_cost():
    header = "OriginID,DestinationID,Total_TravelTime,Shape_Length"
    assert load(listing(header, "{i},{j},{cost},{demand}")).matrix.values.tolist() == COSTS


def test_a_small_tree_is_a_network_whichever_way_its_rows_point():
    instance = load("from,to,cost\nP,R,7\nP,S,8\nQ,S,3\n")
    assert instance.matrix is None and instance.edges.rows == 3

import numpy as np
import pytest

from tests.netwright.formats.files import by_site, doubts, flagged, load, load_all, refusal, xlsx


@pytest.mark.parametrize(
    ("header", "role", "unit"),
    [
        ("Annual tonnes", "demand", "t"),
        ("Pallets per week", "demand", "pallets/week"),
        ("Weight (kg)", "demand", "kg"),
        ("Population 2020", "weight", None),
        ("weight", "weight", None),
        ("Max throughput (pallets)", "capacity", "pallets"),
        ("Capacity (t)", "capacity", "t"),
        ("Fixed cost (EUR/yr)", "opening_cost", "EUR/yr"),
        ("Annual rent £", "opening_cost", "GBP"),
        ("Handling cost per pallet (EUR)", "handling_cost", "EUR/pallets"),
        ("Fixed cost (EUR/t)", "handling_cost", "EUR/t"),
        ("Annual revenue (USD)", "prize", "USD"),
    ],
)
def test_a_header_is_a_phrase(header, role, unit):
    instance = load(f"name,x,y,{header}\nP,0,0,12\nQ,3,4,30\n", "plan.csv")
    assert list(instance.nodes) == ["x", "y", role]
    assert instance.units.get(f"nodes.{role}") == unit


def test_existing_sites_are_not_forced_open():
    instance = load("name,x,y,Existing site?\nP,0,0,yes\nQ,3,4,no\n", "plan.csv")
    assert flagged(instance, "existing") == ["P"] and "open" not in instance.nodes


@pytest.mark.parametrize(
    "files",
    [
        {"candidate_sites.csv": "name,x,y\nN,0,5\n", "people.csv": "name,x,y\np,0,0\nq,1,0\n"},
        {"a.csv": "DC,x,y\nN,0,5\n", "b.csv": "Store,x,y\np,0,0\nq,1,0\n"},
        {"stores.csv": "name,x,y\nN,0,5\n", "customers.csv": "name,x,y\np,0,0\nq,1,0\n"},
        {"villages.csv": "name,x,y\np,0,0\nq,1,0\n", "clinics.csv": "name,x,y\nN,0,5\n"},
        {"all.csv": "name,type,x,y\nN,site,0,5\np,customer,0,0\nq,customer,1,0\n"},
        {"all.csv": "name,is_depot,x,y\nN,1,0,5\np,0,0,0\nq,0,1,0\n"},
        {"all.csv": "name,kind,x,y\nN,Warehouse,0,5\np,shop,0,0\nq,shop,1,0\n"},
    ],
)
def test_candidates_and_clients(files):
    instance = load_all(files)
    assert (flagged(instance, "candidate"), flagged(instance, "client")) == (["N"], ["p", "q"])
    assert doubts(instance) == ""


def test_a_guess_at_the_candidates_is_a_doubt():
    instance = load_all({"a.csv": "name,x,y\nN,0,5\n", "customers.csv": "name,x,y\np,0,0\n"})
    assert flagged(instance, "candidate") == ["N"] and "guess" in doubts(instance)


def test_two_tables_numbered_from_one():
    files = {"customers.csv": "id,x,y\n1,3,4\n2,6,8\n", "depots.csv": "id,x,y\n1,0,0\n2,9,9\n"}
    instance = load_all(files)
    assert by_site(instance, "x") == {"customer 1": 3, "customer 2": 6, "1": 0, "2": 9}
    assert flagged(instance, "candidate") == ["1", "2"]


def test_a_blank_demand_is_not_dropped_silently():
    instance = load("name,x,y,demand\nP,0,0,4\nQ,1,1,\n", "plan.csv")
    assert 'such as "Q" in row 3' in doubts(instance)


def test_names_that_repeat_or_are_blank():
    towns = load("Town,County,x,y\nNewport,Wight,0,0\nBath,Avon,1,1\nNewport,Gwent,2,2\n", "t.csv")
    assert towns.size == 3 and doubts(towns) == ""
    keyed = load("storenum,name,x,y\n7,Main St,0,0\n8,,1,1\n9,Main St,2,2\n", "t.csv")
    assert keyed.labels.tolist() == [7, 8, 9]


def test_the_key_is_the_column_that_the_matrix_uses():
    sites = "Town,PLZ,demand\nBerlin,10115,3\nHamburg,20095,4\n"
    instance = load(",10115,20095\n10115,0,9\n20095,9,0\n", nodes=sites)
    assert by_site(instance, "demand") == {10115: 3, 20095: 4}


@pytest.mark.parametrize(
    "content",
    [
        'name,Titik\nP,"48.857, 2.352"\nQ,"45.764, 4.836"\n',
        'name,lon_lat\nP,"2.352, 48.857"\nQ,"4.836, 45.764"\n',
        "name,shape\nP,POINT (2.352 48.857)\nQ,POINT (4.836 45.764)\n",
        "name,x,y\nP,2.352,48.857\nQ,4.836,45.764\n",
        "name,Breedte,Lengte\nP,48.857,2.352\nQ,45.764,4.836\n",
        "P,48.857,2.352\nQ,45.764,4.836\n",
        "48.857 2.352\n45.764 4.836\n",
    ],
)
def test_degrees_under_any_header(content):
    instance = load(content, "places.csv")
    assert instance.metric == "great-circle" and instance.nodes["lat"].tolist() == [48.857, 45.764]


def test_degrees_in_x_and_y_are_a_doubt_and_made_up_points_are_not():
    files = {"p.csv": "name,x,y\nP,2.352,48.857\nQ,4.836,45.764\n"}
    assert "degrees" in doubts(load_all(files))
    assert load_all(files, assume={"coordinates": "plane"}).metric == "euclidean"
    points = np.random.default_rng(1).random((30, 2)) * 80
    made_up = load("x,y\n" + "".join(f"{x},{y}\n" for x, y in points), "p.csv")
    assert made_up.metric == "euclidean" and doubts(made_up) == ""


def test_points_without_a_header_are_no_links():
    assert load("1 565 575\n2 25 185\n3 345 750\n4 945 685\n", "p.txt").nodes["x"][1] == 25
    assert load("1 2 5\n2 3 4\n3 4 6\n", "l.txt").edges.rows == 3


def test_bad_degrees_matter_only_where_they_are_needed():
    sites = "name,lat,lon\nP,5400000,650000\nQ,5400300,650400\n"
    assert load("from,to,cost\nP,Q,7\n", nodes=sites).nodes["x"].tolist() == [650000, 650400]
    assert "coordinates=plane" in refusal(sites)


@pytest.mark.parametrize(("other", "doubted"), [("0,5", False), (1, True)])
def test_thousands_typed_as_text_in_a_workbook(other, doubted):
    sheet = [["name", "x", "y", "demand"], ["P", other, 0, "2.500"], ["Q", 3, 4, 300]]
    instance = load(xlsx(Sites=sheet), "p.xlsx")
    assert instance.nodes["demand"].tolist() == [2500, 300] and bool(doubts(instance)) == doubted


def test_figures_that_are_compared_share_a_unit():
    instance = load(
        xlsx(
            Links=[["From", "To", "Length (m)"], ["P", "Q", 2000]],
            Traffic=[["From", "To", "Traffic (Mbps)"], ["P", "Q", 500]],
            Prices=[["Module", "Capacity (Gbps)", "Price (EUR)", "EUR per km"], ["A", 10, 900, 4]],
        ),
        "p.xlsx",
    )
    cables = instance.tables["cables"]
    assert [cables[name][0] for name in ("capacity", "piece_price", "price")] == [1e4, 900, 0.004]


def test_initials_in_a_type_column_are_a_guess():
    instance = load("name,type,x,y\nN,D,0,5\np,C,0,0\nq,C,1,0\n", "all.csv")
    assert flagged(instance, "candidate") == ["N"] and "guess" in doubts(instance)


def test_a_cost_of_depots_opens_them_only_if_it_may():
    def depots(header):
        return load(f"name,x,y,{header}\nP,0,0,12\nQ,3,4,30\n", "warehouses.csv")

    for header in ("shipping_cost", "labor cost per hour", "costo unitario"):
        assert "opening_cost" not in depots(header).nodes
    assert "cost of opening" in doubts(depots("running cost"))
    assert doubts(depots("fixed running cost")) == ""


def test_a_repeated_order_is_not_dropped_in_silence():
    assert "add them up" in doubts(load("name,x,y,demand\nP,0,0,2\nP,0,0,2\nQ,3,4,1\n", "o.csv"))


@pytest.mark.parametrize(("linked", "listed"), [("01067 01069", "1067 1069"), ("4.01 4.1",) * 2])
def test_postcodes_and_tracts_as_names(linked, listed):
    sites = "town,plz,demand\nX,{},1\nY,{},9\nZ,{},3\n".format(*listed.split(), 77777)
    links = "from,to,km\n{0},{1},2\n{1},77777,2\n".format(*linked.split())
    assert by_site(load(links, nodes=sites), "demand")[linked.split()[1]] == 9


@pytest.mark.parametrize("none", ["", "0"])
def test_the_rows_with_a_cost_and_no_demand_are_the_depots(none):
    table = f"name,x,y,demand,fixed cost\nN,0,5,{none},9\nS,0,9,{none},7\np,1,0,4,{none}\n"
    instance = load(table, "all.csv")
    assert flagged(instance, "candidate") == ["N", "S"]
    assert ("guess" in doubts(instance)) == bool(none)

import pytest

from tests.netwright.formats.files import doubts, load, load_all, refusal, rows

BOTH_WAYS = [("R", "S", 3), ("S", "R", 3)]


@pytest.mark.parametrize(
    ("header", "codes"),
    [
        ("oneway", ("yes", "-1", "no")),
        ("ONEWAY", ("FT", "TF", "")),
        ("DIR_TRAVEL", ("F", "T", "B")),
        ("flow", ("FT", "TF", "B")),
        ("Direction", ("forward", "backward", "both")),
        ("Dir", ("1", "-1", "0")),
        ("traffic_direction", ("With", "Against", "Two-way")),
        ("rijrichting", ("H", "T", "B")),
        ("senso unico", ("sì", "-1", "UNKNOWN")),
    ],
)
def test_direction_codes(header, codes):
    content = "from,to,cost,{}\nP,Q,1,{}\nQ,R,2,{}\nR,S,3,{}\n".format(header, *codes)
    instance = load(content)
    assert instance.directed and sorted(rows(instance)) == [
        ("P", "Q", 1),
        ("R", "Q", 2),
        *BOTH_WAYS,
    ]


def test_closed_and_two_way_codes():
    closed = load("from,to,cost,oneway\nP,Q,1,N\nQ,R,2,FT\nR,S,3,B\n")
    assert sorted(rows(closed)) == [("Q", "R", 2), *BOTH_WAYS]
    inverted = load("from,to,cost,Two-way?\nQ,R,2,no\nR,S,3,yes\n")
    assert sorted(rows(inverted)) == [("Q", "R", 2), *BOTH_WAYS]
    assert 'row 2, column "oneway"' in refusal("from,to,cost,oneway\nP,Q,1,maybe\n")


def test_reverse_costs():
    instance = load("source,target,cost,reverse_cost\nP,Q,1,5\nQ,R,-1,2\nR,S,3,3\nS,T,4,-1\n")
    wanted = [("P", "Q", 1), ("Q", "P", 5), ("R", "Q", 2), *BOTH_WAYS, ("S", "T", 4)]
    assert instance.directed and sorted(rows(instance)) == wanted


def test_each_direction_at_its_own_cost():
    instance = load("from,to,minutes\nP,Q,10\nQ,P,2\nQ,R,4\nR,Q,4\n")
    assert instance.directed and doubts(instance) == "" and instance.units["cost"] == "min"


def test_some_pairs_in_both_directions_are_questioned():
    files = {"l.csv": "from,to,time\nP,Q,10\nQ,P,2\nQ,R,4\nR,S,4\nS,T,1\n"}
    arcs = rows(load_all(files))
    assert ("P", "Q", 2) not in arcs and ("R", "Q", 4) in arcs
    assert "both directions" in doubts(load_all(files))
    stated = load_all(files, assume={"direction": "one-way"})
    assert stated.directed and doubts(stated) == ""


def test_a_cost_per_length_is_multiplied_out():
    instance = load("from,to,Length (m),Price per km (EUR)\nP,Q,500,80\nQ,R,2000,10\n")
    assert rows(instance) == [("P", "Q", 40), ("Q", "R", 20)] and instance.units["cost"] == "EUR"


def test_whole_numbers_saved_as_floats_are_the_same_sites():
    assert rows(load("from,to,cost\n1,2.0,5\n2,3.0,4\n")) == [(1, 2, 5), (2, 3, 4)]
    assert load("from,to,cost\n2.0,2.1,5\n2.1,3.0,4\n").labels.tolist() == ["2.0", "2.1", "3.0"]


@pytest.mark.parametrize("cell", ["#N/A", "#REF!", "#NV", "#NAME?", "#Н/Д", "#WAARDE!", "#N/A N/A"])
def test_an_error_value_is_no_site(cell):
    files = {"l.csv": f"from,to,cost\nP,Q,9\nP,{cell},1\n{cell},Q,1\n"}
    assert cell in refusal(files["l.csv"]) and "errors=skip" in refusal(files["l.csv"])
    assert rows(load_all(files, assume={"errors": "skip"})) == [("P", "Q", 9)]


@pytest.mark.parametrize(
    "header", ["AB_time,BA_time", "FT_Minutes,TF_Minutes", "length,reverse_length", "cost,rev_cost"]
)
def test_a_column_for_each_direction(header):
    instance = load(f"source,target,{header}\nP,Q,1,-1\nQ,R,4,5\n")
    assert sorted(rows(instance)) == [("P", "Q", 1), ("Q", "R", 4), ("R", "Q", 5)]


def test_the_reverse_cost_follows_the_chosen_cost():
    files = {"l.csv": "source,target,km,cost,reverse_cost,cost_s,reverse_cost_s\nP,Q,3,1,2,60,70\n"}
    assert rows(load_all(files, columns={"cost": "cost_s"})) == [("P", "Q", 60), ("Q", "P", 70)]
    by_length = load_all(files, columns={"cost": "km"})
    assert rows(by_length) == [("P", "Q", 3)] and "does not belong" in doubts(by_length)
    assert "is empty" in doubts(load("source,target,cost,reverse_cost\nP,Q,1,\nQ,R,1,2\n"))


@pytest.mark.parametrize(
    ("header", "lines"),
    [
        ("from_state,from_city,to_state,to_city", ("TX,P,TX,Q", "TX,Q,OK,R")),
        ("From town,From code,To town,To code", ("Ely,P,Rye,Q", "Rye,Q,Ely,R")),
    ],
)
def test_the_ends_are_the_columns_that_tell_sites_apart(header, lines):
    instance = load("{},km\n{},4\n{},5\n".format(header, *lines))
    assert rows(instance) == [("P", "Q", 4), ("Q", "R", 5)]


@pytest.mark.parametrize("header", ["Node1,Node2,Weight", "Hier,Dort,km", "SiteA,SiteZ,peso"])
def test_numbered_links_between_numbered_sites_are_no_matrix(header):
    instance = load(f"id,{header}\n1,11,12,40\n2,12,13,30\n3,11,13,90\n", "plan.csv")
    assert rows(instance) == [(11, 12, 40), (12, 13, 30), (11, 13, 90)]


def test_one_length_in_two_units_is_no_choice_but_two_lengths_are():
    assert rows(load("from,to,dist_m,dist_km\nP,Q,85.39,0.085\n")) == [("P", "Q", 85.39)]
    assert "could be the cost" in refusal("from,to,air_km,road_km\nP,Q,322,402\n")


@pytest.mark.parametrize("second", ["2.00", "2.000000000000000000e+00"])
def test_whole_numbers_in_any_notation(second):
    assert rows(load(f"from,to,cost\n1,{second},5\n2,3,4\n")) == [(1, 2, 5), (2, 3, 4)]


def test_a_thousands_separator_shows_beside_whole_numbers():
    instance = load("from,to,cost\nP,Q,2.500\nQ,R,800\n")
    assert rows(instance) == [("P", "Q", 2500), ("Q", "R", 800)] and "2.500" in doubts(instance)


def test_a_reactance_is_no_coordinate_and_a_lone_value_is_the_cost():
    assert rows(load("name,bus0,bus1,x,length\n1,P,Q,0.1,40\n2,Q,R,0.2,30\n"))[1] == ("Q", "R", 30)
    assert rows(load("Source,Dest,Value\nP,Q,4\n", "data.csv")) == [("P", "Q", 4)]


def test_a_column_of_units():
    mixed = load("from,to,distance,unit\nP,Q,500,m\nQ,R,2,km\n")
    assert rows(mixed) == [("P", "Q", 0.5), ("Q", "R", 2)] and mixed.units["cost"] == "km"
    assert load("from,to,cost,Currency\nP,Q,5,GBP\n").units["cost"] == "GBP"
    assert "different currencies" in refusal("from,to,cost,currency\nP,Q,5,EUR\nQ,R,2,USD\n")


def test_pairs_that_repeat_for_each_year_are_questioned():
    table = "year,from,to,{}\n2024,P,Q,5\n2024,Q,R,2\n2025,P,Q,7\n2025,Q,R,9\n"
    assert "parallel links" in doubts(load(table.format("cost")))
    links = "from,to,cost\nP,Q,1\nQ,R,1\n"
    assert "add up" in doubts(load(links, demands=table.format("amount")))


def test_a_json_list_of_rows():
    content = '[{"from": "P", "to": "Q", "km": 1.5}, {"to": "R", "km": 2, "from": "Q"}]'
    assert rows(load(content, "l.json")) == [("P", "Q", 1.5), ("Q", "R", 2)]
    assert "object 2" in refusal(content.replace("2,", "null,"), "l.json")

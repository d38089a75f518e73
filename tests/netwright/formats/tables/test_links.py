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
    files = {"l.csv": "from,to,cost\nP,Q,10\nQ,P,2\nQ,R,4\nR,S,4\nS,T,1\n"}
    assert not load_all(files).directed and "both directions" in doubts(load_all(files))
    stated = load_all(files, assume={"direction": "one-way"})
    assert stated.directed and doubts(stated) == ""


def test_a_cost_per_length_is_multiplied_out():
    instance = load("from,to,Length (m),Price per km (EUR)\nP,Q,500,80\nQ,R,2000,10\n")
    assert rows(instance) == [("P", "Q", 40), ("Q", "R", 20)] and instance.units["cost"] == "EUR"


def test_whole_numbers_saved_as_floats_are_the_same_sites():
    assert rows(load("from,to,cost\n1,2.0,5\n2,3.0,4\n")) == [(1, 2, 5), (2, 3, 4)]
    assert load("from,to,cost\n2.0,2.1,5\n2.1,3.0,4\n").labels.tolist() == ["2.0", "2.1", "3.0"]


@pytest.mark.parametrize("cell", ["#N/A", "#REF!", "#NV", "#NAME?"])
def test_an_error_value_is_no_site(cell):
    files = {"l.csv": f"from,to,cost\nP,Q,9\nP,{cell},1\n{cell},Q,1\n"}
    assert cell in refusal(files["l.csv"]) and "errors=skip" in refusal(files["l.csv"])
    assert rows(load_all(files, assume={"errors": "skip"})) == [("P", "Q", 9)]

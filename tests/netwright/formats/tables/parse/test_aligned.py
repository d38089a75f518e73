import pandas as pd
import pytest

from netwright.formats.provenance import Provenance
from tests.netwright.formats.drafts import cells, doubts, sheets
from tests.netwright.formats.files import by_site, flagged, load

FLEET = """F3

VEHICLE
NUMBER     CAPACITY
  4         80

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   {}

    0      30         35          0          0        500          0
    1      31         44         12         20        120          5
    2       9         22          7        100        400          5
"""


@pytest.mark.parametrize("last", ["SERVICE TIME", "SERVICE   TIME"])
def test_the_layout_of_solomon(last):
    instance = load(FLEET.format(last), format="csv")
    assert by_site(instance, "x") == {0: 30, 1: 31, 2: 9}
    assert [instance.nodes[name][1] for name in ("y", "demand", "opens", "closes", "service")] == [
        *(44, 12, 20, 120, 5)
    ]
    assert flagged(instance, "root") == [0]
    assert "4 vehicles of capacity 80" in Provenance.of(instance).doubts[0].text


@pytest.mark.parametrize(
    "text",
    [
        "Store No   X   Y   Weekly load\n1          0   5   50\n2          3   4   10\n",
        "Store No X  Y Weekly load\n       1 0  5          50\n       2 3  4          10\n",
        "Report\n\nStore No  X  Y  Weekly load\n--------  -  -  ---\n1  0  5  50\n2  3  4  10\n",
    ],
)
def test_headers_of_several_words(text):
    expected = {"Store No": ["1", "2"], "X": ["0", "3"], "Y": ["5", "4"]}
    assert cells(sheets(text)[0]) == expected | {"Weekly load": ["50", "10"]}
    assert not doubts(text)


@pytest.mark.parametrize("index", [False, True])
@pytest.mark.parametrize("names", [["New York", "Reno", "Salt Lake City"], ["A b", "C d", "E f"]])
def test_what_pandas_prints(index, names):
    table = {"Site name": names, "x": ["1.5", "20.25", "3"], "Fixed cost": ["7", "1200", "9"]}
    found = cells(sheets(pd.DataFrame(table).to_string(index=index))[0])
    assert {header: found[header] for header in table} == table


def test_a_header_with_a_figure():
    text = "Store No   X   Y   Demand 2027\n1          0   5   50\n2          3   4   10\n"
    assert sheets(text)[0].headers == ["Store No", "X", "Y", "Demand 2027"]


def test_an_empty_cell_keeps_its_column():
    text = "Name   Fixed cost   X    Y\nA      100          1    2\nB                   3    4\n"
    assert cells(sheets(text)[0])["Fixed cost"] == ["100", ""]


def test_a_header_that_is_not_lined_up():
    assert sheets("Store No X Y\n1 0 5\n2 3 4\n")[0].headers == ["Store No", "X", "Y"]
    assert sheets("From Node To Node Link Cost\n1 2 5\n2 3 4\n")[0].headers[1] == "To Node"
    assert "more words than" in doubts("from to yearly price\n" + "A B 5\n" * 5)


def test_a_header_over_two_rows_of_a_csv_file():
    text = "Name,Position,,Demand\n,Lat,Lon,\nA,50.5,4,7\nB,51,5,8\n"
    assert sheets(text)[0].headers == ["Name", "Lat", "Lon", "Demand"]

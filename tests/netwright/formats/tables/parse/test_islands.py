import pytest

from tests.netwright.formats.files import by_site, doubts, flagged, load, rows, xlsx

BELOW = "Depots\nid,x,y\nN,0,5\n\nCustomers\nid,x,y,demand\np,3,4,2\nq,6,8,1\n"
BESIDE = "Depot,x,y,,Customer,x,y,demand\nN,0,5,,p,3,4,2\n,,,,q,6,8,1\n"


@pytest.mark.parametrize("text", [BELOW, BESIDE])
@pytest.mark.parametrize("workbook", [False, True])
def test_two_tables_on_one_sheet(text, workbook):
    content = xlsx(Plan=[line.split(",") for line in text.split("\n")]) if workbook else text
    instance = load(content, "plan")
    assert by_site(instance, "y") == {"N": 5, "p": 4, "q": 8}
    assert flagged(instance, "candidate") == ["N"] and doubts(instance) == ""


@pytest.mark.parametrize(
    "text",
    [
        "from,to,cost\nP,Q,1\n\nfrom,to,cost\nQ,R,2\n",
        "from,to,,cost,length\nP,Q,,1,7\nQ,R,,2,8\n",
        "from,to,cost\nP,Q,1\nQ,R,2\n\nSource: road atlas 2019\n",
        " from | to | cost\n------+----+-----\n P    | Q  |    1\n Q    | R  |    2\n(2 rows)\n",
    ],
)
def test_one_table_with_gaps_borders_or_a_footnote(text):
    assert rows(load(text)) == [("P", "Q", 1), ("Q", "R", 2)]

import gzip

import pytest

from netwright.formats.tables.parse import delimited, grid
from tests.netwright.formats.files import CLEAN, LINKS, by_site, doubts, load, refusal, rows


@pytest.fixture(autouse=True, params=["python", "arrow"])
def parser(request, monkeypatch):
    monkeypatch.setattr(delimited, "ARROW_FROM", 0 if request.param == "arrow" else 10**9)


SEMICOLONS = LINKS.replace(",", ";").replace(".", ",")
SAVED = {
    "byte-order mark": LINKS.encode("utf-8-sig"),
    "utf-16": LINKS.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": LINKS.encode("utf-16-le"),
    "windows code page": LINKS.encode("cp1252"),
    "windows line ends": LINKS.replace("\n", "\r\n"),
    "old mac line ends": LINKS.replace("\n", "\r"),
    "no last line end": LINKS.rstrip(),
    "gzip": gzip.compress(LINKS.encode()),
    "decimal commas": SEMICOLONS,
    "stated separator": "sep=;\n" + SEMICOLONS,
    "thousands with points": SEMICOLONS.replace("1200", "1.200").replace("4000", "4.000"),
    "thousands with spaces": SEMICOLONS.replace("1200,5", "1\u202f200,50\xa0€"),
    "thousands with commas": LINKS.replace("1200.5", '"$1,200.50"').replace("4000", '"$4,000"'),
    "swiss francs": LINKS.replace("1200.5", "CHF 1'200.50").replace("4000", "CHF 4'000.-"),
    "header case and units": LINKS.replace("from,to,cost", " FROM , To,Cost (€) "),
    "other headers": LINKS.replace("from,to,cost", "Von,Nach,Kosten"),
    "title": "Network plan, draft 2\nSource: survey\n\n" + LINKS,
    "padded title": "Network plan;;\n;;\n" + SEMICOLONS,
    "empty rows": LINKS.replace("\n", "\n\n,,\n"),
    "empty columns": "".join(f",{line},,\n" for line in LINKS.splitlines()),
    "spaces": LINKS.replace(",", " , "),
    "quotes": "".join('"' + line.replace(",", '", "') + '"\n' for line in LINKS.splitlines()),
    "comments": "# made by hand\n" + LINKS.replace("Bergen,T", "# north\nBergen,T"),
    "repeated header": LINKS.replace("Bergen,T", "from,to,cost\nBergen,T"),
    "a stray byte": LINKS.encode().replace("ø".encode(), b"\xf8", 1),
    "units": LINKS.replace("cost\n", "cost\n,,EUR\n"),
    "full-width digits": LINKS.replace("4000", "４０００"),
    "padded with nuls": LINKS.replace("Oslo,", "Oslo\0\0,"),
    "markdown": "```\n"
    + LINKS.replace("cost\n", "cost\n---,---,---:\n").replace(",", " | ")
    + "```\n",
    "total": LINKS + "Total,,5203.5\n",
    "no header": LINKS.partition("\n")[2],
    "aligned with spaces": LINKS.replace(",", "   "),
    "pipes": LINKS.replace(",", "|"),
    "index column": ",from,to,cost\n"
    + "".join(f"{n},{line}\n" for n, line in enumerate(LINKS.splitlines()[1:])),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_files_as_people_save_them_equal_the_clean_one(content):
    assert rows(load(content)) == CLEAN


def test_labels_stay_as_typed():
    instance = load('u,v,w\n007,NA,1\n1e3,7,2\n1000,="007",3\n0x10,true,4\n')
    assert [row[:2] for row in rows(instance)] == [
        ("007", "NA"),
        ("1e3", "7"),
        ("1000", "007"),
        ("0x10", "true"),
    ]
    assert load("u,v,w\n07,7,1\n7,8,1\n").labels.tolist() == ["07", "7", "8"]


@pytest.mark.parametrize("last", [9, 10**12])
def test_numbered_sites_are_sorted_numbers(last):
    instance = load(f"u,v,w\n{last},2,1\n2,0,5\n1,0,2\n")
    assert instance.labels.tolist() == [0, 1, 2, last]
    assert rows(instance) == [(last, 2, 1), (2, 0, 5), (1, 0, 2)]


def test_composed_and_decomposed_accents_are_one_site():
    assert load("from,to,cost\nMalmo\u0308,A,1\nMalmö,B,1\n").size == 3


@pytest.mark.parametrize(
    ("cell", "complaint"),
    [("", "is missing"), ("-3", "negative"), ("(3)", "negative"), ("n/a", "not a number")]
    + [(cell, "not a number") for cell in ("three", "nan", "inf", "1e999", "1_0", "3 km")],
)
def test_a_bad_cost_is_reported_with_file_row_and_column(cell, complaint):
    message = refusal("Plan\n\n" + LINKS.replace(",3\n", f",{cell}\n"))
    assert message.startswith('links.csv, row 5, column "cost"') and complaint in message


def test_rows_are_numbered_as_in_a_spreadsheet_far_below_the_header():
    body = "".join(f"{n},{n + 1},1\n\n" for n in range(grid.HEAD_ROWS))
    assert f"row {2 * grid.HEAD_ROWS + 2}," in refusal(f"from,to,cost\n{body}1,5,x\n")


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (LINKS + "Oslo,Ber", "truncated"),
        (LINKS + 'Oslo,Bergen,"12', "truncated"),
        (LINKS + "Oslo,Bergen,1,5\n", "row 5, column 4"),
        (LINKS + ",Bergen,1\n", 'row 5, column "from": the site is missing'),
        ("from,to,cost\nA,B,$1\nB,C,€2\n", "different currencies"),
        ("from;to;cost\nA;B;1,5\nB;C;2.5\nC;D;1.234\n", "ambiguous"),
        ("from,to,cost\n", "no rows"),
        ("\n\n", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "binary"),
    ],
)
def test_damaged_tables_are_refused(content, complaint):
    assert complaint in refusal(content)


def test_an_ambiguous_number_is_announced_and_can_be_overruled():
    content = "from;to;cost\nA;B;1.250\nB;C;980\n"
    assert load(content).edges["cost"].tolist() == [1250, 980]
    assert '"1.250" was read as 1250' in doubts(load(content))
    assert load(content, format="csv-point").edges["cost"].tolist() == [1.25, 980]
    assert load(content + "C;D;2.5\n").edges["cost"].tolist() == [1.25, 980, 2.5]


@pytest.mark.parametrize(("yes", "no"), [("yes", "No"), ("x", ""), ("TRUE", "FALSE"), ("1", "0")])
def test_flags(yes, no):
    instance = load(LINKS, nodes=f"name,terminal\nOslo,{yes}\nBergen,{no}\nTromsø,{yes}\n")
    assert by_site(instance, "terminal") == {"Oslo": True, "Bergen": False, "Tromsø": True}
    assert instance.problem == "steiner-tree"


def test_an_unclear_flag_is_refused():
    assert 'row 2, column "terminal"' in refusal(LINKS, nodes="id,terminal\nOslo,maybe\n")

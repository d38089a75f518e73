"""The plans in workbooks/ are one workbook saved by LibreOffice. The scripts were written by
XlsxWriter, xlwt and odfpy, each with a formula in C2."""

import datetime
import io
import struct
import zipfile
from pathlib import Path

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from netwright.formats.tables.parse.spreadsheets import number_formats
from tests.netwright.formats.drafts import cells, doubts, draft, sheets
from tests.netwright.formats.files import CLEAN, load, refusal, rows, xlsx, zipped

KINDS = ["xlsx", "xls", "ods"]
HEADER = ["from", "to", "cost"]


def saved(name):
    return (Path(__file__).parent / "workbooks" / name).read_bytes()


def workbook(content, formats=None, merged=(), epoch=None):
    book = openpyxl.Workbook()
    book.epoch = epoch or book.epoch
    for row in content:
        book.active.append(row)
    for cell, code in (formats or {}).items():
        book.active[cell].number_format = code
    for span in merged:
        book.active.merge_cells(span)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def rewritten(data, part, change):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert change(parts[part]) != parts[part]
    return zipped(parts | {part: change(parts[part])})


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_workbook_reads_alike(kind):
    content = saved(f"plan.{kind}")
    found = draft(content)
    links, sites = found.books[0].sheets
    assert found.formats == {"file": kind} and links.rows.tolist() == [4, 5, 6]
    assert cells(links) == {
        "from": ["007", "Århus", "B"],
        "to": ["Århus", "B", "007"],
        "cost (EUR)": ["1200.5", "3", "4000"],
        "length (km)": ["3", "4.5", "6"],
        "until": ["24:00", "25:30", "2026-03-01 09:30"],
        "check": ["#N/A", "#DIV/0!", "ok"],
        "spare": ["", "", ""],
    }
    assert sites.headers == ["Name", "Lat", "Lon"]
    assert [table.title for table in found.books[0].skipped] == ["Old"]
    assert len(links.doubts) == 1 and "1 row hidden or filtered out (5)" in doubts(content)


def test_a_binary_workbook():
    content = saved("links.xlsb")
    assert rows(load(content)) == CLEAN and draft(content).formats == {"file": "xlsb"}
    assert not doubts(content)


def test_a_binary_workbook_keeps_its_error_values():
    def with_error(part):
        at = part.index(struct.pack("<d", 1200.5)) - 10
        return part[:at] + bytes([3, 9]) + part[at + 2 : at + 10] + bytes([42]) + part[at + 18 :]

    content = rewritten(saved("links.xlsb"), "xl/worksheets/sheet1.bin", with_error)
    assert cells(sheets(content)[0])["cost"] == ["#N/A", "3", "4000"]


@pytest.mark.parametrize("name", ["plan.xls", "plan.ods", "links.xlsb"])
def test_a_workbook_in_an_archive_or_cut_off(name):
    assert load(zipped({name: saved(name)}), "all.zip").size == 3
    assert "damaged" in refusal(saved(name)[:1500])


def test_a_password_is_named():
    # The record that follows the first is relabelled as the one that holds a password.
    locked = saved("plan.xls").replace(b"\xe1\x00\x02\x00", b"\x2f\x00\x02\x00", 1)
    assert "password" in refusal(locked)
    sealed = rewritten(saved("plan.ods"), "META-INF/manifest.xml", lambda x: x + b"encryption-data")
    assert "password" in refusal(sealed)


def test_far_cells_in_an_ods_file_are_refused_unread():
    far = b'<table:table-row table:number-rows-repeated="1000000"/><table:table-row>'
    far += b'<table:table-cell table:number-columns-repeated="1000"/>'
    far += b'<table:table-cell office:value-type="float" office:value="1"/></table:table-row>'
    end = b"</table:table>"
    content = rewritten(saved("script.ods"), "content.xml", lambda x: x.replace(end, far + end))
    assert "limit" in refusal(content)


@pytest.mark.parametrize("kind", KINDS)
def test_a_formula_without_a_value_is_refused_where_it_is_used(kind):
    assert "cell C2: the formula was saved without a value" in refusal(saved(f"script.{kind}"))


def test_a_formula_without_a_value_is_a_doubt_elsewhere():
    content = xlsx(Links=[[*HEADER, "double"], ["A", "B", 3, "=C2*2"]])
    assert rows(load(content)) == [("A", "B", 3)] and "from cell D2" in doubts(content)
    assert "cell D2" in refusal(xlsx(Links=[[*HEADER, "forbidden"], ["A", "B", 3, "=C2>1"]]))
    summed = xlsx(Links=[HEADER, ["A", "B", 3], ["B", "C", 4], ["Total", None, "=SUM(C2:C3)"]])
    assert len(rows(load(summed))) == 2 and not doubts(summed)


@pytest.mark.parametrize("epoch", [None, CALENDAR_MAC_1904])
@pytest.mark.parametrize("code", ["hh:mm", "[h]:mm"])
def test_times_from_midnight_on(epoch, code):
    times = [["name", "closes"], *([f"S{hours}", hours / 24] for hours in (0, 9.5, 24, 26, 50))]
    content = workbook(times, {f"B{row}": code for row in range(2, 7)}, epoch=epoch)
    assert cells(sheets(content)[0])["closes"] == ["00:00", "09:30", "24:00", "26:00", "50:00"]


@pytest.mark.parametrize("epoch", [None, CALENDAR_MAC_1904])
def test_dates(epoch):
    days = [["A", datetime.date(2026, 3, 1)], ["B", datetime.datetime(2026, 3, 1, 22, 10)]]
    content = workbook([["name", "closes"], *days], epoch=epoch)
    assert cells(sheets(content)[0])["closes"] == ["2026-03-01", "2026-03-01 22:10"]


def test_true_numbers_say_nothing_of_typed_ones():
    typed = [HEADER, ["A", "B", "2.500"], ["B", "C", 4.125]]
    assert sheets(xlsx(Links=typed))[0].decimal is None
    assert rows(load(xlsx(Links=[*typed, ["C", "D", "0,5"]])))[:2] == [
        ("A", "B", 2500),
        ("B", "C", 4.125),
    ]
    assert sheets(xlsx(Links=[HEADER, ["A", "B", 2.125]]))[0].decimal == "."


@pytest.mark.parametrize(
    ("code", "unit"),
    [
        ('#,##0.00\\ "€";\\-#,##0.00\\ "€"', "EUR"),
        ("[$£-809]#,##0", "GBP"),
        ("[$$-409]#,##0", "USD"),
        ('_("$"* #,##0_)', "$"),
        ("#,##0\\ [$CHF]", "CHF"),
        ('0.0" €/km"', "EUR/km"),
        ("0\\ \\t", "t"),
        ('#,##0," €"', None),
        ('"Site "0', None),
        ("[$-409]h:mm", None),
        ("0.00", None),
    ],
)
def test_units_in_number_formats(code, unit):
    assert number_formats.unit(code) == unit


def test_a_unit_joins_no_header_that_has_one_or_names_a_site():
    euros = dict.fromkeys(["B2", "C2", "B3", "C3"], '0" €"')
    matrix = workbook([["Depot", "North", "South"], ["D1", 1, 2], ["D2", 3, 4]], euros)
    assert sheets(matrix)[0].headers == ["Depot", "North", "South"]
    priced = [["from", "to", "cost (k€)"], ["A", "B", 1], ["B", "C", 2]]
    assert sheets(workbook(priced, euros))[0].headers[2] == "cost (k€)"
    assert "in EUR and GBP" in doubts(workbook(priced, {"C2": '0" €"', "C3": '"£"0'}))


def test_a_merged_header_over_two_rows():
    content = [
        ["From", None, "To", None, "Cost"],
        ["Name", "Lat", "Name", "Lat", None],
        ["A", 1, "B", 2, 7],
    ]
    found = sheets(workbook(content, merged=["A1:B1", "C1:D1", "E1:E2"]))[0]
    assert found.headers == ["From Name", "From Lat", "To Name", "To Lat", "Cost"]
    assert found.rows.tolist() == [3]


def test_a_heading_joins_only_the_headers_that_need_it():
    content = [["Details", None, "Cost", None], ["Name", "Region", "Fixed", 2027], ["A", "N", 1, 2]]
    found = sheets(workbook(content, merged=["A1:B1", "C1:D1"]))[0]
    assert found.headers == ["Name", "Region", "Cost Fixed", "Cost 2027"]


def test_a_merged_title_is_no_header():
    content = workbook([["Plan"], HEADER, ["A", "B", 1]], merged=["A1:C1"])
    assert sheets(content)[0].headers == HEADER


def test_a_cell_merged_down_belongs_to_each_row():
    links = [HEADER, ["A", "B", 1], [None, "C", 2]]
    assert rows(load(workbook(links, merged=["A2:A3"]))) == [("A", "B", 1), ("A", "C", 2)]
    assert not doubts(workbook(links, merged=["A2:A3"]))
    assert "merged over" in doubts(workbook(links, merged=["A2:A3", "C2:C3"]))

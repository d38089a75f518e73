import random

import numpy as np
import pytest

from netwright.formats import native
from netwright.formats.tables.parse import arrow, delimited
from tests.netwright.formats.drafts import cells, sheets
from tests.netwright.formats.files import load, refusal


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(arrow, "_PIECE", 1)
    monkeypatch.setattr(arrow, "KERNEL_FROM", 0)
    monkeypatch.setattr(delimited, "ARROW_FROM", 0)


@pytest.mark.parametrize("longest", [3, 9, 17, 40])
def test_texts_are_numbered_in_order_of_appearance(longest):
    rng = random.Random(longest)
    names = ["".join(rng.choices("aaaabø", k=rng.randint(0, longest))) for _ in range(9000)]
    names += [f"a long name with a common start {n}" for n in range(500)]
    texts = rng.choices(names, k=40_000)
    body = "".join(f"{text},1\n" for text in texts).encode()
    found, codes = arrow.parse(body, 0, ",", 2, False)[0].distinct()
    assert found == list(dict.fromkeys(texts)) and [found[code] for code in codes] == texts


def links(last, mark="."):
    rows = "".join(f"{n};{n * 7 % 9001};{n}{mark}5\n" for n in range(1, 12_000))
    return f"from;to;cost\n{rows}{last}\n"


@pytest.mark.parametrize("mark", ".,")
@pytest.mark.parametrize("last", ["1;2;3", "007;2;3", " 1 ;Oslo;€ 3", "1;99999999999;3", ";;"])
def test_a_column_that_stops_being_plain_reads_as_in_python(last, mark, monkeypatch):
    fast = native.dumps(load(links(last, mark)))
    monkeypatch.setattr(delimited, "ARROW_FROM", 10**9)
    assert fast == native.dumps(load(links(last, mark)))


@pytest.mark.parametrize("last", ["# the end; at last; or so; it seems", "//", "1;2;3;;"])
def test_an_uneven_row_needs_no_other_parser(last, monkeypatch):
    monkeypatch.delattr(delimited, "_small")
    assert load(links(last)).edges.rows == load(links("")).edges.rows + (last[0] == "1")


def test_a_row_that_is_too_long_or_cut_off_is_refused():
    assert "row 12001, column 4" in refusal(links("1;2;3;4"))
    assert "truncated" in refusal(links("1;2").rstrip())


def test_rows_taken_from_numbers_keep_their_text():
    columns = sheets(links("0;99999999999;3.50"))[0].columns
    taken = [column.take(np.array([11_999, 0])).head(2) for column in columns]
    assert taken == [["0", "1"], ["99999999999", "7"], ["3.50", "1.5"]]


def test_a_title_is_accounted_for():
    assert sheets("Road plan\n" + links(""))[0].left_out[0] == (1, 1, "text above the table")


def test_lines_that_are_quoted_whole():
    text = '"name;x;y"\n"""A;1"";0,5;2"\n"B;3;4"\n'
    assert cells(sheets(text)[0]) == {"name": ["A;1", "B"], "x": ["0,5", "3"], "y": ["2", "4"]}
    assert sheets('"Town"\n"Paris, France"\n')[0].headers == ["Town"]


def test_a_late_fault_is_quoted_as_it_was_typed():
    assert 'row 12001, column "cost": the cost -3.50 is negative' in refusal(links("1;2;-3.50"))

import io
import subprocess
import sys

import numpy as np
import pytest

from netwright.formats.registry import detect
from netwright.formats.source import Source
from tests.netwright.formats.files import load, refusal, rows


def detected(text):
    return detect(Source("file", text.encode()))


@pytest.mark.parametrize("size", [2, 3, 4, 5, 30])
@pytest.mark.parametrize("style", ["%.18e", "%d"])
@pytest.mark.parametrize("diagonal", [0, 2, 9999])
def test_a_bare_matrix_is_a_table(size, style, diagonal):
    values = np.random.default_rng(size).integers(1, 9, (size, size))
    values += values.T
    np.fill_diagonal(values, diagonal)
    np.savetxt(buffer := io.StringIO(), values, style)
    assert detected(buffer.getvalue()) == "csv"


@pytest.mark.parametrize(
    "text",
    [
        "52.1 5.3\n52.2 5.4\n51.9 5.1\n",
        "2 2\n" + "1.5 2.5\n" * 5,
        "1 40 50\n2 45 68\n3 45 70\n",
        "5 6 2\n1 2 3\n2 3 4\n4 5 1\n",
        "9 8 1\n1 2 3\n2 3 4\n",
        "4 3\n1 2 7\n2 3 4\n3 4 1\n",
        "1 2 0\n1 3 5\n",
        "3 1\n10 20 3\n11 25 4\n15 20 9\n",
    ],
)
def test_bare_points_and_links_are_tables(text):
    assert detected(text) == "csv"


def test_links_below_a_line_that_counts_them():
    assert rows(load("4 3\n1 2 7\n2 3 4\n3 4 1\n")) == [(1, 2, 7), (2, 3, 4), (3, 4, 1)]


def test_a_benchmark_file_that_was_cut_off_is_not_taken_for_a_table():
    links = "".join(f"{site} {site + 1} 7\n" for site in range(1, 30))
    assert "truncated" in refusal("100 200 5\n" + links)
    assert "truncated" in refusal("2 3\n9 75.\n9 8\n5\n1 2\n5\n3 4\n")


def test_detection_imports_no_large_library():
    program = (
        "import sys; from netwright.formats import registry, source;"
        "registry.detect(source.Source('a', b'from,to'));"
        "assert not {'openpyxl', 'pandas', 'pyarrow', 'python_calamine'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)

import pytest

from tests.netwright.formats.files import load, refusal, rows

TNTP = (
    "<NUMBER OF NODES> 3\n<NUMBER OF LINKS> 2\n<END OF METADATA>\n\n"
    "~\tinit_node\tterm_node\tlength\t;\n\t1\t2\t5\t;\n\t2\t3\t4\t;\n"
)
DIMACS = "c a road\np sp 3 2\na 1 2 5\nc half way\na 2 3 4\n"


@pytest.mark.parametrize("content", [TNTP, DIMACS])
def test_arcs_run_one_way_and_are_counted(content):
    instance = load(content, "roads")
    assert instance.directed and rows(instance) == [(1, 2, 5), (2, 3, 4)]
    assert "truncated" in refusal(content[: content.rindex("\n", 0, -1) + 1], "roads")

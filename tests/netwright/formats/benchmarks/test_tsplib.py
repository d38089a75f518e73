import numpy as np

from tests.netwright.formats.drafts import doubts
from tests.netwright.formats.files import by_site, load, notes
from tests.netwright.formats.test_benchmark_formats import BY_CLIENT, CHAO, OPLIB, TSP


def test_the_depot_is_marked_whatever_the_question():
    text = TSP.replace("TSP", "CVRP\nCAPACITY: 5") + "DEPOT_SECTION\n 3\n -1\nEOF\n"
    assert by_site(load(text), "root") == {1: False, 2: False, 3: True}
    assert "CAPACITY" in notes(load(text)) and not doubts(text)
    assert "2 depots" in doubts(text.replace(" 3\n -1", "3\n1\n-1"))


def test_extra_columns():
    text = TSP + "DEMAND_SECTION\n1 0 0\n2 4 -1\n3 -4 1\nEOF\n"
    assert "demand" not in load(text).nodes and "several goods" in doubts(text)
    wide = TSP.partition("1 0 0")[0] + "1 0 0 7\n2 3 4 7\n3 5 6 7\n"
    assert by_site(load(wide), "y") == {1: 0, 2: 4, 3: 6} and "not used" in doubts(wide)


def test_windows():
    instance = load(TSP + "TIME_WINDOW_SECTION\n2 5 9\n1 0 99\n3 1 2\nEOF\n")
    assert by_site(instance, "closes") == {1: 99, 2: 9, 3: 2}


def test_a_sequential_ordering_file():
    text = "TYPE: SOP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
    text += "EDGE_WEIGHT_SECTION\n3\n0 4 9\n-1 0 2\n-1 -1 0\nEOF\n"
    assert load(text).matrix.values.tolist() == [[0, 4, 9], [np.inf, 0, 2], [np.inf, np.inf, 0]]
    assert "order of visits" in doubts(text)


def test_what_is_dropped_is_a_doubt_and_clean_files_have_none():
    assert "FIXED_EDGES_SECTION" in doubts(TSP + "FIXED_EDGES_SECTION\n1 2\n-1\n")
    assert load(CHAO.replace("10 1", "10 2")).parameters["vehicles"] == 2
    assert "another layout" in doubts("2 4\n9 75\n9 8\n5 5 5 5\n1 3 5 7\n2 4 6 8\n")
    assert not any(map(doubts, (TSP, OPLIB, CHAO, BY_CLIENT)))
    assert load(TSP.replace("EUC_2D", "GEO")).units["cost"] == "km"

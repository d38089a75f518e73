from dataclasses import replace

import numpy as np
import pytest

from netwright import InputError, Instance, Table
from netwright.editing import Edits, edited

TRIANGLE = Instance(
    ["007", "b", "c"],
    Table(lat=[1.0, 2.0, 3.0], lon=[1.0, 2.0, 3.0], terminal=[True, False, True]),
    Table(source=[0, 1, 2], target=[1, 2, 0], cost=[1, 2, 4]),
    tables={"modules": Table(link=[0, 1, 2, 2], capacity=[10, 20, 30, 40])},
)


def test_marks_and_edits_make_a_new_version_and_describe_it():
    edits = {
        "Sites": Edits(added_rows=[{"site": "d", "lat": 4, "lon": 4}, {}]),
        "Links": Edits({1: {"cost": 2.5}}, [{"source": "d", "target": "007", "cost": 7}], [0]),
    }
    version = edited(TRIANGLE, {("links", 2): "forbidden", ("sites", 1): "required"}, edits)
    assert version.labels.tolist() == ["007", "b", "c", "d"]
    assert version.flagged("terminal").tolist() == [0, 2]
    assert version.flagged("required").tolist() == [1]
    assert version.edges["cost"].tolist() == [2.5, 4, 7]
    assert version.edges["source"].tolist() == [1, 2, 3]
    assert version.edges["forbidden"].tolist() == [False, True, False]
    assert version.tables["modules"] == Table(link=[0, 1, 1], capacity=[20, 30, 40])
    assert version.description.startswith("Forbids c – 007. Requires b. Sites: 1 row added.")
    assert "b – c: cost 2.5, was 2. Links: 1 row added, 1 row removed." in version.description
    assert TRIANGLE.edges["cost"].tolist() == [1, 2, 4]


def test_a_mark_can_be_cleared():
    marked = edited(TRIANGLE, {("links", 0): "required"}, {})
    assert not np.any(edited(marked, {("links", 0): None}, {}).edges["required"])


def test_a_mark_covers_both_directions_of_a_street():
    street = Table(source=[0, 1, 1], target=[1, 0, 2], cost=[3, 3, 3])
    version = edited(
        replace(TRIANGLE, edges=street, directed=True), {("links", 1): "forbidden"}, {}
    )
    assert version.edges["forbidden"].tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("title", "edits", "message"),
    [
        ("Links", Edits({0: {"target": "x"}}), 'row 1, column target: there is no site "x"'),
        ("Links", Edits(added_rows=[{"cost": 1}]), "row 4, column source: the site is missing"),
        ("Links", Edits({0: {"cost": "a lot"}}), "not a number"),
        ("Links", Edits(deleted_rows=[0, 1, 2]), "at least one"),
        ("Sites", Edits({0: {"site": "x"}}), "keep their names"),
        ("Sites", Edits(added_rows=[{"site": "b"}]), "row 4: a new site needs a name"),
        ("Sites", Edits({2: {"lat": 91}}), "row 3: lat"),
    ],
)
def test_a_bad_edit_names_its_cell(title, edits, message):
    with pytest.raises(InputError, match=message):
        edited(TRIANGLE, {}, {title: edits})

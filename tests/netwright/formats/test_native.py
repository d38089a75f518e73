import json

import pytest

from netwright.formats import native
from tests.netwright.formats.files import LINKS, load, refusal

SITES = "name,lat,lon\nOslo,59.9,10.7\nBergen,60.4,5.3\nTromsø,69.6,18.9\n"


@pytest.mark.parametrize(
    ("table", "column", "value", "complaint"),
    [
        ("edges", "target", "Bergn", 'target, entry 1: there is no site "Bergn". Did you mean "Be'),
        ("edges", "cost", -1, "Oslo – Bergen is -1"),
        ("edges", "cost", None, "Oslo – Bergen is missing"),
        ("nodes", "lat", 139, "swapped"),
        ("nodes", "lat", "north", "nodes.lat must hold"),
    ],
)
def test_an_edited_file_names_what_is_wrong(table, column, value, complaint):
    document = json.loads(native.dumps(load(LINKS, nodes=SITES)))
    document[table][column][0] = value
    message = refusal(json.dumps(document), "plan.json")
    assert message.startswith("plan.json: ") and complaint in message


def test_a_later_version_asks_for_an_upgrade():
    assert "Upgrade" in refusal('{"format": "netwright-instance", "version": 99, "labels": [1]}')


def test_invalid_json_names_its_line():
    assert "line 1, column 1" in refusal('// mine\n{"labels": [1]}')
    assert "line 2" in refusal('{"labels": [1,\n]}')

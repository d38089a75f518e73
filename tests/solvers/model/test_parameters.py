import json
from functools import partial

import numpy as np
import pytest

from solvers.errors import InputError
from solvers.model.declared import parameters
from solvers.model.instance import Instance, Table

CITIES = Instance(["Oslo", "Rome", "a,b"], Table(hub=[False, True, True]))
CABLES = partial(parameters.TableParameter, columns=("capacity", "price"), minimum=0)
SHAPE = partial(parameters.ChoiceParameter, choices=("tree", "path"))


@pytest.mark.parametrize(
    ("kind", "typed", "resolved", "brief", "wrong", "message"),
    [
        (parameters.NodeParameter, " Rome", 1, "Rome", "Roma", 'Did you mean "Rome"'),
        (parameters.NodesParameter, "Rome,Oslo,Rome", [1, 0], "Rome, Oslo", "[Oslo", "JSON"),
        (parameters.NodesParameter, '["a,b"]', [2], "a,b", "a,b", 'no site "a"'),
        (parameters.PairsParameter, "Oslo:Rome", [[0, 1]], "1 pair", "Oslo", "from:to"),
        (parameters.FlagParameter, "Yes", True, "yes", "perhaps", "not one of"),
        (SHAPE, "PATH", "path", "path", "ring", "not one of tree, path"),
        (parameters.NumberParameter, "2.5", 2.5, "2.5", "inf", "not a number"),
        (parameters.IntegerParameter, "3.0", 3, "3", "2.5", "not a whole number"),
        (CABLES, "10:4,40:9", [[10, 4], [40, 9]], "2 rows", "10:-4", "below the minimum"),
    ],
)
def test_each_kind_parses_resolves_and_describes(kind, typed, resolved, brief, wrong, message):
    parameter = kind("p", "P", "Help.")
    value = parameter.normalise(typed, CITIES)
    assert parameter.normalise(json.loads(json.dumps(value)), CITIES) == value
    assert np.array_equal(parameter.resolve(value, CITIES), resolved)
    assert parameter.brief(value) == brief
    with pytest.raises(InputError, match=message):
        parameter.normalise(wrong, CITIES)


def test_a_column_fills_an_unset_list():
    hubs = parameters.NodesParameter("hubs", "Hubs", "Help.", required=True, column="hub")
    assert hubs.resolve(None, CITIES).tolist() == [1, 2]
    assert hubs.default_text == "the hub column"
    with pytest.raises(InputError, match="Set hubs, or give the sites a hub column"):
        hubs.resolve(None, Instance(["Oslo"]))

from dataclasses import replace

import pytest

from solvers.errors import InputError
from solvers.model.instance import Table
from tests.support.contract import network, run

pytestmark = pytest.mark.xdist_group("survivable")

# A doubled link between 0 and 1, and a detour through the required site 2.
DETOUR = network([(0, 1, 2), (0, 1, 3), (1, 2, 10), (2, 0, 20)], nodes=Table(required=[0, 0, 1]))


def demanding(*demands):
    source, target, requirement = zip(*demands)
    return replace(DETOUR, demands=Table(source=source, target=target, requirement=requirement))


def test_a_required_site_joins_the_terminals():
    assert run(DETOUR, "survivable-network", terminals=[0, 1]).objective == 32
    assert run(DETOUR, "survivable-network").objective == 32
    assert run(DETOUR, "single-sink-connectivity", root=0, terminals=[1]).objective == 32


def test_a_required_site_leaves_the_demands_as_they_are():
    instance = demanding((0, 1, 2), (2, 0, 1))
    instance = replace(instance, nodes=Table(instance.nodes, terminal=[1, 1, 0]))
    assert run(instance, "survivable-network").objective == 15
    assert run(demanding((0, 1, 4), (2, 0, 1)), "survivable-network").status == "infeasible"


@pytest.mark.parametrize(
    ("instance", "settings", "remedy"),
    [
        (DETOUR, {"pairs": [[0, 1]]}, "Add it to pairs"),
        (demanding((0, 1, 2), (0, 2, 0)), {}, "Give it a demand"),
        (replace(DETOUR, nodes=Table(DETOUR.nodes, requirement=[2, 2, 0])), {}, "a requirement"),
    ],
)
def test_a_required_site_that_needs_nothing_is_refused(instance, settings, remedy):
    with pytest.raises(InputError, match=f"The site 2 is required.*{remedy}"):
        run(instance, "survivable-network", **settings)

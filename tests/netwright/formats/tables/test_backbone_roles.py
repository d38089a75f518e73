import numpy as np
import pytest

import netwright
from solvers.model.risks import risks_of


def read(tmp_path, links, demands=None):
    (tmp_path / "links.csv").write_text(links)
    if demands is None:
        return netwright.read(tmp_path / "links.csv")
    (tmp_path / "traffic.csv").write_text(demands)
    return netwright.read(tmp_path / "links.csv", demands=tmp_path / "traffic.csv")


@pytest.mark.parametrize(
    "headers",
    [
        "setup_cost,installed_capacity,risk_group",
        "Cost to light (EUR),Installed (Gbps),SRLG",
        "Lighting cost,Existing capacity (Gbps),Duct",
        "Set-up cost,Lit capacity,Shared risk group",
    ],
)
def test_the_links_of_a_backbone_are_recognised(tmp_path, headers):
    rows = "P,Q,10,500,100,North\nQ,R,20,0,,north\nP,R,25,700,0,\n"
    instance = read(tmp_path, f"A end,Z end,Length (km),{headers}\n{rows}")
    assert instance.edges["setup_cost"].tolist() == [500, 0, 700]
    assert np.nan_to_num(instance.edges["installed_capacity"]).tolist() == [100, 0, 0]
    assert risks_of(instance).names == ("North",) and risks_of(instance).link.tolist() == [0, 1]


def test_ducts_and_bridges_may_have_a_column_each(tmp_path):
    rows = "P,Q,10,D1,\nQ,R,20,D1;D2,D1\nP,R,25,D2,D1\n"
    risks = risks_of(read(tmp_path, f"from,to,length,Duct,Bridge\n{rows}"))
    assert risks.names == ("D1", "D2", "Bridge D1") and risks.link.tolist() == [0, 1, 1, 2, 1, 2]


def test_a_yes_for_a_bridge_names_no_group(tmp_path):
    rows = "P,Q,10,yes\nQ,R,20,yes\nP,R,25,no\n"
    assert "risk_group" not in read(tmp_path, f"from,to,length,Bridge\n{rows}").edges


def test_limits_and_installed_capacity_take_the_units_of_the_rest(tmp_path):
    instance = read(
        tmp_path,
        "from,to,Length (km),Installed capacity (Mbps)\nP,Q,10,2000\nQ,R,20,0\n",
        "from,to,Traffic (Gbps),Hop limit,Max length (m)\nP,R,5,2,40000\nP,Q,1,,\n",
    )
    assert instance.edges["installed_capacity"].tolist() == [2, 0]
    assert instance.demands["max_hops"][0] == 2 and instance.demands["max_length"][0] == 40

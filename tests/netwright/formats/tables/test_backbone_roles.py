import numpy as np
import openpyxl
import pytest

import netwright
from netwright.api import pose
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


@pytest.mark.parametrize(
    ("headers", "both"),
    [
        *(("SRLG,Note", f'"D1{mark}D2",') for mark in (" ", "/", " / ", "+", " & ", " and ", "\n")),
        ("SRLG 1,SRLG 2", "D1,D2"),
        ("Duct 1,Duct 2", "D1,D2"),
    ],
)
def test_a_link_is_in_every_group_that_it_names(tmp_path, headers, both):
    rows = f"P,Q,10,{both}\nQ,R,20,D1,\nP,R,25,D2,\n"
    risks = risks_of(read(tmp_path, f"from,to,length,{headers}\n{rows}"))
    assert risks.names == ("D1", "D2") and risks.link.tolist() == [0, 1, 0, 2]


def test_names_with_spaces_and_slashes_stay_whole(tmp_path):
    rows = "P,Q,10,duct 4;Köln/Bonn\nQ,R,20,duct 5;Köln/Aachen\nP,R,25,duct 4;Köln/Bonn\n"
    assert risks_of(read(tmp_path, f"from,to,length,SRLG\n{rows}")).names == ("duct 4", "Köln/Bonn")


def priced(tmp_path, headers, length="Length (km)"):
    book = openpyxl.Workbook()
    links, prices = book.active, book.create_sheet("Price list")
    for row in (["from", "to", length, "Installed (Tbps)"], ["P", "Q", 10, 1], ["Q", "R", 20, 0]):
        links.append(row)
    prices.append(["Module", "Capacity (Gbps)", *headers.split(";")])
    prices.append(["100G", 100, 7000, 200])
    book.save(tmp_path / "plan.xlsx")
    return netwright.read(tmp_path / "plan.xlsx")


@pytest.mark.parametrize(
    ("headers", "length", "price"),
    [
        ("Price (EUR);Price per 100 km (EUR)", "Length (km)", 2),
        ("Price (EUR);EUR/100km", "Length", 2),
        ("Price ($);Price per 1,000 ft ($)", "Length (ft)", 0.2),
        ("Price;Price per m", "Length (km)", 200_000),
        ("Fixed cost;Cost per km", "Length (km)", 200),
    ],
)
def test_a_price_list_takes_the_units_of_the_links(tmp_path, headers, length, price):
    instance = priced(tmp_path, headers, length)
    cables = instance.tables["cables"]
    assert (cables["piece_price"][0], cables["price"][0]) == (7000, pytest.approx(price))
    assert instance.edges["installed_capacity"].tolist() == [1000, 0]


def test_a_price_per_end_is_questioned(tmp_path):
    instance = priced(tmp_path, "Price per end;Price per km")
    question = pose(instance, "buy-at-bulk", {"root": "P"})
    assert any("double it" in warning for warning in question.warnings)


def test_a_link_may_be_priced_per_100_km(tmp_path):
    instance = read(tmp_path, "from,to,Length (km),Cost per 100 km\nP,Q,50,8\nQ,R,200,3\n")
    assert instance.edges["cost"].tolist() == [4, 6]

import pytest

from netwright.formats.choices import AmbiguousError
from tests.netwright.formats.files import by_site, doubts, load, load_all, notes, refusal


def placed(content, **choices):
    return by_site(load_all({"list.csv": content}, **choices), "placed_in")


@pytest.mark.parametrize("header", ["Town\n", "Name\n", "Stadt\n", ""])
def test_a_bare_list_is_placed_under_any_of_its_names(header):
    instance = load(f"{header}München\nCologne\nHamburg\nNuernberg\n", "list.csv")
    assert by_site(instance, "placed_in") == {
        "München": "Munich, DE",
        "Cologne": "Köln, DE",
        "Hamburg": "Hamburg, DE",
        "Nuernberg": "Nuremberg, DE",
    }
    assert by_site(instance, "lat")["Hamburg"] == pytest.approx(53.55, abs=0.05)
    assert by_site(instance, "lon")["München"] == pytest.approx(11.58, abs=0.05)
    assert instance.metric == "great-circle" and instance.units["cost"] == "km"
    assert "München → Munich, DE" in notes(instance) and "GeoNames" in notes(instance)
    assert not doubts(instance)


def test_customers_are_placed_by_their_town_and_country():
    table = "Customer,City,Country,Demand\nA,Bergen,Norge,3\nB,London,Canada,2\nC,London,UK,4\n"
    assert placed(table) == {"A": "Bergen, NO", "B": "London, CA", "C": "London, GB"}


def test_a_state_may_stand_in_the_cell():
    found = placed('City\n"Portland, ME"\nSpringfield IL\nParis (Texas)\n')
    assert list(found.values()) == ["Portland, ME, US", "Springfield, IL, US", "Paris, TX, US"]


def test_namesakes_are_asked_about_and_each_option_settles_it():
    table = "City\nBoston\nSpringfield\nProvidence\nNew York\n"
    with pytest.raises(AmbiguousError, match=r'row 3.*"Springfield" is the name of') as asked:
        placed(table)
    found = [placed(table, assume=o.choices.assume)["Springfield"] for o in asked.value.options]
    assert found[0] == found[-1] == "Springfield, MA, US"
    assert len(set(found)) == len(found) - 1


def test_a_lesser_namesake_in_the_same_country_is_taken_with_a_warning():
    table = "City\nToronto\nOttawa\nMontréal\nWinnipeg\nCalgary\nLondon\n"
    assert '"London" was taken for London, CA' in doubts(load(table, "a.csv"))
    settled = load_all({"a.csv": table}, assume={"town:London": "London, GB"})
    assert by_site(settled, "placed_in")["London"] == "London, GB" and not doubts(settled)


def test_a_match_far_from_the_country_of_the_others_is_questioned():
    instance = load("City\nBerlin\nHamburg\nLeipzig\nDresden\nKassel\nOslo\n", "a.csv")
    assert '"Oslo" was placed in Oslo, NO' in doubts(instance)


def test_an_unknown_town_is_named_and_can_be_given_coordinates():
    message = refusal("Town\nOslo\nTrondhiem\nStavanger\n", "a.csv")
    assert "row 3" in message and 'Did you mean "Trondheim"?' in message
    mixed = load("Town,lat,lon\nOslo,,\nFinse,60.6,7.5\nStavanger,,\n")
    assert by_site(mixed, "placed_in") == {
        "Oslo": "Oslo, NO",
        "Finse": "",
        "Stavanger": "Stavanger, NO",
    }
    assert by_site(mixed, "lat")["Finse"] == 60.6


def test_links_between_towns_keep_their_own_costs():
    instance = load("from,to,cost\nOslo,Bergen,3\nBergen,Stavanger,4\n")
    assert "lat" not in instance.nodes

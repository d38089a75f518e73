"""Links keep their bends in every map that is written."""

import pyogrio
import pytest
import shapely
from pytest import approx

import netwright
from netwright.formats import export
from tests.netwright.formats.files import load, load_all
from tests.netwright.formats.maps.town import DROPS, TRENCH, premises, streets, town


@pytest.fixture(scope="module")
def result():
    files = {"streets.geojson": streets(crs="EPSG:32631"), "homes.csv": premises()}
    return netwright.solve(load_all(files), algorithm="primal-dual")


@pytest.mark.parametrize("suffix", ["geojson", "kml"])
def test_an_export_measures_what_the_design_does(result, suffix):
    choices = netwright.formats.Choices({"cost": "coordinates"})
    again = load(export(result, suffix), f"plan.{suffix}", choices=choices)
    scale = 1000 if again.units["cost"] == "km" else 1
    assert scale * again.edges["cost"].sum() == approx(TRENCH + DROPS, 5e-3)
    assert {"gravel", "asphalt"} <= set(again.edges["surface"])


def test_a_geopackage_is_in_the_system_of_the_upload(result, tmp_path):
    (path := tmp_path / "plan.gpkg").write_bytes(export(result, "gpkg"))
    meta, links = pyogrio.read_arrow(path, "links")
    lengths = shapely.length(shapely.from_wkb(links["geom"].to_pylist()))
    assert meta["crs"] == "EPSG:32631" and lengths == approx(links["length"].to_pylist(), 1e-3)
    assert {"sites", "summary", "trench_plan"} <= set(pyogrio.list_layers(path)[:, 0])


def test_a_route_follows_the_bends_against_the_line_s_order():
    bent = [([(0, 0), (100, 0), (100, 50), (200, 50)], {})]
    rows = [("W", 0, -10, "home", 1), ("E", 200, 60, "home", 1)]
    for ends in ("WE", "EW"):
        found = netwright.solve(town(bent, rows), "shortest-path", source=ends[0], target=ends[1])
        drawn = shapely.get_parts(shapely.from_geojson(export(found, "geojson")))
        longest = max(drawn, key=lambda shape: shape.length)
        steps = shapely.get_coordinates(longest)[1:, 0] - shapely.get_coordinates(longest)[:-1, 0]
        assert len(steps) == 3 and steps[0] * steps[2] > 0 and abs(steps[1]) < 1e-6

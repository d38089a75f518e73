import io

import numpy as np
import pandas as pd
import pytest

import netwright
from netwright import AmbiguousError, InputError, from_pandas
from netwright.api import pose

pytestmark = pytest.mark.xdist_group("steiner")

LINKS = "From,To,Price (EUR),Upkeep,One way\nOslo,007,1.125,4,no\n007,Bodø,2.250,,yes\n"
SITES = (
    "Town,Latitude,Longitude,Terminal\nOslo,59.9,10.8,yes\n007,60.4,5.3,no\nBodø,67.3,14.4,yes\n"
)
CHAIN = pd.DataFrame({"from": ["a", "b"], "to": ["b", "c"], "cost": [1.0, 2.0]})


def links_of(instance):
    ends = instance.labels[instance.edges.ends].tolist()
    return [(*pair, cost) for pair, cost in zip(ends, instance.edges["cost"].tolist())]


@pytest.mark.parametrize("types", [None, str])
def test_frames_are_read_as_their_files_are(tmp_path, types):
    for name, text in (("links", LINKS), ("sites", SITES)):
        (tmp_path / name).write_text(text, encoding="utf-8")
    said = {"assume": {"decimal": "point"}}
    filed = netwright.read(tmp_path / "links", nodes=tmp_path / "sites", **said)
    framed = from_pandas(
        *(pd.read_csv(io.StringIO(t), dtype=types) for t in (LINKS, SITES)), **said
    )
    assert framed.labels.tolist() == filed.labels.tolist() == ["Oslo", "007", "Bodø"]
    for name in ("edges", "nodes", "units", "directed"):
        assert getattr(framed, name) == getattr(filed, name)
    asked, wanted = (pose(each, "steiner-tree", {}) for each in (framed, filed))
    assert (asked.warnings, asked.account, asked.unit) == (wanted.warnings, wanted.account, "EUR")
    assert "Upkeep" in " ".join(asked.warnings)


@pytest.mark.parametrize(
    "dtype", ["float64", "float32", "Float64", "float32[pyarrow]", "float64[pyarrow]", "category"]
)
def test_true_numbers_are_exact_and_never_in_doubt(dtype):
    links = CHAIN.assign(cost=pd.Series([1.125, 0.1]).astype(dtype), note=["1,250", None])
    instance = from_pandas(links)
    assert instance.edges["cost"].tolist() == [1.125, 0.1]
    assert not [w for w in pose(instance, "spanning-tree", {}).warnings if '"cost"' in w]


def test_the_index_names_sites_only_when_it_is_meant_to():
    places = pd.DataFrame({"x": [0.0, 30, 60], "y": [0.0, 40, 0]})
    for index in (list("cab"), pd.Index(list("cab"), name="Site")):
        assert from_pandas(CHAIN, places.set_axis(index)).labels.tolist() == list("cab")
    assert from_pandas(sites=places.set_axis([4, 0, 2])).labels.tolist() == [4, 0, 2]
    numbered = pd.DataFrame({"from": [7, 3], "to": [3, 5]})
    found = from_pandas(numbered, places.assign(name=list("cab")).set_axis([3, 5, 7]))
    assert links_of(found) == [(7, 3, 60), (3, 5, 50)]
    filtered = places.assign(name=list("cab")).set_axis([3, 5, 7])
    assert from_pandas(CHAIN, filtered).labels.tolist() == list("cab")
    assert links_of(from_pandas(CHAIN.set_index(["from", "to"]))) == links_of(from_pandas(CHAIN))
    assert links_of(from_pandas(pd.DataFrame([[0, 1, 5], [1, 2, 6], [0, 2, 7]])))[0] == (0, 1, 5)


def test_an_ambiguity_is_raised_with_options_that_settle_it():
    links = CHAIN.drop(columns="cost").assign(**{"Price (EUR)": [1, 2], "Delay (ms)": [8, 9]})
    with pytest.raises(AmbiguousError) as raised:
        from_pandas(links)
    settled = [from_pandas(links, columns=o.choices.columns) for o in raised.value.options]
    assert [each.edges["cost"].sum() for each in settled] == [3, 17]


def test_a_matrix_warns_of_what_its_file_would():
    costs = pd.DataFrame([[0, 3, 0], [3, 0, 4], [0, 4, 0]], list("abc"), list("abc"))
    assert "zeros=free" in " ".join(pose(from_pandas(matrix=costs), "spanning-tree", {}).warnings)
    instance = from_pandas(matrix=costs, assume={"zeros": "free"})
    assert netwright.solve(instance, "spanning-tree").objective == 3
    numbered = from_pandas(matrix=pd.DataFrame([[0, 3, 9], [3, 0, 4], [9, 4, 0]]))
    assert (numbered.labels.tolist(), numbered.matrix.values[0].tolist()) == ([0, 1, 2], [0, 3, 9])


@pytest.mark.parametrize(
    ("frames", "message"),
    [
        ({}, "at least one frame"),
        ({"links": [("a", "b")]}, "links must be a DataFrame, not a list"),
        ({"edges": CHAIN}, "takes no edges=. Its frames are links"),
        ({"links": CHAIN[:0]}, "links is empty"),
        (
            {"links": CHAIN.assign(cost=[1, "dear"]).set_axis([10, 20])},
            'links, row 20, column "cost',
        ),
        ({"links": CHAIN.assign(cost=[1, np.nan])}, 'links, row 1, column "cost"'),
    ],
)
def test_bad_frames_are_explained(frames, message):
    with pytest.raises(InputError, match=message):
        from_pandas(**frames)


def test_geodataframes_are_read_as_their_geojson_is(tmp_path):
    geopandas = pytest.importorskip("geopandas")
    wkt = ["POINT (10 60)", "POINT (10 60.01)", "POINT (10.02 60.01)"]
    sites = geopandas.GeoDataFrame(
        {"name": list("abc"), "prize": [1.125, None, 3]},
        geometry=geopandas.GeoSeries.from_wkt(wkt),
        crs=4326,
    )
    wkt = ["LINESTRING (10 60, 10 60.01)", "LINESTRING (10 60.01, 10.02 60.01)"]
    links = geopandas.GeoDataFrame(geometry=geopandas.GeoSeries.from_wkt(wkt), crs=4326)
    for name, layer in (("links", links), ("sites", sites)):
        (tmp_path / name).write_text(layer.to_json(drop_id=True))
    filed, framed = (
        netwright.read(tmp_path / "links", nodes=tmp_path / "sites"),
        from_pandas(links, sites),
    )
    assert (links_of(framed), framed.nodes, framed.units) == (
        links_of(filed),
        filed.nodes,
        filed.units,
    )
    projected = from_pandas(links.to_crs(32632), sites.to_crs(32632))
    metres = {"m": 1, "km": 1000}[projected.units["cost"]] * projected.edges["cost"].sum()
    assert metres == pytest.approx(2229, rel=0.005)

    priced = from_pandas(links, sites, rate="2EUR")
    assert priced.edges["cost"].sum() == pytest.approx(2 * 2229, rel=0.005)

    mixed = from_pandas(CHAIN, sites)
    assert (links_of(mixed), mixed.nodes["lat"][1]) == (links_of(from_pandas(CHAIN)), 60.01)
    unstated = from_pandas(sites=sites.set_crs(None, allow_override=True))
    assert "no coordinate system" in " ".join(pose(unstated, "spanning-tree", {}).warnings)


def test_columns_are_chosen_by_whatever_pandas_calls_them():
    years = CHAIN.iloc[:, :2].join(pd.DataFrame({2024: [9, 9], 2025: [1, 2]}))
    found = from_pandas(years, columns={"cost": 2025}, ignore=[2024], name=2025)
    assert (links_of(found), found.name) == (links_of(from_pandas(CHAIN)), "2025")
    bare = pd.DataFrame([[1, "a", "b"], [2, "b", "c"]])
    found = from_pandas(bare, columns={"cost": 0, "source": 1, "target": 2})
    assert links_of(found) == links_of(from_pandas(CHAIN))


def test_bands_are_not_taken_for_positions():
    sites = pd.DataFrame({"id": list("abc"), "band": pd.cut([1, 20, 40], [0.5, 10.5, 30.5, 50.5])})
    found = from_pandas(CHAIN, sites)
    assert (list(found.nodes), found.nodes["band"][0]) == (["band"], "0.5 to 10.5")


def test_the_header_of_a_column_of_positions_is_not_their_unit():
    sites = pd.DataFrame({"id": list("ab"), "geometry": ["POINT (500 600)", "POINT (503 604)"]})
    found = from_pandas(sites=sites)
    assert (found.nodes["x"].tolist(), dict(found.units)) == ([500, 503], {})

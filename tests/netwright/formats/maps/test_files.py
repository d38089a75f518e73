"""The same town in each format of map."""

import bz2
import sqlite3
import subprocess
import sys
from contextlib import closing

import numpy as np
import osmium
import pyogrio
import pytest
import shapely
from pytest import approx

import netwright
from netwright import InputError
from netwright.formats import Choices, Upload
from netwright.formats.choices import AmbiguousError
from netwright.formats.maps import systems
from netwright.formats.maps.files import gdal_process
from netwright.formats.reading import parse
from tests.netwright.formats.files import doubts, flagged, load, load_all, notes, refusal, zipped
from tests.netwright.formats.maps.town import DROPS, PREMISES, STREETS, metres, pieces, placed
from tests.support.shared_data import DATA

REAL = DATA.parent / "more-data/streets"
WHOLE = approx((460, DROPS), 1e-3)


def write(path, kind, crs, layer=None):
    if kind == "LineString":
        shapes = [shapely.LineString(placed(at, crs)) for at, _ in STREETS]
        names = ["Hauptstraße", "Cross", "Short"]
    else:
        shapes = [shapely.Point(placed([row[1:3]], crs)) for row in PREMISES]
        shapes = shapely.buffer(shapes, 2) if kind == "Polygon" else shapes
        names = [row[0] for row in PREMISES]
    fields = [np.array(names, object)], ["name"]
    pyogrio.raw.write(
        path, shapely.to_wkb(shapes), *fields, layer=layer, geometry_type=kind, crs=crs
    )
    return path


def test_a_shapefile_beside_flatgeobuf_in_another_projection(tmp_path):
    lines = write(tmp_path / "streets.shp", "LineString", "EPSG:3857")
    instance = netwright.read(lines, nodes=write(tmp_path / "homes.fgb", "Point", "EPSG:23031"))
    assert metres(instance) == WHOLE and "Hauptstraße" in instance.edges["name"]
    assert "Web Mercator" in notes(instance) and flagged(instance, "root") == ["Exchange"]

    parts = {f"in/{own.name}": own.read_bytes() for own in tmp_path.glob("streets.*")}
    del parts["in/streets.prj"], parts["in/streets.shx"]
    draft = parse([Upload("streets.zip", zipped(parts))])
    with pytest.raises(AmbiguousError, match="--crs"):
        draft.layouts(Choices())
    stated = Choices(streets={"crs": "EPSG:3857"})
    assert metres(draft.instance(draft.layouts(stated), stated))[0] == approx(460, 1e-3)
    assert "streets.shp is missing" in refusal(parts["in/streets.dbf"], "streets.dbf")
    assert "truncated" in refusal(parts["in/streets.shp"][:-9], "streets.shp")


def test_the_layers_of_a_geopackage_are_chosen_and_its_queries_are_not_run(tmp_path):
    path = tmp_path / "town.gpkg"
    for layer, kind in (("plots", "Polygon"), ("streets", "LineString"), ("meters", "Point")):
        write(path, kind, "EPSG:32631", layer)
    (secret := tmp_path / "secret.csv").write_text("name\nsecret\n")
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA writable_schema = ON")
        other = f"CREATE VIRTUAL TABLE other USING VirtualOGR('{secret}')"
        database.execute("INSERT INTO sqlite_master VALUES ('table','other','other',0,?)", [other])
        database.execute("INSERT INTO gpkg_contents (table_name, data_type) VALUES ('other','x')")
        database.commit()
    draft = parse([Upload(path.name, path.read_bytes())])
    with pytest.raises(AmbiguousError, match=r"--points plots.*--points meters"):
        draft.layouts(Choices())
    with pytest.raises(InputError, match='Did you mean "plots"'):
        draft.layouts(Choices(streets={"points": "plot"}))
    plots = Choices(streets={"points": "plots"})
    instance = draft.instance(draft.layouts(plots), plots)
    assert metres(instance) == WHOLE and '"other" is a query' in doubts(instance)
    tables = instance.provenance["tables"]
    assert [table["title"] for table in tables if table["kind"] == "unused"] == ["meters"]


def test_gdal_opens_no_file_that_an_upload_names(tmp_path):
    (secret := tmp_path / "secret.csv").write_text('WKT,name\n"LINESTRING (0 0, 1 1)",secret\n')
    document = (
        f'<OGRVRTDataSource><OGRVRTLayer name="secret"><SrcDataSource>{secret}</SrcDataSource>'
        "</OGRVRTLayer></OGRVRTDataSource>"
    )
    (bait := tmp_path / "data.fgb").write_text(document)
    assert (
        "secret" in pyogrio.read_arrow(bait)[1]["name"].to_pylist()
    )  # GDAL as it comes would follow it.
    for format_id in ("shp", "gpkg", "fgb"):
        assert "secret" not in refusal(document, "map", format=format_id)
    subprocess.run([sys.executable, "-P", gdal_process.__file__, bait.name, ""], cwd=tmp_path)
    assert "not recognized" in (tmp_path / "answer.json").read_text()
    assert systems.stated(f"+proj=utm +zone=31 +nadgrids={secret}") is None
    assert systems.stated(f"+init={secret}:1") is None


def kml(*folders):
    body = "".join(f"<Folder><name>{name}</name>{marks}</Folder>" for name, marks in folders)
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'


def mark(name, tag, positions, more=""):
    text = " ".join(f"{x}, {y},0" for x, y in placed(positions))
    shape = f"<{tag}><coordinates>{text}</coordinates></{tag}>"
    return f"<Placemark><name>{name}</name>{more}{shape}</Placemark>"


def test_kml_and_kmz():
    data = '<ExtendedData><Data name="revenue"><value>7</value></Data></ExtendedData>'
    document = kml(
        ("Streets", "".join(mark("", "LineString", at) for at, _ in STREETS)),
        ("Homes", "".join(mark(row[0], "Point", [row[1:3]], data) for row in PREMISES[1:])),
        ("Source", mark("Hut", "Point", [PREMISES[0][1:3]])),
    )
    instance = load(zipped({"doc.kml": document, "files/pin.gif": b"GIF\0"}), "town.kmz")
    assert metres(instance) == WHOLE and flagged(instance, "root") == ["Hut"]
    assert np.nansum(instance.nodes["prize"]) == 14
    assert "placemark 1" in refusal(kml(("A", mark("", "LineString", [(0, 0)]))))
    assert "does not follow" in refusal(kml(("A", "<NetworkLink/>")))


def osm(sign=1, ways_first=False):
    at = {1: (0, 0), 2: (100, 0), 3: (200, 0), 4: (100, 100), 5: (50, -50), 6: (50, 50)}
    at |= {7: (110, 40), 8: (130, 40), 9: (130, 60), 10: (110, 60), 11: (20, 10)}
    tags = {11: '<tag k="amenity" v="school"/>', 7: '<tag k="building" v="entrance"/>'}
    nodes = "".join(
        f'<node id="{sign * n}" lon="{x:.7f}" lat="{y:.7f}">{tags.get(n, "")}</node>'
        for n, (x, y) in zip(at, placed(list(at.values())))
    )
    ways = [
        ([1, 2, 3, 99], {"highway": "primary"}),
        ([4, 2], {"highway": "service", "oneway": "-1"}),
        ([5, 6], {"highway": "footway"}),
        ([7, 8, 9, 10, 7], {"building": "yes"}),
    ]
    listed = "".join(
        f'<way id="{sign * n}">'
        + "".join(f'<nd ref="{sign * node}"/>' for node in refs)
        + "".join(f'<tag k="{key}" v="{value}"/>' for key, value in own.items())
        + "</way>"
        for n, (refs, own) in enumerate(ways, 1)
    )
    relation = f'<relation id="1"><member type="way" ref="{4 * sign}" role="outer"/>'
    relation += '<tag k="building" v="yes"/></relation>'
    return f'<osm version="0.6">{listed + nodes if ways_first else nodes + listed}{relation}</osm>'


def test_openstreetmap(tmp_path):
    (xml := tmp_path / "town.osm").write_text(osm())
    with osmium.SimpleWriter(str(pbf := tmp_path / "town.osm.pbf")) as writer:
        for element in osmium.FileProcessor(xml):
            writer.add(element)
    for content in (pbf.read_bytes(), bz2.compress(osm().encode()), osm(-1), osm(1, True)):
        instance = load_all({"town": content}, streets={"points": "building;amenity=school"})
        assert pieces(instance) == 2 and instance.directed and "1 relation" in doubts(instance)
        assert [name.replace("-", "") for name in flagged(instance, "terminal")] == ["w4", "n11"]
        assert metres(instance) == approx((2 * 300 + 100, 2 * 30), 1e-3)
    assert pieces(netwright.read(pbf, join="crossings")) == 2
    assert pieces(netwright.read(pbf, exclude="footway")) == 1
    assert netwright.read(pbf, lines="highway=footway").edges.rows == 1
    both = netwright.read(pbf, points="building", assume={"relations": "use"})
    assert flagged(both, "terminal") == ["w4", "r1"]
    with pytest.raises(InputError, match=r'tagged "shop"\. It has'):
        netwright.read(pbf, points="shop")
    assert "damaged" in refusal(pbf.read_bytes()[:-20]) and "damaged" in refusal(osm()[:-30])


@pytest.mark.skipif(not REAL.exists(), reason="the public street data is absent")
@pytest.mark.parametrize(
    ("lines", "points", "streets", "drops"),
    [
        ("geodanet/streets.shp", "geodanet/schools.shp", 2952.6, 407.1),
        ("bubenec.gpkg", "buildings", 1978.9, 3759.7),
        ("West-Oakland.osm.bz2", "building", 1818.2, 561.3),
        ("Helsinki.osm.pbf", "amenity=pharmacy", 1410.6, 55.6),
    ],
)
def test_real_streets(lines, points, streets, drops):
    path = REAL / lines
    given = {"nodes": REAL / points} if "/" in points else {"points": points}
    result = netwright.solve(netwright.read(path, **given))
    assert result.breakdown == approx({"Streets": streets, "Drops": drops}, 1e-3)

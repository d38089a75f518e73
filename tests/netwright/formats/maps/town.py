"""Small maps, laid out in metres east and north of a corner in the North Sea."""

import json
from functools import cache

import numpy as np
import pyproj

from tests.netwright.formats.files import load_all

LOCAL = "+proj=aeqd +lat_0=55 +lon_0=3 +datum=WGS84"
# A street and two that cross it. The second stops a metre short, and the third is a bridge.
MAIN, CROSS, SHORT = [(0, 0), (200, 0)], [(50, -50), (50, 100)], [(150, 1), (150, 60), (180, 100)]
STREETS = [
    (MAIN, {"name": "Main", "surface": "asphalt", "duct": "yes"}),
    (CROSS, {"name": "Cross", "surface": "asphalt", "duct": "no"}),
    (SHORT, {"name": "Short", "surface": "gravel", "duct": "no"}),
]
# Drops of 5, 10 and 20 m, and 140 + 80 + 1 + 59 + 50 m of street between them.
PREMISES = [("Exchange", 10, -5, "exchange", ""), ("A", 40, 80, "home", 900)]
PREMISES += [("B", 192, 116, "home", 100)]
TRENCH, DROPS = 330, 35


@cache
def _way(crs):
    return pyproj.Transformer.from_crs(LOCAL, crs, always_xy=True)


def placed(positions, crs="EPSG:4326"):
    return np.column_stack(_way(crs).transform(*np.array(positions, float).T)).tolist()


def streets(lines=STREETS, crs=None, more=()):
    features = [("LineString", placed(at, crs or "EPSG:4326"), own) for at, own in lines]
    listed = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": at}, "properties": own}
        for kind, at, own in (*features, *more)
    ]
    system = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    return json.dumps({"type": "FeatureCollection", "features": listed, **system})


def premises(rows=PREMISES, crs="EPSG:4326", axes="lon,lat"):
    lines = [f"name,{axes},type,Revenue (EUR)"]
    for name, x, y, kind, revenue in rows:
        lines.append("{},{},{},{},{}".format(name, *placed([(x, y)], crs)[0], kind, revenue))
    return "\n".join(lines)


def town(lines=STREETS, rows=PREMISES, columns=None, assume=None, **options):
    files = {"streets.geojson": streets(lines)} | ({"homes.csv": premises(rows)} if rows else {})
    stated = {name.replace("_", "-"): str(value) for name, value in options.items()}
    return load_all(files, streets=stated, columns=columns or {}, assume=assume or {})


def pieces(instance):
    table = instance.tables.get("street pieces")
    return 1 + (table.rows if table else 0)


def metres(instance):
    """Of streets and of drops."""
    edges = instance.edges
    drop = edges.get("drop", np.zeros(edges.rows, bool))
    return edges["cost"][~drop].sum(), edges["cost"][drop].sum()

"""Results as a GeoPackage, in the coordinate system of the uploaded lines."""

import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyogrio
import shapely

from netwright.formats.exports import contents
from netwright.formats.exports.contents import Listing
from netwright.formats.exports.features import SITES, Features, features_of, system_of
from netwright.formats.maps import systems
from netwright.formats.provenance import Provenance
from netwright.formats.tables.infer.vocabulary import snake
from solvers.model.result import Result

_GEOMETRY = "geom"


def write(result: Result) -> bytes:
    own = system_of(result.instance)
    given = systems.stated(Provenance.of(result.instance).system or "")
    system = given if given and systems.convertible(own, given) else own
    tables = {"summary": contents.summary_table(result)}
    tables |= {snake(t): contents.listing(table) for t, table in result.tables.items()}
    tables["account"] = contents.listing(result.account)
    with tempfile.TemporaryDirectory(prefix="netwright-") as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        path, titles = Path(folder, "result.gpkg"), set()
        for features in features_of(result, system):
            titles.add(title := f"{features.kind}s")
            pyogrio.write_arrow(
                _table(features.attributes).append_column(_GEOMETRY, _geometry(features)),
                path,
                title,
                geometry_name=_GEOMETRY,
                geometry_type="Point" if features.kind == SITES else "LineString",
                crs=system.definition,
            )
        for title, table in tables.items():
            if table:
                pyogrio.write_arrow(_table(table), path, title + "_in_detail" * (title in titles))
        return path.read_bytes()


def _geometry(features: Features) -> Any:
    owner = np.repeat(np.arange(features.sizes.size), features.sizes)
    known = np.asarray(np.isfinite(features.positions).all(axis=1))
    positions = np.where(known[:, None], features.positions, 0)
    if features.kind == SITES or not owner.size:
        shapes = shapely.points(positions)
    else:
        shapes = shapely.linestrings(positions, indices=owner)
    shapes[owner[~known]] = None
    return pa.array(shapely.to_wkb(shapes), pa.binary())


def _table(listing: Listing) -> Any:
    """SQLite tells no names apart by case, and GeoPackage keeps two for itself."""
    columns, taken = {}, {"fid", _GEOMETRY}
    for name, cells in listing.items():
        while name.lower() in taken:
            name += "_2"
        taken.add(name.lower())
        kinds = set(map(type, cells)) - {type(None)}
        if kinds and (kinds <= {int, float} or kinds == {bool}):
            columns[name] = pa.array(cells, pa.float64() if float in kinds else None)
        else:
            columns[name] = pa.array([c if c is None else str(c) for c in cells], pa.string())
    return pa.table(columns)

"""A program that turns GIS files into Arrow tables: `gdal_process.py FILE ENCODING`.

GDAL picks a driver by a file's content, and some drivers open the files or addresses that the
content names. All but three are unloaded here. That holds for a whole process, hence this one,
whose crash on a damaged file is also only a message.
"""

import json
import sys
from pathlib import Path
from typing import Any

DRIVERS = {"ESRI Shapefile", "GPKG", "FlatGeobuf"}


def guarded_gdal() -> Any:
    # pyogrio imports these if it can, which takes a second.
    sys.modules.update(dict.fromkeys(("pandas", "geopandas", "pyproj", "shapely")))  # type: ignore[arg-type]
    import pyogrio

    others = set(pyogrio.list_drivers()) - DRIVERS
    pyogrio.set_gdal_config_options(
        {
            "GDAL_SKIP": ",".join(others),
            "OGR_SQLITE_STATIC_VIRTUAL_OGR": "NO",
            "OGR_SQLITE_LOAD_EXTENSIONS": "NO",
            "SHAPE_RESTORE_SHX": "NO" if Path("data.shx").exists() else "YES",
        }
    )
    pyogrio.core._register_drivers()
    if set(pyogrio.list_drivers()) - DRIVERS:
        raise RuntimeError("GDAL kept drivers that Netwright does not trust with uploads")
    return pyogrio


def convert(name: str, encoding: str | None) -> list[dict[str, Any]]:
    pyogrio = guarded_gdal()
    import pyarrow.ipc

    found = []
    for number, (title, geometry_type) in enumerate(pyogrio.list_layers(name).tolist()):
        meta, table = pyogrio.raw.read_arrow(name, number, encoding, datetime_as_string=True)
        with pyarrow.ipc.new_file(f"{number}.arrow", table.schema) as file:
            file.write_table(table)
        geometry = geometry_type and (meta["geometry_name"] or "wkb_geometry")
        found.append({"title": title, "crs": meta["crs"], "geometry": geometry})
    return found


if __name__ == "__main__":
    try:
        answer: dict[str, Any] = {"layers": convert(sys.argv[1], sys.argv[2] or None)}
    except Exception as error:
        answer = {"error": str(error)}
    Path("answer.json").write_text(json.dumps(answer))

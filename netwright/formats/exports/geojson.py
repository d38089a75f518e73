"""Results as GeoJSON. What has no coordinates becomes a feature without geometry."""

import json
from typing import Any

from netwright.formats.exports import contents
from netwright.formats.exports.features import SITES, features_of, system_of
from solvers.model.result import Result


def write(result: Result) -> bytes:
    instance = result.instance
    features = []
    for own in features_of(result):
        for shape, properties in zip(own.shapes(), contents.records(own.attributes)):
            geometry: Any = shape and {"type": "LineString", "coordinates": shape}
            if shape and own.kind == SITES:
                geometry = {"type": "Point", "coordinates": shape[0]}
            features.append({"type": "Feature", "geometry": geometry, "properties": properties})
    document: dict[str, Any] = {"type": "FeatureCollection", "name": instance.name}
    if instance.coordinates is not None and not instance.geographic:
        # Without this, a reader would take x and y for degrees.
        name = system_of(instance).definition or 'LOCAL_CS["plane"]'
        document["crs"] = {"type": "name", "properties": {"name": name}}
    document |= {
        "summary": contents.summary(result),
        "tables": contents.further_tables(result),
        "features": features,
    }
    return (json.dumps(document, allow_nan=False) + "\n").encode()

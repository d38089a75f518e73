"""Results as GeoJSON. What has no coordinates becomes a feature without geometry."""

import json
from typing import Any

import numpy as np

from netwright.formats.exports import contents
from solvers.model.result import Result


def write(result: Result) -> bytes:
    instance = result.instance
    points, labels = instance.coordinates, instance.labels.tolist()

    def feature(nodes: list[int], properties: dict[str, Any]) -> dict[str, Any]:
        geometry = None
        if points is not None and np.isfinite(points[nodes]).all():
            positions = points[nodes].tolist()
            geometry = {"type": "LineString", "coordinates": positions}
            if len(nodes) == 1:
                geometry = {"type": "Point", "coordinates": positions[0]}
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    features: list[dict[str, Any]] = []
    for kind, ends, details in contents.lines(result):
        pairs = ends.tolist()
        table = {
            "kind": [kind] * len(pairs),
            "source": [labels[u] for u, _ in pairs],
            "target": [labels[v] for _, v in pairs],
        }
        features += map(feature, pairs, contents.records(table | details))
    for node, site in enumerate(contents.records(contents.sites(result))):
        features.append(feature([node], site))
    document: dict[str, Any] = {"type": "FeatureCollection", "name": instance.name}
    if points is not None and not instance.geographic:
        # Without this, a reader would take x and y for degrees.
        document["crs"] = {"type": "name", "properties": {"name": 'LOCAL_CS["plane"]'}}
    document |= {
        "summary": contents.summary(result),
        "tables": contents.further_tables(result),
        "features": features,
    }
    return (json.dumps(document, allow_nan=False) + "\n").encode()

"""Street maps: public files against their known figures, and a made-up city against shapely.

python -m benchmarks.streets real FOLDER
python -m benchmarks.streets city [--buildings 100000] [--cases shared.geojson crossing.gpkg]
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import pyogrio
import pyproj
import shapely

import netwright
from solvers.runtime.arrays import Floats

CASES = ("shared.geojson", "crossing.geojson", "shared.gpkg", "crossing.gpkg")
_SYSTEM, _CORNER, _BLOCK = "EPSG:32632", np.array([480_000, 5_500_000]), 100
# The lines, the points, and in metres the drops and the optimal or the best known trench.
_REAL: list[tuple[str, dict[str, Any], float, float]] = [
    ("geodanet/streets.shp", {"nodes": ["geodanet/schools.shp"]}, 407.1, 2952.6),
    ("geodanet/streets.shp", {"nodes": ["geodanet/crimes.shp"]}, 7894.0, 14662.4),
    ("bubenec.gpkg", {"points": ["buildings"]}, 3759.7, 1978.9),
    ("topotherm/roads.gpkg", {"nodes": ["topotherm/sinks.gpkg"]}, 3595.7, 4244.3),
    ("ky4/ky4_pipes.geojson", {"nodes": ["ky4/ky4_junctions.geojson"]}, 0.2, 179605.0),
    ("West-Oakland.osm.bz2", {"points": ["building"]}, 561.3, 1818.2),
    ("West-Oakland.osm.bz2", {"points": ["node/amenity"]}, 55.0, 387.3),
    ("Helsinki.osm.pbf", {"points": ["building"]}, 5626.3, 23632.6),
    ("Helsinki.osm.pbf", {"points": ["amenity=cafe"]}, 707.3, 10198.9),
    ("Helsinki.osm.pbf", {"points": ["amenity=pharmacy"]}, 55.6, 1410.6),
]


def real(folder: Path, seconds: float) -> None:
    print("| Lines | Points | Drops | Known | Trench | Known | Verified ratio |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for lines, given, drops, trench in _REAL:
        nodes = [folder / name for name in given.get("nodes", ())]
        instance = netwright.read(folder / lines, nodes=nodes, points=given.get("points"))
        result = netwright.solve(instance, "steiner-tree", time_limit=seconds)
        own = result.breakdown.get("Drops", 0), result.breakdown.get("Streets", result.objective)
        figures = " | ".join(f"{value:,.1f}" for value in (own[0], drops, own[1], trench))
        name = nodes[0].name if nodes else given["points"][0]
        print(f"| {Path(lines).name} | {name} | {figures} | {result.verified_ratio:.4f} |")


def city(buildings: int, crossing: bool) -> tuple[list[Floats], Floats]:
    """A crooked grid with two segments to a building.

    Each segment is a line of its own, or else whole streets cross between their vertices.
    """
    rng, side = np.random.default_rng(0), round(buildings**0.5) + 1
    grid = np.stack(np.meshgrid(*[np.arange(side) * float(_BLOCK)] * 2), axis=2) + _CORNER
    across = grid + rng.uniform(-20, 20, grid.shape)
    up = (grid + rng.uniform(-20, 20, grid.shape) + _BLOCK / 2 if crossing else across).swapaxes(
        0, 1
    )
    lines = [*across, *up]
    if not crossing:
        lines = [line[at : at + 2] for line in lines for at in range(side - 1)]
    return lines, _CORNER + rng.uniform(0, _BLOCK * (side - 1), (buildings, 2))


def write(folder: Path, case: str, lines: list[Floats], homes: Floats) -> list[Path]:
    way = pyproj.Transformer.from_crs(_SYSTEM, "EPSG:4326", always_xy=True)
    paths = [folder / case, folder / "premises.csv"]
    owner = np.repeat(np.arange(len(lines)), list(map(len, lines)))
    positions, system = np.vstack(lines), _SYSTEM
    if case.endswith("geojson"):
        positions, system = np.column_stack(way.transform(*positions.T)).round(7), "EPSG:4326"
    shapes = shapely.to_wkb(shapely.linestrings(positions, indices=owner))
    surface = np.array(["asphalt", "gravel"], object)[np.arange(len(lines)) % 2]
    pyogrio.raw.write(
        paths[0], shapes, [surface], ["surface"], geometry_type="LineString", crs=system
    )
    rows = (f"H{n},{y:.7f},{x:.7f}\n" for n, (x, y) in enumerate(zip(*way.transform(*homes.T))))
    paths[1].write_text("name,lat,lon\n" + "".join(rows))
    return paths


def shapely_seconds(lines: list[Floats], homes: Floats) -> float:
    """Its nearest-line query and its noding, on geometry that is in memory already."""
    segments = shapely.linestrings(np.vstack([np.stack([x[:-1], x[1:]], axis=1) for x in lines]))
    points, started = shapely.points(homes), time.perf_counter()
    shapely.STRtree(segments).query_nearest(points, all_matches=False)
    shapely.union_all(segments)
    return time.perf_counter() - started


def solved(paths: list[Path], seconds: float) -> tuple[dict[str, Any], float, float]:
    """Through the command line: the result, the seconds in all and the most megabytes."""
    command = [sys.executable, "-m", "netwright", "solve", paths[0], "--nodes", paths[1], "--json"]
    started, most = time.perf_counter(), 0
    with (paths[0].parent / "result.json").open("w+") as output:
        arguments = [*map(str, command), "--time-limit", str(seconds)]
        process = psutil.Popen(arguments, stdout=output, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            most = max(most, process.memory_info().rss)
            time.sleep(0.05)
        spent = time.perf_counter() - started
        output.seek(0)
        return json.load(output), spent, most / 2**20


def cities(buildings: int, cases: list[str], seconds: float) -> None:
    print("| Streets | Links | Reading, s | shapely, s | Times | Verified ratio | In all, s | MB |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    for case in cases:
        lines, homes = city(buildings, case.startswith("crossing"))
        with tempfile.TemporaryDirectory() as folder:
            paths, peer = write(Path(folder), case, lines, homes), shapely_seconds(lines, homes)
            started = time.perf_counter()
            links = netwright.read(paths[0], nodes=paths[1]).edges.rows
            own, rest = time.perf_counter() - started, " | | "
            if seconds:
                result, spent, megabytes = solved(paths, seconds)
                ratio = result["objective"] / result["verified_bound"]
                rest = f"{ratio:.4f} | {spent:.0f} | {megabytes:,.0f}"
        print(f"| {case} | {links:,} | {own:.1f} | {peer:.1f} | {own / peer:.1f} | {rest} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("real", "city"))
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--buildings", type=int, default=100_000)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=CASES)
    parser.add_argument("--time-limit", type=float, help="For the city, 0 only reads.")
    given = parser.parse_args()
    if given.part == "real":
        real(given.folder, given.time_limit or 10)
    else:
        cities(given.buildings, given.cases, 40 if given.time_limit is None else given.time_limit)


if __name__ == "__main__":
    main()

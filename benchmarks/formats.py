"""How fast large files load, against pandas.read_csv on the same rows."""

import argparse
import tempfile
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

import netwright
from benchmarks.harness import measure_all, peak_megabytes, print_table, timed

# Per kind of file: whether its sites have names, and what pandas must be told.
KINDS: dict[str, tuple[bool, dict[str, Any]]] = {
    "CSV, numbered sites": (False, {}),
    "CSV, named sites": (True, {}),
    "CSV, semicolons and decimal commas": (False, {"sep": ";", "decimal": ","}),
    "STP": (False, {"sep": " ", "header": None, "skiprows": 3}),
}
LINKS_PER_SITE = 5
Task = tuple[str, int, Path]


def write(task: Task) -> None:
    """Random links in random order, with costs of two decimals."""
    kind, links, path = task
    rng, sites = np.random.default_rng(0), links // LINKS_PER_SITE
    ends = [pa.array(rng.integers(1, sites + 1, links)) for _ in range(2)]
    if KINDS[kind][0]:
        names = pa.array([f"Site {site}" for site in range(sites + 1)])
        ends = [names.take(end) for end in ends]
    table = pa.table([*ends, rng.integers(100, 100_000, links) / 100], ["from", "to", "cost"])
    if kind == "STP":
        table = table.add_column(0, "keyword", pa.repeat("E", links))
    separator, stream = KINDS[kind][1].get("sep", ","), pa.BufferOutputStream()
    options = pyarrow.csv.WriteOptions(
        include_header=False, delimiter=separator, quoting_style="none"
    )
    pyarrow.csv.write_csv(table, stream, options)
    rows = stream.getvalue().to_pybytes().replace(b".", KINDS[kind][1].get("decimal", ".").encode())
    head, tail = separator.join(table.column_names) + "\n", ""
    if kind == "STP":
        head = f"SECTION Graph\nNodes {sites}\nEdges {links}\n"
        tail = "END\nSECTION Terminals\nTerminals 2\nT 1\nT 2\nEND\nEOF\n"
    path.write_bytes(head.encode() + rows + tail.encode())


def measure(task: Task) -> dict[str, Any]:
    kind, links, path = task
    repeats, before = (7 if links <= 1_000_000 else 2), peak_megabytes()
    read, seconds = timed(lambda: netwright.read(path).edges.rows, repeats)
    memory = peak_megabytes() - before
    assert read > 0.99 * links  # A few random links are self-loops.
    options = KINDS[kind][1] | ({"nrows": links} if kind == "STP" else {})
    _, peer = timed(lambda: len(pd.read_csv(path, **options)), repeats)
    return {"File": kind, "Links": f"{links:,}", "Seconds": seconds, "pandas": peer} | {
        "Ratio": round(seconds / peer, 2),
        "Peak MB": round(memory),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--links", type=int, nargs="+", default=[100_000, 1_000_000, 10_000_000])
    parser.add_argument("--match", default="", help="only kinds of file whose name contains this")
    parser.add_argument("--jobs", type=int, default=1, help="measurements at once, one per core")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        tasks = [
            (kind, links, Path(folder, f"{number}-{links}"))
            for number, kind in enumerate(KINDS)
            for links in options.links
            if options.match in kind
        ]
        measure_all(write, tasks, options.jobs)
        rows = measure_all(measure, tasks, options.jobs, isolate=True)
    for smaller, row in pairwise(rows):
        if smaller["File"] == row["File"]:
            row["Growth"] = round(row["Seconds"] / smaller["Seconds"], 1)
    for row in rows:
        row |= {name: round(row[name], 3) for name in ("Seconds", "pandas")}
    print_table("Loading", rows)


if __name__ == "__main__":
    main()

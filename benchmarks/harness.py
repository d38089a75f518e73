"""What every benchmark shares: options, reference values, isolated measurements and tables."""

import argparse
import csv
import multiprocessing
import os
import resource
import statistics
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

Task = TypeVar("Task")
Answer = TypeVar("Answer")
Row = Mapping[str, Any]


class Reference(NamedTuple):
    problem: str
    value: float
    proven: bool


def options(description: str | None, parts: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="the folder that holds optima.csv")
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--match", default="", help="only instances whose name contains this")
    parser.add_argument("--jobs", type=int, default=1, help="measurements at once, one per core")
    return parser


def references(data: Path) -> dict[str, Reference]:
    """Reference values by path within the data folder."""
    with (data / "optima.csv").open(newline="", encoding="utf-8") as file:
        return {
            row["file"]: Reference(row["problem"], float(row["value"]), row["status"] == "optimal")
            for row in csv.DictReader(file)
        }


def measure_all(
    measure: Callable[[Task], Answer], tasks: Iterable[Task], jobs: int, isolate: bool = False
) -> list[Answer]:
    """Run in single-threaded processes. `isolate` gives each task a new one, for peak memory."""
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "RAYON_NUM_THREADS"):
        os.environ[variable] = "1"
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(jobs, context, max_tasks_per_child=1 if isolate else None) as pool:
        return list(pool.map(measure, tasks))


def timed(action: Callable[[], Answer], repeats: int = 1) -> tuple[Answer, float]:
    """The answer, and the least of the times in seconds."""
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        answer = action()
        seconds.append(time.perf_counter() - started)
    return answer, min(seconds)


def peak_megabytes() -> float:
    """The most memory that this process has held."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def gap_percent(objective: float, reference: float) -> float:
    return 100 * (objective - reference) / reference if reference else 0.0


def geometric_mean(values: Iterable[float]) -> float:
    return statistics.geometric_mean(list(values))


def print_table(title: str, rows: Sequence[Row]) -> None:
    """A Markdown table, with a dash for what is missing."""
    headers = list(dict.fromkeys(header for row in rows for header in row))
    lines = [headers, ["---"] * len(headers), *([_cell(r.get(h)) for h in headers] for r in rows)]
    print(f"\n### {title}\n", *(f"| {' | '.join(line)} |" for line in lines), sep="\n", flush=True)


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:.5g}"
    return "–" if value is None else str(value)

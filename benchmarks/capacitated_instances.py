"""The public instances with capacities. Their layouts have no header, so the folder names each."""

import csv
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import netwright
from solvers.model.instance import Instance, Matrix, Table
from solvers.runtime.arrays import Floats


class Task(NamedTuple):
    file: str
    problem: str
    value: float
    params: dict[str, str]

    @property
    def folder(self) -> str:
        return self.file.partition("/")[0]

    @property
    def settings(self) -> dict[str, Any]:
        return {name: value for name, value in self.params.items() if name != "distance"}

    @property
    def name(self) -> str:
        split = self.params["single_source"] == "false"
        return self.file.removesuffix(".txt").removesuffix(".dat") + " split" * split


def tasks(data: Path) -> list[Task]:
    with (data / "optima.csv").open(newline="", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["problem"].startswith("capacitated-")]
    params = [dict(pair.split("=") for pair in row["params"].split(";")) for row in rows]
    return [Task(r["file"], r["problem"], float(r["value"]), p) for r, p in zip(rows, params)]


def read(data: Path, task: Task) -> Instance:
    if task.folder == "orlib-cap":
        return netwright.read(data / task.file)
    numbers = np.array((data / task.file).read_text().replace("\0", " ").split(), dtype=float)
    (sites, clients), rest = numbers[:2].astype(int), numbers[2:]
    if task.problem == "capacitated-k-median":
        return _medians(rest[: 4 * sites].reshape(-1, 4), task.params["distance"] == "floor")
    if task.folder == "diaz-fernandez":
        sites, clients = clients, sites
        ends = np.cumsum([sites * clients, clients, sites, sites])
        cost, demand, opening, capacity, _ = np.split(rest, ends)
        return _depots(capacity, opening, demand, cost.reshape(clients, sites).T)
    if task.folder == "avella-boccia":
        ends = np.cumsum([clients, sites, sites, sites * clients])
        demand, capacity, opening, cost, _ = np.split(rest, ends)
        return _depots(capacity, opening, demand, cost.reshape(sites, clients) * demand)
    pairs, demand, cost, _ = np.split(rest, np.cumsum([2 * sites, clients, sites * clients]))
    return _depots(pairs[::2], pairs[1::2], demand, cost.reshape(sites, clients))


def _depots(capacity: Floats, opening: Floats, demand: Floats, cost: Floats) -> Instance:
    sites, clients = cost.shape
    no_site, no_client = np.full(sites, np.nan), np.full(clients, np.nan)
    nodes = Table(
        capacity=np.r_[capacity, no_client],
        opening_cost=np.r_[opening, no_client],
        demand=np.r_[no_site, demand],
        weight=np.r_[no_site, np.ones(clients)],
    )
    matrix = Matrix(cost, np.arange(sites), sites + np.arange(clients))
    return Instance(np.arange(sites + clients), nodes, matrix=matrix)


def _medians(rows: Floats, floored: bool) -> Instance:
    x, y, capacity, demand = rows.T
    every = np.arange(x.size)
    nodes = Table(x=x, y=y, capacity=capacity, demand=demand, weight=np.ones(x.size))
    if not floored:
        return Instance(every, nodes, metric="euclidean")
    distance = np.floor(np.hypot(x[:, None] - x, y[:, None] - y))
    return Instance(every, nodes, matrix=Matrix(distance, every, every))


def random_depots(clients: int, candidates: int, ratio: float = 10.0, seed: int = 0) -> Instance:
    """After Cornuéjols, Sridharan and Thizy. All sites together hold `ratio` times the demand."""
    rng, size = np.random.default_rng(seed), clients + candidates
    x, y = rng.random((2, size)) * 10
    demand, capacity = rng.integers(5, 36, clients), rng.uniform(10, 160, candidates)
    capacity = np.round(capacity * ratio * demand.sum() / capacity.sum())
    opening = rng.uniform(0, 90, candidates) + rng.uniform(100, 110, candidates) * capacity**0.5
    no_site, no_client = np.full(candidates, np.nan), np.full(clients, np.nan)
    nodes = Table(
        x=x,
        y=y,
        capacity=np.r_[capacity, no_client],
        opening_cost=np.r_[opening, no_client],
        demand=np.r_[no_site, demand],
    )
    return Instance(np.arange(size), nodes, metric="euclidean")

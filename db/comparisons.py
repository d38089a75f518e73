"""Comparisons, and reading their runs and results."""

import time
from collections.abc import Sequence

from sqlalchemy import Connection, delete, func, insert, select

from db import packing
from db.database import Database, StoreError, new_id, selecting, storable
from db.models import comparisons, results, runs
from db.queue import conclude
from db.records import Answer, Comparison, Order, Plan, Run
from solvers.model.instance import Instance
from solvers.model.result import Result


class Comparisons:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, plan: Plan, owner: str = "") -> str:
        """Store it, queue its runs, and return its id."""
        with self._database.writing() as connection:
            return insert_plans(connection, [plan], owner)[0]

    def add_answered(self, plan: Plan, answers: Sequence[Answer]) -> Comparison:
        """Store one whose runs were made elsewhere. There is an answer for each order."""
        with self._database.writing() as connection:
            (comparison_id,) = insert_plans(connection, [plan], "")
            own = select(runs.c.id).filter_by(comparison_id=comparison_id).order_by(runs.c.position)
            for run_id, answer in zip(connection.scalars(own).all(), answers, strict=True):
                conclude(connection, run_id, answer)
            query = selecting(Comparison, comparisons).filter_by(id=comparison_id)
            return Comparison(**connection.execute(query).mappings().one())

    def extend(self, comparison_id: str, orders: Sequence[Order], owner: str = "") -> list[str]:
        """Queue further runs, and return their ids."""
        with self._database.writing() as connection:
            return _insert_runs(connection, [(comparison_id, o) for o in orders], owner, False)

    def get(self, comparison_id: str) -> Comparison | None:
        query = selecting(Comparison, comparisons).filter_by(id=storable(comparison_id))
        return self._database.first(Comparison, query)

    def recent(self, limit: int = 20, instance_id: str | None = None) -> list[Comparison]:
        """Newest first, without those that are part of an experiment."""
        query = selecting(Comparison, comparisons).filter_by(experiment_id=None)
        if instance_id is not None:
            query = query.filter_by(instance_id=instance_id)
        query = query.order_by(comparisons.c.created.desc()).limit(limit)
        return self._database.all(Comparison, query)

    def count(self, instance_id: str) -> int:
        query = select(func.count(comparisons.c.id)).filter_by(instance_id=instance_id)
        return int(self._database.value(query))

    def runs(self, *comparison_ids: str) -> list[Run]:
        query = selecting(Run, runs).where(runs.c.comparison_id.in_(comparison_ids))
        return self._database.all(Run, query.order_by(runs.c.created, runs.c.position))

    def run(self, run_id: str) -> Run | None:
        return self._database.first(Run, selecting(Run, runs).filter_by(id=storable(run_id)))

    def result(self, run_id: str, instance: Instance) -> Result:
        """The result of an ended run that has a status. `instance` is the one that it ran on."""
        data = self._database.value(select(results.c.packed).filter_by(run_id=run_id))
        if data is None:
            raise StoreError("This run has been deleted.")
        return packing.unpack_result(data, instance)

    def delete(self, comparison_id: str) -> None:
        self._database.change(delete(comparisons).filter_by(id=comparison_id))


def insert_plans(
    connection: Connection, plans: Sequence[Plan], owner: str, experiment_id: str | None = None
) -> list[str]:
    ids = [new_id() for _ in plans]
    common = {"experiment_id": experiment_id, "created": time.time()}
    rows = [
        {k: v for k, v in plan._asdict().items() if k != "orders"} | {"id": own, "position": at}
        for at, (own, plan) in enumerate(zip(ids, plans))
    ]
    connection.execute(insert(comparisons), [row | common for row in rows])
    orders = [(own, order) for own, plan in zip(ids, plans) for order in plan.orders]
    _insert_runs(connection, orders, owner, experiment_id is not None)
    return ids


def _insert_runs(
    connection: Connection, orders: Sequence[tuple[str, Order]], owner: str, background: bool
) -> list[str]:
    common = {"state": "queued", "background": background, "owner": owner, "created": time.time()}
    common |= {"attempts": 0, "cancelling": False}
    rows = [
        {"id": new_id(), "comparison_id": comparison_id, "position": at, **order._asdict()} | common
        for at, (comparison_id, order) in enumerate(orders)
    ]
    if rows:
        connection.execute(insert(runs), rows)
    return [str(row["id"]) for row in rows]

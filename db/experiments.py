"""Experiments: many comparisons that are queued, stopped and read together."""

import time
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Select, delete, func, insert, select, update

from db.comparisons import insert_plans
from db.database import Database, new_id, selecting, storable
from db.models import comparisons, experiments, runs
from db.queue import UNCLAIMED
from db.records import ACTIVE, Comparison, Experiment, Plan, Run


class Experiments:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(
        self, name: str, plans: Sequence[Plan], swept: str | None = None, owner: str = ""
    ) -> str:
        row = {"id": new_id(), "name": storable(name), "problem": plans[0].problem}
        with self._database.writing() as connection:
            connection.execute(insert(experiments), {**row, "swept": swept, "created": time.time()})
            insert_plans(connection, plans, owner, row["id"])
        return row["id"]

    def get(self, experiment_id: str) -> Experiment | None:
        query = selecting(Experiment, experiments).filter_by(id=storable(experiment_id))
        return self._database.first(Experiment, query)

    def recent(self, limit: int = 20, offset: int = 0) -> list[Experiment]:
        query = selecting(Experiment, experiments).order_by(experiments.c.created.desc())
        return self._database.all(Experiment, query.limit(limit).offset(offset))

    def comparisons(self, experiment_id: str) -> list[Comparison]:
        query = selecting(Comparison, comparisons).filter_by(experiment_id=experiment_id)
        return self._database.all(Comparison, query.order_by(comparisons.c.position))

    def runs(self, experiment_id: str) -> list[Run]:
        query = selecting(Run, runs).where(_within(experiment_id))
        return self._database.all(Run, query.order_by(runs.c.position))

    def progress(self, experiment_id: str) -> dict[str, int]:
        """How many runs are in each state."""
        query = select(runs.c.state, func.count()).where(_within(experiment_id))
        with self._database.reading() as connection:
            return {row[0]: row[1] for row in connection.execute(query.group_by(runs.c.state))}

    def pause(self, experiment_id: str) -> None:
        """Stop it. Runs that were under way start afresh on resuming, so their times compare."""
        unfinished = update(runs).where(_within(experiment_id), runs.c.state.in_(ACTIVE))
        self._database.change(unfinished.values(UNCLAIMED | {"state": "paused"}))

    def resume(self, experiment_id: str) -> None:
        paused = update(runs).where(_within(experiment_id), runs.c.state == "paused")
        self._database.change(paused.values(state="queued"))

    def delete(self, experiment_id: str) -> None:
        self._database.change(delete(experiments).filter_by(id=experiment_id))


def _within(experiment_id: str) -> Any:
    members: Select[Any] = select(comparisons.c.id).filter_by(experiment_id=experiment_id)
    return runs.c.comparison_id.in_(members) & runs.c.background

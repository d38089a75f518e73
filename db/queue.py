"""The queue of runs. Every write by a server names its claim, so a stale server changes nothing."""

import time
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from sqlalchemy import Connection, delete, func, insert, select, update

from db.database import Database, new_id, storable
from db.models import comparisons, results, runs
from db.records import ACTIVE, FIGURES, Answer, State

MOST_ATTEMPTS = 3
UNCLAIMED: dict[str, Any] = dict.fromkeys(("server", "claim", "heartbeat", "activity", *FIGURES))
Signal = Literal["continue", "cancel", "abandon"]


@dataclass(frozen=True)
class Claim:
    token: str
    run_id: str
    algorithm: str
    seed: int
    time_limit: float
    background: bool
    instance_id: str
    problem: str
    # Only those that the user set, because an assumed one is a warning.
    parameters: dict[str, Any]


@dataclass(frozen=True)
class Lease:
    """A claim as other servers see it. `heartbeat` changes for as long as its server lives."""

    token: str
    run_id: str
    server: str
    heartbeat: float


class Queue:
    def __init__(self, database: Database) -> None:
        self._database = database

    def length(self) -> int:
        """How many runs are waiting or under way."""
        query = select(func.count()).where(runs.c.state.in_(ACTIVE))
        return int(self._database.value(query))

    def claim(self, server: str, urgent_since: float | None = None) -> Claim | None:
        """Take the next run. With `urgent_since`, only a foreground run queued before then."""
        while (run_id := self._next(urgent_since)) is not None:
            token = new_id()
            taking = update(runs).filter_by(id=run_id, state="queued")
            taken = {"state": "running", "server": server, "claim": token, "activity": "starting"}
            asked = (runs.c.algorithm, runs.c.seed, runs.c.time_limit, runs.c.background)
            question = comparisons.c["instance_id", "problem", "parameters", "given"]
            details = select(*asked, *question).join_from(runs, comparisons)
            with self._database.writing() as connection:
                if connection.execute(taking.values(**taken, heartbeat=time.time())).rowcount:
                    connection.execute(delete(results).filter_by(run_id=run_id))
                    row = connection.execute(details.where(runs.c.id == run_id)).one()
                    claim = Claim(token, run_id, *row[:-1])
                    return claim if row.given is None else replace(claim, parameters=row.given)
        return None

    def _next(self, urgent_since: float | None) -> str | None:
        """Foreground runs first. Owners take turns, and each one's runs go in order."""
        with self._database.reading() as connection:
            for background in (False, True) if urgent_since is None else (False,):
                waiting = select(runs.c.owner).filter_by(state="queued", background=background)
                if urgent_since is not None:
                    waiting = waiting.where(runs.c.created < urgent_since)
                oldest_first = waiting.group_by(runs.c.owner).order_by(func.min(runs.c.created))
                if owners := connection.scalars(oldest_first).all():
                    own = waiting.filter_by(owner=_whose_turn(connection, owners))
                    own = own.with_only_columns(runs.c.id).order_by(runs.c.created, runs.c.position)
                    if (run_id := connection.scalar(own.limit(1))) is not None:
                        return str(run_id)
        return None

    def report(
        self, claim: Claim, progress: Mapping[str, Any], checkpoint: Answer | None = None
    ) -> Signal:
        """A heartbeat, with any of activity, seconds, objective and bound."""
        beat = _claimed(claim).values(**progress, heartbeat=time.time())
        with self._database.writing() as connection:
            cancelling = connection.scalar(beat.returning(runs.c.cancelling))
            if cancelling is None:
                return "abandon"
            if checkpoint is not None:
                _keep(connection, claim.run_id, checkpoint)
        return "cancel" if cancelling else "continue"

    def finish(
        self, claim: Claim, state: State, answer: Answer | None = None, error: str | None = None
    ) -> bool:
        """End a run, with its last checkpoint if there is no answer. False for a lost claim."""
        with self._database.writing() as connection:
            if not connection.execute(_claimed(claim).values(heartbeat=time.time())).rowcount:
                return False
            if answer is not None:
                _keep(connection, claim.run_id, answer)
            _end(connection, claim.run_id, state, error)
        return True

    def release(self, claim: Claim) -> None:
        """Put a run back, through no fault of its own."""
        with self._database.writing() as connection:
            _put_back(connection, claim.run_id, claim.token, blamed=False)

    def retry(self, claim: Claim | Lease) -> None:
        """Put back a run whose worker or server vanished, unless that keeps happening."""
        with self._database.writing() as connection:
            _put_back(connection, claim.run_id, claim.token, blamed=True)

    def leases(self) -> list[Lease]:
        """Every run under way, on any server."""
        query = select(runs.c.claim, runs.c.id, runs.c.server, runs.c.heartbeat)
        return self._database.all(Lease, query.filter_by(state="running"))

    def cancel(self, comparison_id: str, run_id: str | None = None) -> None:
        """Drop the runs that wait. Those under way end with their best so far."""
        own = update(runs).filter_by(comparison_id=comparison_id)
        own = own if run_id is None else own.filter_by(id=run_id)
        waiting = own.where(runs.c.state.in_(("queued", "paused")))
        with self._database.writing() as connection:
            # First, and on all, so that no run slips through by being claimed or put back.
            connection.execute(own.where(runs.c.ended.is_(None)).values(cancelling=True))
            connection.execute(waiting.values(state="cancelled", ended=time.time()))


def conclude(connection: Connection, run_id: str, answer: Answer) -> None:
    """End a run that no server has seen."""
    _keep(connection, run_id, answer)
    _end(connection, run_id, "done", None)


def _whose_turn(connection: Connection, owners: Sequence[str]) -> str:
    """Whoever has the fewest runs under way, and among those, was served longest ago."""
    if len(owners) == 1:
        return owners[0]
    busy = Counter(connection.scalars(select(runs.c.owner).filter_by(state="running")))
    last_end = select(func.max(runs.c.ended))
    return min(owners, key=lambda o: (busy[o], connection.scalar(last_end.filter_by(owner=o)) or 0))


def _claimed(claim: Claim) -> Any:
    return update(runs).filter_by(id=claim.run_id, claim=claim.token)


def _keep(connection: Connection, run_id: str, answer: Answer) -> None:
    connection.execute(delete(results).filter_by(run_id=run_id))
    connection.execute(insert(results), {"run_id": run_id, **answer._asdict()})


def _end(connection: Connection, run_id: str, state: State, error: str | None) -> None:
    figures = connection.scalar(select(results.c.figures).filter_by(run_id=run_id)) or {}
    figures["unit"] = storable(figures.get("unit") or "") or None
    ending = {"state": state, "ended": time.time(), "error": error and storable(error)}
    connection.execute(update(runs).filter_by(id=run_id).values(UNCLAIMED | figures | ending))


def _put_back(connection: Connection, run_id: str, token: str, blamed: bool) -> None:
    own = update(runs).filter_by(id=run_id, claim=token)
    counted = own.values(attempts=runs.c.attempts + int(blamed))
    run = connection.execute(counted.returning(runs.c.attempts, runs.c.cancelling)).first()
    if run is None:
        return
    if run.cancelling:
        _end(connection, run_id, "cancelled", None)
    elif run.attempts >= MOST_ATTEMPTS:
        _end(connection, run_id, "failed", f"It was interrupted {MOST_ATTEMPTS} times.")
    else:
        connection.execute(own.values(UNCLAIMED | {"state": "queued"}))

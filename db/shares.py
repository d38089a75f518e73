"""Share links. Each opens one comparison or one experiment."""

import time

from sqlalchemy import ColumnElement, insert, select, update

from db.database import Database, new_id, selecting, storable
from db.models import revocations, shares
from db.records import Comparison, Experiment, Share


class Shares:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, subject: Comparison | Experiment, lifetime: float | None = None) -> Share:
        """A new link that works for `lifetime` seconds, or until it is revoked."""
        now = time.time()
        share = Share(
            id=new_id(),
            comparison_id=subject.id if isinstance(subject, Comparison) else None,
            experiment_id=subject.id if isinstance(subject, Experiment) else None,
            created=now,
            expires=None if lifetime is None else now + lifetime,
            revoked=None,
        )
        self._database.change(insert(shares).values(vars(share)))
        return share

    def open(self, token: str) -> Share | None:
        """The share, unless it is unknown, revoked or expired."""
        query = selecting(Share, shares).filter_by(id=storable(token)).where(_valid())
        return self._database.first(Share, query)

    def of(self, subject: Comparison | Experiment) -> list[Share]:
        """The links that still work, newest first."""
        column = "comparison_id" if isinstance(subject, Comparison) else "experiment_id"
        query = selecting(Share, shares).where(shares.c[column] == subject.id, _valid())
        return self._database.all(Share, query.order_by(shares.c.created.desc()))

    def revoke(self, token: str) -> bool:
        """For good: no backup brings it back. Says whether there is such a link."""
        token, now = storable(token), time.time()
        standing = update(shares).filter_by(id=token, revoked=None)
        with self._database.writing() as connection:
            if connection.execute(standing.values(revoked=now)).rowcount:
                connection.execute(insert(revocations), {"share_id": token, "revoked": now})
            return connection.scalar(select(shares.c.id).filter_by(id=token)) is not None


def _valid() -> ColumnElement[bool]:
    unexpired = shares.c.expires.is_(None) | (shares.c.expires > time.time())
    return shares.c.revoked.is_(None) & unexpired

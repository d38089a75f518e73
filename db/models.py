"""The schema. Any change needs a migration. Times are seconds since the epoch."""

import json
from typing import Any

from sqlalchemy import (
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    String,
    Table,
    Text,
    TypeDecorator,
)

metadata = MetaData(
    naming_convention={
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "pk": "pk_%(table_name)s",
    }
)
ID = String(32)


class Json(TypeDecorator[Any]):
    """Kept as text, because PostgreSQL's own JSON refuses infinity."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: Any, dialect: object) -> str:
        return json.dumps(value)

    def process_result_value(self, value: str | None, dialect: object) -> Any:
        return None if value is None else json.loads(value)


def _id() -> Column[Any]:
    return Column("id", ID, primary_key=True)


def _required(name: str, kind: Any, **options: Any) -> Column[Any]:
    return Column(name, kind, nullable=False, **options)


def _belongs_to(name: str, table: str, **options: Any) -> Column[Any]:
    options.setdefault("index", not options.get("primary_key"))
    return Column(name, ID, ForeignKey(f"{table}.id", ondelete="CASCADE"), **options)


instances = Table(
    "instances",
    metadata,
    _id(),
    _required("name", Text),
    # The name in lower case, because SQLite folds only ASCII letters.
    _required("searchable", Text),
    _required("description", Text),
    _required("origin", String(16)),
    _required("digest", String(64), index=True),
    _required("sites", Integer),
    _required("links", Integer),
    _required("demands", Integer),
    Column("problem", Text),
    # Not a foreign key: a version is whole without the instance that it came from.
    Column("parent_id", ID),
    _required("created", Double, index=True),
)

# Blobs have tables of their own, so that listing never reads past them.
instance_data = Table(
    "instance_data",
    metadata,
    _belongs_to("instance_id", "instances", primary_key=True),
    _required("packed", LargeBinary),
)

layouts = Table(
    "layouts",
    metadata,
    _belongs_to("instance_id", "instances", primary_key=True),
    _required("packed", LargeBinary),
)

uploads = Table(
    "uploads",
    metadata,
    _belongs_to("instance_id", "instances", primary_key=True),
    Column("position", Integer, primary_key=True, autoincrement=False),
    _required("name", Text),
    _required("data", LargeBinary),
)

experiments = Table(
    "experiments",
    metadata,
    _id(),
    _required("name", Text),
    _required("problem", Text),
    # What a trade-off curve varies; null for a grid of instances.
    Column("swept", Text),
    _required("created", Double, index=True),
)

comparisons = Table(
    "comparisons",
    metadata,
    _id(),
    _belongs_to("instance_id", "instances", nullable=False),
    _required("problem", Text),
    _required("parameters", Json),
    # Those of them that the user set; null if all count as set.
    Column("given", Json),
    _belongs_to("experiment_id", "experiments", index=False),
    _required("position", Integer),
    Column("swept_value", Double),
    Column("best_known", Double),
    # The comparison that a what-if started from, if it still exists.
    Column("before_id", ID),
    _required("created", Double),
    Index(None, "experiment_id", "created"),
)

runs = Table(
    "runs",
    metadata,
    _id(),
    _belongs_to("comparison_id", "comparisons", nullable=False),
    _required("algorithm", Text),
    _required("seed", Integer),
    _required("time_limit", Double),
    _required("state", String(16)),
    _required("background", Boolean),
    _required("owner", String(64)),
    _required("created", Double),
    _required("position", Integer),
    # While it runs: the server, and a token without which no write counts.
    Column("server", Text),
    Column("claim", ID),
    Column("heartbeat", Double),
    _required("attempts", Integer),
    _required("cancelling", Boolean),
    Column("activity", String(16)),
    Column("ended", Double),
    Column("error", Text),
    # The checker's figures once it has ended; until then, what the algorithm reports.
    Column("status", String(16)),
    Column("objective", Double),
    Column("bound", Double),
    Column("verified_bound", Double),
    Column("guarantee_factor", Double),
    Column("seconds", Double),
    Column("unit", Text),
    Column("warnings", Json),
    Index(None, "state", "background", "owner", "created", "position"),
    Index(None, "owner", "ended"),
)

# For a run that has not ended, its latest checked answer.
results = Table(
    "results",
    metadata,
    _belongs_to("run_id", "runs", primary_key=True),
    _required("figures", Json),
    _required("packed", LargeBinary),
)

shares = Table(
    "shares",
    metadata,
    _id(),
    _belongs_to("comparison_id", "comparisons"),
    _belongs_to("experiment_id", "experiments"),
    _required("created", Double),
    Column("expires", Double),
    Column("revoked", Double),
)

# No foreign key: a revocation outlives its link, which a backup could otherwise bring back.
revocations = Table(
    "revocations",
    metadata,
    Column("share_id", ID, primary_key=True),
    _required("revoked", Double),
)

acceptances = Table(
    "acceptances",
    metadata,
    _belongs_to("instance_id", "instances", primary_key=True),
    # Of the problem and the warning, which may be too long for a key.
    Column("digest", String(64), primary_key=True),
    _required("problem", Text),
    _required("warning", Json),
    _required("created", Double),
)

mappings = Table(
    "mappings",
    metadata,
    Column("shape", String(64), primary_key=True),
    _required("mapping", Json),
    _required("created", Double),
)

settings = Table(
    "settings",
    metadata,
    Column("name", String(64), primary_key=True),
    _required("value", Json),
)

sign_ins = Table(
    "sign_ins",
    metadata,
    # A digest of the cookie, so that reading the database lets nobody in.
    Column("id", String(64), primary_key=True),
    # Null after a passphrase.
    Column("email", Text),
    _required("expires", Double),
)

tokens = Table(
    "tokens",
    metadata,
    Column("name", String(64), primary_key=True),
    # Of the secret, so that reading the database lets nobody in.
    _required("digest", String(64), index=True),
    _required("created", Double),
    Column("expires", Double),
)

"""Saves a file for each version that has none yet, and adds to interface.txt."""

import gzip
import json
import tempfile
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import netwright
from db import packing, schema
from db.backups import back_up
from db.records import Answer, Order, Plan, figures_of
from db.store import Store
from netwright.access import passphrases
from netwright.formats import native, result_json
from netwright.formats.choices import Choices, Option
from netwright.formats.provenance import ColumnRecord, Doubt, LeftOut, Provenance, TableRecord
from tests.saved import FOLDER, interface

PASSPHRASE = "a saved passphrase"
INSTANCE = netwright.Instance(
    ["Oslo", "Bergen", "Tromsø", 4],
    nodes=netwright.Table(lat=[59.9, 60.4, 69.6, 63.4], lon=[10.8, 5.3, 19.0, 10.4]),
    edges=netwright.Table(
        source=[0, 0, 1, 3, 0],
        target=[1, 3, 3, 2, 1],
        cost=[4.5, 4.0, 5.0, 8.0, 9.0],
        owner=["a", "b", "", "a", "b"],
    ),
    demands=netwright.Table(source=[0], target=[2], amount=[2.5]),
    tables={"modules": netwright.Table(capacity=[10, 40], spare=[True, False])},
    name="Fjords",
    description="Four sites.",
    problem="spanning-tree",
    notes=("A note.",),
)
WARNING = "Tromsø is far from the other sites."
# What packed data 2 added, and instance and result JSON 1 have as optional fields.
READ = Provenance(
    {"fjords.csv": "csv"},
    (
        TableRecord(
            *("fjords.csv", "fjords", "links", 5),
            (ColumnRecord("Length (km)", "cost", ("edges.cost",), "km", "number"),),
            (LeftOut(1, 7, "a total"),),
        ),
    ),
    (Doubt(WARNING, (), (Option("Swap the axes", Choices(assume={"order": "lon-lat"})),)),),
    Choices({"cost": "Length (km)"}),
).attached_to(replace(INSTANCE, units={"cost": "km"}))
MAPPING = {"name": "Fjords", "choices": {"columns": {"cost": "Length (km)"}}}


def names():
    """The files that today's versions need."""
    return {
        "database": FOLDER / f"database-{schema.revisions()[-1]}-packed-{packing.VERSION}.db.gz",
        "instance": FOLDER / f"instance-{native.VERSION}.json",
        "result": FOLDER / f"result-{result_json.VERSION}.json",
        "read instance": FOLDER / f"instance-{native.VERSION}-with-provenance.json",
        "warned result": FOLDER / f"result-{result_json.VERSION}-with-warnings.json",
    }


def fill(store, result):
    """Something in every table, and a run in each lasting state."""
    instance_id = store.instances.add(READ, [("fjords.csv", b"from,to\xff\r\n")])
    store.instances.keep_layout(instance_id, INSTANCE.coordinates)
    plan = Plan(instance_id, INSTANCE.problem, {}, [Order("exact", seed, 10) for seed in range(3)])
    comparison = store.comparisons.get(store.comparisons.add(plan._replace(given={}), "somebody"))
    answer = Answer(figures_of(result), packing.pack_result(result, READ))
    store.queue.finish(store.queue.claim("saved"), "done", answer)
    store.queue.finish(store.queue.claim("saved"), "failed", error="It broke.")
    experiment_id = store.experiments.add("Curve", [plan._replace(swept_value=2.0)], "budget")
    store.experiments.pause(experiment_id)
    store.acceptances.accept(instance_id, INSTANCE.problem, WARNING)
    store.mappings.keep("shape", MAPPING)
    store.shares.add(comparison)
    store.shares.revoke(store.shares.add(store.experiments.get(experiment_id)).id)
    store.sign_ins.keep_passphrase_hash(passphrases.hashed(PASSPHRASE))


def database(result):
    with tempfile.TemporaryDirectory() as home, closing(Store(f"sqlite:///{home}/a.db")) as store:
        fill(store, result)
        back_up(store.database, Path(home, "b.db"))
        return gzip.compress(Path(home, "b.db").read_bytes(), mtime=0)


def indented(result):
    return json.dumps(json.loads(result_json.dumps(result)), indent=1).encode() + b"\n"


def main():
    result, warned = (netwright.solve(each, algorithm="exact") for each in (INSTANCE, READ))
    warned = replace(warned, warnings=(WARNING,))
    contents = {
        "database": database(warned),
        "instance": native.dumps(INSTANCE).encode(),
        "result": indented(result),
        "read instance": native.dumps(READ).encode(),
        "warned result": indented(warned),
    }
    for kind, path in names().items():
        if not path.exists():
            path.write_bytes(contents[kind])
    pinned = FOLDER / "interface.txt"
    kept = pinned.read_text(encoding="utf-8").splitlines() if pinned.exists() else []
    pinned.write_text("\n".join(sorted({*kept, *interface.lines()})) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()

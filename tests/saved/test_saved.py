import gzip
from contextlib import closing

import pytest
from sqlalchemy import func, select

import netwright
from db import schema
from db.models import revocations
from db.restoring import restore
from db.store import Store
from netwright.access import passphrases
from netwright.formats import result_json
from netwright.formats.provenance import Provenance
from tests.saved import FOLDER, interface, record
from tests.support.rigging import postgresql

COST = 16.5


def saved(pattern):
    return pytest.mark.parametrize("path", sorted(FOLDER.glob(pattern)), ids=lambda path: path.name)


def assert_whole(instance):
    assert instance.labels.tolist() == ["Oslo", "Bergen", "Tromsø", 4]
    for name in ("nodes", "edges", "demands", "tables", "name", "description", "problem", "notes"):
        assert getattr(instance, name) == getattr(record.INSTANCE, name)


def assert_holds_everything(store):
    (stored,) = store.instances.search("fjords")
    instance = store.instances.load(stored.id)
    assert_whole(instance)
    assert store.instances.file(stored.id, 0) == b"from,to\xff\r\n"
    assert store.instances.layout(stored.id).tolist() == instance.coordinates.tolist()
    (comparison,), (experiment,) = store.comparisons.recent(), store.experiments.recent()
    done, failed, queued = store.comparisons.runs(comparison.id)
    assert (done.objective, failed.error) == (COST, "It broke.")
    exported = result_json.dumps(store.comparisons.result(done.id, instance))
    assert result_json.verify(instance, exported).verified_bound == pytest.approx(COST)
    assert store.queue.claim("test").run_id == queued.id
    assert (experiment.swept, store.experiments.progress(experiment.id)) == (
        "budget",
        {"paused": 3},
    )
    assert (len(store.shares.of(comparison)), store.shares.of(experiment)) == (1, [])
    assert passphrases.matches(record.PASSPHRASE, store.sign_ins.passphrase_hash())


def test_every_version_has_its_file():
    assert [path.name for path in record.names().values() if not path.exists()] == []
    assert all(list(FOLDER.glob(f"database-{each}-*")) for each in schema.revisions())


@saved("database-*.db.gz")
def test_a_saved_database_opens_whole_after_a_backup_if_it_is_older(path, tmp_path):
    (tmp_path / "saved.db").write_bytes(gzip.decompress(path.read_bytes()))
    with closing(Store(f"sqlite:///{tmp_path}/saved.db")) as store:
        assert_holds_everything(store)
    assert store.backups.exists() == (path.name.split("-")[1] != schema.revisions()[-1])


@saved("database-*.db.gz")
def test_a_saved_backup_restores_to_postgresql(path, tmp_path):
    backup, original = tmp_path / "saved.db", gzip.decompress(path.read_bytes())
    backup.write_bytes(original)
    with closing(Store(postgresql.new_database())) as store:
        restore(store.database, backup, tmp_path)
        assert_holds_everything(store)
    assert backup.read_bytes() == original


@saved("database-*.db.gz")
def test_a_saved_revocation_outlives_its_link(path, tmp_path):
    (tmp_path / "saved.db").write_bytes(gzip.decompress(path.read_bytes()))
    with closing(Store(f"sqlite:///{tmp_path}/saved.db")) as store:
        store.experiments.delete(store.experiments.recent()[0].id)
        assert store.database.value(select(func.count()).select_from(revocations)) == 1


@saved("database-*.db.gz")
def test_warnings_and_their_settling_are_kept_and_never_made_up(path, tmp_path):
    (tmp_path / "saved.db").write_bytes(gzip.decompress(path.read_bytes()))
    with closing(Store(f"sqlite:///{tmp_path}/saved.db")) as store:
        (comparison,) = store.comparisons.recent()
        instance, run = (
            store.instances.load(comparison.instance_id),
            store.comparisons.runs(comparison.id)[0],
        )
        result = store.comparisons.result(run.id, instance)
        accepted = store.acceptances.of(comparison.instance_id, comparison.problem)
        if path.name < "database-0003":
            assert not (instance.units or instance.provenance or accepted or run.warnings)
            assert (result.warnings, result.unit, result.account.rows) == ((), None, 0)
            assert comparison.asked == comparison.parameters
        else:
            assert Provenance.of(instance) == Provenance.of(record.READ)
            assert {*run.warnings} == {*result.warnings} == accepted == {record.WARNING}
            assert run.unit == result.unit == instance.units["cost"] == "km"
            assert store.mappings.get("shape") == record.MAPPING


@saved("instance-*-with-provenance.json")
def test_a_saved_instance_keeps_its_units_and_doubts(path):
    instance = netwright.read(path)
    found, known = Provenance.of(instance), Provenance.of(record.READ)
    assert (instance.units, found.tables, found.doubts) == (
        {"cost": "km"},
        known.tables,
        known.doubts,
    )


@saved("instance-*.json")
def test_a_saved_instance_opens_whole(path):
    assert_whole(netwright.read(path))


@saved("result-*.json")
def test_a_saved_result_still_verifies(path):
    found = result_json.verify(record.INSTANCE, path.read_bytes())
    assert (found.objective, found.verified_bound) == pytest.approx((COST, COST))


def test_nothing_has_left_the_public_interface():
    pinned = set((FOLDER / "interface.txt").read_text(encoding="utf-8").splitlines())
    assert len(pinned) > 500
    assert sorted(pinned - interface.lines()) == []

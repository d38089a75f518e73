import math
from dataclasses import replace

import numpy as np
import pytest
from sqlalchemy import func, select

from db import models, packing
from db.database import Database, StoreError
from db.records import Order
from solvers.errors import InputError
from solvers.model.instance import Instance, Matrix, Table
from tests.support.rigging.data import TRIANGLE, plan, solved


def test_an_instance_and_its_upload_come_back_whole(store):
    instance = Instance(
        [1, "1", "naïve\0"],
        nodes=Table(prize=[1.5, math.nan, math.inf], terminal=[True, False, True]),
        matrix=Matrix(np.array([[0, math.inf]]), [0], [1, 2]),
        tables={"modules": Table(link=["a", "b"], capacity=[2**62, 0])},
        parameters={"terminals": ["1"], "budget": math.inf},
        notes=("Read twice.",),
    )
    instance_id = store.instances.add(instance, [("a\0.csv", bytes(range(256))), ("b", b"")])
    loaded = store.instances.load(instance_id)
    assert loaded.labels.tolist() == [1, "1", "naïve\0"]
    assert (loaded.nodes, loaded.tables) == (instance.nodes, instance.tables)
    assert (loaded.parameters, loaded.notes) == (instance.parameters, instance.notes)
    assert loaded.matrix.values.tolist() == [[0, math.inf]]
    assert store.instances.file_names(instance_id) == ["a.csv", "b"]
    assert [store.instances.file(instance_id, at) for at in (0, 1)] == [bytes(range(256)), b""]
    for corner in (1.0, 2.0):
        store.instances.keep_layout(instance_id, np.full((3, 2), corner))
    assert store.instances.layout(instance_id).tolist() == [[2, 2]] * 3


def test_names_are_text_and_not_patterns_or_sql(store):
    names = ["ÅLESUND 100%", "a_b", "axb", "'; DROP TABLE runs; --"]
    ids = [store.instances.add(replace(TRIANGLE, name=name)) for name in names]
    for text, found in {"100% ålesund": 0, "%": 0, "a_b": 1, "'; drop": 3}.items():
        assert [each.name for each in store.instances.search(text)] == [names[found]]
    store.instances.rename(ids[0], " New\0 \ud800name ")
    assert store.instances.load(ids[0]).name == "New ?name"
    assert store.instances.count("ålesund") == 0
    assert store.instances.get("\0" * 99) is store.comparisons.get("\ud800") is None
    with pytest.raises(InputError, match="empty"):
        store.instances.rename(ids[0], " ")


def test_a_sample_is_stored_once_and_an_upload_every_time(store):
    assert len({store.instances.add(TRIANGLE, origin="sample") for _ in range(2)}) == 1
    assert len({store.instances.add(TRIANGLE) for _ in range(2)}) == 2


def test_parameters_keep_what_strict_json_cannot_hold(store):
    parameters = {"budget": math.inf, "terminals": ["\0", "Tromsø", 2**70], "root": None}
    comparison_id = store.comparisons.add(plan(store, "exact")._replace(parameters=parameters))
    assert store.comparisons.get(comparison_id).parameters == parameters
    assert store.queue.claim("test").parameters == parameters


def test_deleting_an_instance_takes_all_that_belongs_to_it_and_no_more(store):
    doomed, kept = solved(store), solved(store)
    links = [store.shares.add(doomed), store.shares.add(kept)]
    store.instances.delete(doomed.instance_id)
    assert [store.shares.open(link.id) for link in links] == [None, links[1]]
    for name in ("instances", "instance_data", "uploads", "comparisons", "runs", "results"):
        assert store.database.value(select(func.count()).select_from(getattr(models, name))) == 1
    with pytest.raises(StoreError, match="deleted"):
        store.comparisons.extend(doomed.id, [Order("exact", 0, 1)])


def test_a_write_that_fails_halfway_leaves_nothing(store):
    def files():
        yield "first.csv", b"1"
        raise OSError

    with pytest.raises(OSError):
        store.instances.add(TRIANGLE, files())
    assert store.instances.count() == 0


def test_links_and_sign_ins_expire_and_end(store):
    comparison = solved(store)
    lasting, revoked, expired = (store.shares.add(comparison, life) for life in (60, None, -1))
    store.shares.revoke(revoked.id)
    assert store.shares.of(comparison) == [lasting]
    assert [store.shares.open(s.id) for s in (lasting, revoked, expired)] == [lasting, None, None]

    sign_ins = store.sign_ins
    by_passphrase, by_provider = sign_ins.begin(None, 60), sign_ins.begin("a@example.org", 60)
    assert sign_ins.find(sign_ins.begin(None, -1)) is None
    assert sign_ins.find(sign_ins.find(by_passphrase).id) is None, "What is stored is no key."
    sign_ins.keep_passphrase_hash("another")
    assert sign_ins.find(by_passphrase) is None
    sign_ins.end(sign_ins.find(by_provider).id)
    assert sign_ins.find(by_provider) is None


def test_data_packed_by_a_newer_version_is_refused(monkeypatch):
    with monkeypatch.context() as newer:
        newer.setattr(packing, "VERSION", packing.VERSION + 1)
        packed = packing.pack_instance(TRIANGLE)
    with pytest.raises(InputError, match="newer Netwright"):
        packing.unpack_instance(packed)


@pytest.mark.parametrize("address", ["secret", "mysql://a:secret@localhost/b", "sqlite://"])
def test_an_unusable_address_is_explained_but_not_repeated(address):
    with pytest.raises(StoreError, match="must look like") as refusal:
        Database(address)
    assert "secret" not in str(refusal.value)

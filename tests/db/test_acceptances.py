import pytest

from db.database import StoreError
from db.records import Order, Plan
from tests.saved.record import INSTANCE

LONG = "Something \0 odd. " * 1_000


def test_an_acceptance_holds_for_one_question_and_passes_to_new_versions(store):
    first = store.instances.add(INSTANCE)
    for _ in range(2):
        store.acceptances.accept(first, "k-median", LONG)
    second = store.instances.add(INSTANCE, origin="correction", parent_id=first)
    assert store.acceptances.of(first, "steiner-tree") == set()
    store.acceptances.reopen(first, "k-median", LONG)
    assert store.acceptances.of(first, "k-median") == set()
    assert store.acceptances.of(second, "k-median") == {LONG}
    store.instances.delete(second)
    assert store.acceptances.of(second, "k-median") == set()
    with pytest.raises(StoreError, match="deleted"):
        store.acceptances.accept(second, "k-median", LONG)


@pytest.mark.parametrize(("given", "asked"), [({}, {}), (None, {"distance_cost": 1})])
def test_a_worker_gets_only_the_settings_that_the_user_made(store, given, asked):
    plan = Plan(store.instances.add(INSTANCE), "p", {"distance_cost": 1}, [Order("auto", 0, 1)])
    store.comparisons.add(plan._replace(given=given))
    assert store.queue.claim("test").parameters == asked

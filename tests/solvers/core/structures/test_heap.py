import numpy as np
import pytest

from solvers.core.structures.heap import clear, discard, new_heap, pop, push


@pytest.mark.parametrize("seed", range(5))
def test_heap_agrees_with_a_dictionary_under_ties_and_changed_keys(seed):
    rng, heap, keys = np.random.default_rng(seed), new_heap(30), {}
    for action, item, key in rng.integers([10, 30, 12], size=(1500, 3)).tolist():
        if action < 6:
            keys[item] = float(key)
            push(heap, item, keys[item])
        elif action < 8:
            keys.pop(item, None)
            discard(heap, item)
        elif keys:
            least = min(keys.values())
            assert heap.key[0] == least
            assert keys.pop(pop(heap)) == least
        assert heap.length[0] == len(keys)
        assert set(np.flatnonzero(heap.slot >= 0)) == set(keys)


def test_a_cleared_heap_takes_the_same_items_again():
    heap = new_heap(3)
    for item in range(3):
        push(heap, item, float(item))
    clear(heap)
    push(heap, 2, np.inf)
    push(heap, 1, -1.0)
    assert (pop(heap), pop(heap), heap.length[0]) == (1, 2, 0)

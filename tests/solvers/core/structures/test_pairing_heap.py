import numpy as np
import pytest

from solvers.core.structures.pairing_heap import ENTRY, lower_key, meld, pop_least, shift_keys


@pytest.mark.parametrize("seed", range(5))
def test_heaps_agree_with_dictionaries_through_melds_shifts_and_lowered_keys(seed):
    rng, entries = np.random.default_rng(seed), np.zeros(60, ENTRY)
    heaps, keys = [-1] * 3, [{} for _ in range(3)]
    for action, own, item, amount in rng.integers([12, 3, 60, 20], size=(2000, 4)).tolist():
        if action < 7:
            own = next((h for h in range(3) if item in keys[h]), own)
            old = keys[own].get(item, np.nan)
            keys[own][item] = float(amount) if np.isnan(old) else old - amount
            heaps[own] = lower_key(entries, heaps[own], item, old, keys[own][item])
        elif action == 7:
            shift_keys(entries, heaps[own], amount - 10.0)
            keys[own] = {held: key + amount - 10 for held, key in keys[own].items()}
        elif action == 8:
            heaps[own], heaps[own - 1] = meld(entries, heaps[own], heaps[own - 1]), -1
            keys[own], keys[own - 1] = keys[own] | keys[own - 1], {}
        elif keys[own]:
            del keys[own][heaps[own]]
            heaps[own] = pop_least(entries, heaps[own])
        for heap, held in zip(heaps, keys):
            if held:
                assert entries[heap]["key"] == held[heap] == min(held.values())
            else:
                assert heap == -1

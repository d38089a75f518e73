import numpy as np
import pytest

from solvers.core.search.random_streams import below, new_stream, random_bits, stream_from, uniform


@pytest.mark.parametrize("seed", [0, 1, 2**31 + 30])
def test_a_stream_is_the_mersenne_twister(seed):
    stream = new_stream(seed)
    drawn = [uniform(stream) for _ in range(1000)]
    assert drawn == np.random.RandomState(seed).random_sample(1000).tolist()


def test_streams_do_not_disturb_each_other():
    alone, one, other = new_stream(5), new_stream(5), new_stream(6)
    for _ in range(10):
        uniform(other)
        assert uniform(one) == uniform(alone)


def test_a_stream_follows_from_the_generator_that_seeds_it():
    one, other = np.random.default_rng(3), np.random.default_rng(3)
    first = stream_from(one)
    assert np.array_equal(first, stream_from(other))
    assert not np.array_equal(first, stream_from(one))


def test_integers_cover_their_range_evenly():
    stream = new_stream(0)
    counts = np.bincount([below(stream, 5) for _ in range(5000)])
    assert counts.size == 5 and counts.min() > 900


def test_each_of_the_62_bits_is_fair():
    stream = new_stream(0)
    drawn = np.array([random_bits(stream) for _ in range(4000)])
    shares = (drawn[:, None] >> np.arange(64) & 1).mean(axis=0)
    assert shares[:62] == pytest.approx(0.5, abs=0.04)
    assert not shares[62:].any()

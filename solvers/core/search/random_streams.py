"""Random numbers for kernels, from a state that the caller holds.

numba's `np.random` hides one state per thread, so a kernel's draws would depend on where it runs.
The generator is MT19937: Matsumoto and Nishimura, "Mersenne Twister: a 623-dimensionally
equidistributed uniform pseudo-random number generator" (1998). A draw takes amortised O(1) time.
"""

import numpy as np

from solvers.runtime.arrays import Ints
from solvers.runtime.jit import kernel, leaf_kernel

# The generator's 32-bit words, then the position of the next one.
Stream = Ints
_WORDS, _SHIFT = 624, 397
_POSITION = _WORDS


def draw_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**31))


def stream_from(rng: np.random.Generator) -> Stream:
    """A new stream, for one draw from `rng`."""
    return new_stream(draw_seed(rng))


@kernel
def new_stream(seed: int) -> Stream:
    stream, word = np.empty(_WORDS + 1, np.int64), seed & 0xFFFFFFFF
    for at in range(_WORDS):
        stream[at] = word
        word = (1812433253 * (word ^ word >> 30) + at + 1) & 0xFFFFFFFF
    stream[_POSITION] = _WORDS
    return stream


@leaf_kernel
def uniform(stream: Stream) -> float:
    """A number from 0 to below 1."""
    high = _word(stream) >> 5
    return (high << 26 | _word(stream) >> 6) / 9007199254740992.0


@leaf_kernel
def below(stream: Stream, count: int) -> int:
    """An integer from 0 to below `count`."""
    return int(uniform(stream) * count)


@leaf_kernel
def random_bits(stream: Stream) -> int:
    """62 bits, for a loop so tight that it cuts all its choices from one draw."""
    high = _word(stream) >> 2
    return high << 32 | _word(stream)


@leaf_kernel
def _word(stream: Stream) -> int:
    if stream[_POSITION] == _WORDS:
        _twist(stream)
    word = stream[np.uint64(stream[_POSITION])]
    stream[_POSITION] += 1
    word ^= word >> 11
    word ^= word << 7 & 0x9D2C5680
    word ^= word << 15 & 0xEFC60000
    return word ^ word >> 18


@leaf_kernel
def _twist(stream: Stream) -> None:
    # Three loops with no wrapping index, so that they are vectorised.
    for at in range(_WORDS - _SHIFT):
        stream[at] = stream[at + _SHIFT] ^ _mixed(stream[at], stream[at + 1])
    for at in range(_SHIFT - 1):
        own = at + _WORDS - _SHIFT
        stream[own] = stream[at] ^ _mixed(stream[own], stream[own + 1])
    stream[_WORDS - 1] = stream[_SHIFT - 1] ^ _mixed(stream[_WORDS - 1], stream[0])
    stream[_POSITION] = 0


@leaf_kernel
def _mixed(word: int, following: int) -> int:
    return (word & 0x80000000 | following & 0x7FFFFFFF) >> 1 ^ -(following & 1) & 0x9908B0DF

"""Random numbers: a keyed hash of a counter, so that a stream is cheap to start and to vectorise.

Only integer operations and the four basic ones on floats are used, which every processor rounds
alike.
"""

from typing import Any, NamedTuple

import numpy as np

from tempidemic.core.arrays import Array, Floats
from tempidemic.engine.bits import WORDS, bits_of, float_of
from tempidemic.engine.compiled import entry, helper, keep_apart, routine, whole
from tempidemic.engine.memory import record, scratch
from tempidemic.engine.rows import word_numbers

_BUFFERED, AHEAD = 256, 128
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_FIRST, _SECOND = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_ROOT_HALF = int(np.float64(0.5**0.5).view(np.int64))
_LN2 = 0.6931471805599453


class Draws(NamedTuple):
    """A stream of standard exponential numbers, and lengths that were drawn from it ahead."""

    buffer: Array
    lengths: Array  # by law
    left: Array  # by law: how many of them are unused
    at: Any


def new_draws(laws: int, name: str = "draws") -> Draws:
    """Returns a stream that `restart` must seed. Those in use together differ in name."""
    at = record(key=np.uint64, counter=np.int64, left=np.int64, laws=np.int64)
    at["laws"] = laws
    numbers = scratch(name, _BUFFERED + laws * AHEAD, np.float64)
    return Draws(numbers[:_BUFFERED], numbers[_BUFFERED:], np.empty(laws, np.int64), at)


@helper
def _mix(x: Any) -> Any:
    """The finaliser of SplitMix64 (Steele, Lea and Flood 2014)."""
    x = (x ^ (x >> np.uint64(30))) * _FIRST
    x = (x ^ (x >> np.uint64(27))) * _SECOND
    return x ^ (x >> np.uint64(31))


@helper
def scramble(key: Any, number: int) -> Any:
    """Returns 64 random bits that the key and the number fix."""
    return _mix(key ^ _mix(np.uint64(number) * _GOLDEN + _GOLDEN))


@helper
def rehash(key: Any, number: int) -> Any:
    """As `scramble`, at half the cost, for a key that is itself random: SplitMix64 from there."""
    return _mix(key + np.uint64(number) * _GOLDEN)


@helper
def random_row(key: Any, number: int) -> Any:
    """Returns a row of random bits that the key and the number fix."""
    return _mix(word_numbers() * _GOLDEN + (key + np.uint64(WORDS * number) * _GOLDEN))


@helper
def uniform_of(bits: Any) -> Any:
    """Turns random bits into a number strictly between 0 and 1."""
    return (whole(bits >> np.uint64(12)) + 0.5) * 2.0**-52


@helper
def _twice_artanh(s: float) -> Any:
    """By its series, to 14 digits for s up to 0.18."""
    z = s * s
    tail = 1 / 9 + z * (1 / 11 + z * (1 / 13 + z * (1 / 15)))
    return 2 * s * (1 + z * (1 / 3 + z * (1 / 5 + z * (1 / 7 + z * tail))))


@helper
def _minus_log(number: float) -> Any:
    raw = bits_of(number)
    exponent = (raw - _ROOT_HALF) >> 52
    near_one = float_of(raw - exponent * (1 << 52))
    return -exponent * _LN2 - _twice_artanh((near_one - 1) / (near_one + 1))


@helper
def exponential_of(bits: Any) -> Any:
    """Turns random bits into −ln(uniform)."""
    return _minus_log(uniform_of(bits))


@helper
def hazard_of_chance(chance: float) -> Any:
    """Returns −ln(1 − chance), for a chance below 1."""
    return _twice_artanh(chance / (2 - chance)) if chance < 0.25 else _minus_log(1 - chance)


@helper
def chance_of_hazard(hazard: float) -> Any:
    """Returns 1 − exp(−hazard) to 15 decimal places, for a hazard from 0 to 40."""
    halvings = whole(hazard * (1 / _LN2) + 0.5)
    r = halvings * _LN2 - hazard
    r2 = r * r
    r4 = r2 * r2
    low = (1 + r) + r2 * (1 / 2 + r * (1 / 6))
    middle = (1 / 24 + r * (1 / 120)) + r2 * (1 / 720 + r * (1 / 5040))
    high = (1 / 40320 + r * (1 / 362880)) + r2 * (1 / 3628800 + r * (1 / 39916800))
    series = (low + r4 * middle) + r4 * r4 * (high + r4 * (1 / 479001600))
    return 1 - series * float_of((1023 - halvings) << 52)


@helper
def restart(draws: Draws, key: Any) -> None:
    """Begins the stream of the key."""
    draws.at.key = key
    draws.at.counter = 0
    draws.at.left = 0
    for law in range(draws.at.laws):
        draws.left[law] = 0


@helper
def next_key(draws: Draws) -> Any:
    """Returns 64 random bits from the stream."""
    draws.at.counter += 1
    return rehash(draws.at.key, draws.at.counter - 1)


@routine
def fill(draws: Draws, out: Any, first: int, count: int) -> None:
    """Writes the next numbers of the stream."""
    keep_apart()
    key, counter = draws.at.key, draws.at.counter
    for k in range(count):
        out[first + k] = exponential_of(rehash(key, counter + k))
    draws.at.counter = counter + count


@entry
def _spread(key: Any, out: Any, span: float) -> None:
    for k in range(len(out)):
        out[k] = span * uniform_of(rehash(key, k))


def uniform_up_to(span: float, count: int, random: np.random.Generator) -> Floats:
    """Returns numbers from 0 to below the span, several times faster than the generator would."""
    out = np.empty(count)
    _spread(np.uint64(random.bit_generator.random_raw()), out, float(span))
    return out


@helper
def exponential(draws: Draws) -> Any:
    """Returns the next number of the stream."""
    if draws.at.left == 0:
        fill(draws, draws.buffer, whole(0), whole(_BUFFERED))
        draws.at.left = _BUFFERED
    left = draws.at.left - 1
    draws.at.left = left
    return draws.buffer[left]

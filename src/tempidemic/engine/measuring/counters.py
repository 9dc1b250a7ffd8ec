"""A count for every lane, kept as one row for each binary digit, so that a row is added at once."""

from typing import Any

import numpy as np

from tempidemic.core.arrays import Array
from tempidemic.engine.bits import WORDS, add_lanes
from tempidemic.engine.compiled import helper, keep_apart, routine
from tempidemic.engine.memory import scratch
from tempidemic.engine.rows import no_lanes, put_row, row_at, words_in

_DIGITS = 31
_USUAL = 5  # digits that are added without asking whether anything is carried
_COUNTERS = 4
SIZE, SECONDARY, AT_ONCE, IN_BIN = (k * _DIGITS * WORDS for k in range(_COUNTERS))  # their places


def new_counters() -> Array:
    """Returns all counters, at zero."""
    return scratch("counters", _COUNTERS * _DIGITS * WORDS, np.uint64, 0)


@helper
def carry(counters: Any, at: int, row: Any) -> Any:
    """Adds a row to the digit in that place. Returns what is carried to the next."""
    digit = row_at(counters, at)
    put_row(counters, at, digit ^ row)
    return digit & row


@helper
def add_one(counters: Any, counter: int, row: Any) -> None:
    """Adds one in the lanes of the row."""
    for digit in range(_USUAL):
        row = carry(counters, counter + digit * WORDS, row)
    at = counter + _USUAL * WORDS
    while words_in(row):
        row, at = carry(counters, at, row), at + WORDS


@routine
def move_counts(counters: Any, counter: int, counts: Any, first: int, width: int) -> None:
    """Adds a counter to counts[first + lane], for the words of so many lanes, and clears it."""
    keep_apart()
    for digit in range(_DIGITS):
        at = counter + digit * WORDS
        if words_in(row_at(counters, at)):
            for word in range((width + 63) >> 6):
                add_lanes(counts, first + 64 * word, counters[at + word], np.int32(1 << digit))
            put_row(counters, at, no_lanes())

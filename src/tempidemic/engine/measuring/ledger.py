"""The records of cases that the sweep never handles one by one.

The sweep notes only rows: those infected at a moment, and those found to be over within a stretch
of time. Now and then it brings all rows up to date, and they are counted. Onsets are added up by
the row. Each end gets its exact time here, from a stream of its own, so that recording changes no
outbreak.
"""

from typing import Any, NamedTuple

import numpy as np

from tempidemic.core.arrays import Array
from tempidemic.engine.bits import LANES, ONE, WORDS, count_bits, lowest_bit, without_lowest
from tempidemic.engine.compiled import helper, keep_apart, routine, whole
from tempidemic.engine.course import BY_CONTACT, FIELDS, THEN, Course, scale_of
from tempidemic.engine.draws import Draws, exponential, fill, new_draws, restart
from tempidemic.engine.measuring.counters import AT_ONCE, add_one, move_counts
from tempidemic.engine.measuring.curves import Curves, cross, cross_each, place_of
from tempidemic.engine.measuring.peaks import (
    Peaks,
    bin_ends,
    bin_onsets,
    follow_bins,
    forget_block,
    new_peaks,
)
from tempidemic.engine.measuring.tally import HISTORY, Tally, log_row
from tempidemic.engine.measuring.timing import time_end
from tempidemic.engine.memory import scratch
from tempidemic.engine.rows import first_lane, put_row, row_at, words_in

ONSETS, ENDS = range(2)
_CHUNK = 64  # rows of ends that get their times together
_DUE, _DUE_BY_NODE = 1 << 15, 4  # rows in a list that call for a count: at least, and for each node


class Lists(NamedTuple):
    """Two lists of rows. The ENDS begin at entry `room`."""

    room: int  # in each list; 0 if nothing is recorded, and rows are only numbered
    rows: Array
    nodes: Array
    # By entry: the first and the last moment of its stretch; for a seed its time and −1.
    times: Array
    ticks: Array  # by entry of the ENDS: how many phases its cases ended within the stretch
    used: Array  # by list


class Ledger(NamedTuple):
    """The lists, and the room to count them."""

    due: int
    phases: int  # in a period
    lists: Lists
    peaks: Peaks
    words: Array  # scratch, for those of a chunk that have lanes: the next place, and their number,
    left: Array  # and the lanes that are not listed yet
    lanes: Array  # scratch: all lanes of a chunk,
    entries: Array  # their rows within it,
    moments: Array  # their times,
    places: Array  # and those among the crossings of the curves
    draws: Draws


def new_ledger(tally: Tally, nodes: int, phases: int, room: int) -> Ledger:
    """Returns empty lists, for a sweep that has so much room in its own buffers."""
    due = max(_DUE, _DUE_BY_NODE * nodes)
    room *= phases > 0
    wanted = room > 0 and (tally.timing.wanted or tally.curves.points > 0 or tally.log.histories)
    rows = (due + 2 * nodes * phases + room // WORDS) * wanted
    lists = Lists(
        rows,
        scratch("ledger rows", 2 * WORDS * rows, np.uint64),
        scratch("ledger nodes", 2 * rows, np.int32),
        scratch("ledger times", 4 * rows, np.float64),
        scratch("ledger ticks", 2 * rows, np.int8),
        np.zeros(2, np.int64),
    )
    return Ledger(
        due,
        phases,
        lists,
        new_peaks(room * tally.timing.wanted),
        scratch("ledger words", WORDS * _CHUNK + 1, np.int64),
        scratch("ledger left", WORDS * _CHUNK + 1, np.uint64),
        scratch("ledger lanes", LANES * _CHUNK, np.uint16),
        scratch("ledger entries", LANES * _CHUNK, np.uint16),
        scratch("ledger moments", LANES * _CHUNK, np.float64),
        scratch("ledger places", LANES * _CHUNK, np.int64),
        new_draws(0, "ledger draws"),
    )


@helper
def open_ledger(ledger: Ledger, key: Any) -> None:
    """Begins a block."""
    restart(ledger.draws, key)
    forget_block(ledger.peaks)


@helper
def note(
    lists: Lists, kind: int, node: int, row: Any, since: float, now: float, ticks: int
) -> None:
    """Adds a row to the ONSETS or the ENDS, unless it is empty."""
    used = lists.used[kind]
    if used < lists.room:
        entry = kind * lists.room + used
        put_row(lists.rows, WORDS * entry, row)
        lists.nodes[entry], lists.ticks[entry] = node, ticks
        lists.times[2 * entry], lists.times[2 * entry + 1] = since, now
    lists.used[kind] = used + (words_in(row) != 0)


@helper
def is_due(ledger: Ledger) -> Any:
    """Whether it is time to count. That does not depend on what is recorded."""
    return max(ledger.lists.used[ONSETS], ledger.lists.used[ENDS]) >= ledger.due


@helper
def _list_lanes(ledger: Ledger, first: int, rows: int) -> Any:
    """Lists the lanes of some rows, in order. Returns how many there are.

    Each round takes one lane from every word that has any left.
    """
    words, left, filled, count = ledger.words, ledger.left, 0, 0
    for word in range(WORDS * rows):
        lanes = ledger.lists.rows[WORDS * first + word]
        words[filled], left[filled] = (count << 16) | word, lanes
        filled, count = filled + (lanes != 0), count + count_bits(lanes)
    while filled:
        listed, filled = filled, 0
        for k in range(listed):
            word, lanes = words[k], left[k]
            ledger.lanes[word >> 16] = 64 * (word & (WORDS - 1)) + lowest_bit(lanes)
            ledger.entries[word >> 16] = (word & 0xFFFF) // WORDS
            words[filled], left[filled] = word + (1 << 16), without_lowest(lanes)
            filled += without_lowest(lanes) != 0
    return count


@helper
def _draw_ends(ledger: Ledger, course: Course, first: int, count: int) -> None:
    """An exponential phase, modulo a stretch, has the law of one that ends within it.

    Several phases are drawn again until they fit. That takes long only for what seldom happens.
    """
    lists, moments = ledger.lists, ledger.moments
    fill(ledger.draws, moments, whole(0), count)
    for k in range(count):
        entry = first + ledger.entries[k]
        since, length = lists.times[2 * entry], lists.times[2 * entry + 1] - lists.times[2 * entry]
        turns = scale_of(course, lists.nodes[entry], course.first) / (ledger.phases * length)
        share, left = moments[k] * turns - np.floor(moments[k] * turns), lists.ticks[entry] - 1
        while left:
            more = exponential(ledger.draws) * turns
            share, left = share + (more - np.floor(more)), left - 1
            if share >= 1:
                share, left = 0.0, whole(lists.ticks[entry])
        moments[k] = since + share * length


@helper
def _trace_onsets(ledger: Ledger, counters: Any, curves: Curves, stage: int) -> None:
    """Rows that cross in one place are added up first."""
    current = whole(-1)
    for entry in range(ledger.lists.used[ONSETS] + 1):
        place, row = whole(-1), row_at(ledger.lists.rows, WORDS * entry)
        if entry < ledger.lists.used[ONSETS]:
            node, time = whole(ledger.lists.nodes[entry]), ledger.lists.times[2 * entry]
            place = place_of(curves, node, whole(0), stage, time)
            if ledger.lists.times[2 * entry + 1] < 0:  # a seed has one lane, and a time of its own
                if place >= 0:
                    curves.crossings[place + first_lane(row)[0]] += 1
                continue
        if place != current and current >= 0:
            move_counts(counters, whole(AT_ONCE), curves.crossings, current, curves.width)
        if place >= 0:
            add_one(counters, whole(AT_ONCE), row)
        current = place


@helper
def _log_lanes(ledger: Ledger, tally: Tally, first: int, count: int, stage: int) -> None:
    for k in range(count):
        run, node = tally.at.first + ledger.lanes[k], ledger.lists.nodes[first + ledger.entries[k]]
        if tally.log.detail[run] == HISTORY:
            none, role = whole(-1), whole(BY_CONTACT)
            log_row(tally.log, tally.at, run, stage, none, role, whole(node), ledger.moments[k])


@helper
def _count_ends(ledger: Ledger, tally: Tally, first: int, count: int, left: int, then: int) -> None:
    curves, lanes, moments = tally.curves, ledger.lanes, ledger.moments
    if tally.timing.wanted:
        tally.at.full |= not bin_ends(ledger.peaks, lanes, moments, count)
        for k in range(count):
            time_end(tally.timing, tally.at.first + lanes[k], moments[k])
    for k in range(count if curves.layout.grouped else 0):
        node = whole(ledger.lists.nodes[first + ledger.entries[k]])
        cross(curves, node, left, then, moments[k], whole(lanes[k]), ONE)
    if curves.points and not curves.layout.grouped:
        cross_each(curves, left, then, lanes, moments, count, ledger.places)


@routine
def count_ledger(ledger: Ledger, counters: Any, course: Course, tally: Tally) -> None:
    """Counts all rows in the tally, and empties the lists. No end before now may be missing."""
    keep_apart()
    lists, used = ledger.lists, ledger.lists.used
    stage, then = course.first, course.rows[FIELDS * course.first + THEN]
    if max(used[ONSETS], used[ENDS]) >= lists.room:
        tally.at.full |= lists.room > 0
        used[ONSETS] = used[ENDS] = 0
        return
    if tally.curves.points:
        _trace_onsets(ledger, counters, tally.curves, stage)
    if tally.timing.wanted:
        bin_onsets(ledger.peaks, counters, lists.rows, lists.times, used[ONSETS])
    for kind in range(ONSETS if tally.log.histories else ENDS, ENDS + 1):
        stop = kind * lists.room + used[kind]
        for first in range(kind * lists.room, stop, _CHUNK):
            count = _list_lanes(ledger, first, min(_CHUNK, stop - first))
            if kind == ENDS:
                _draw_ends(ledger, course, first, count)
                _count_ends(ledger, tally, first, count, stage, then)
            for k in range(count if kind == ONSETS else 0):
                ledger.moments[k] = lists.times[2 * (first + ledger.entries[k])]
            if tally.log.histories:
                _log_lanes(ledger, tally, first, count, then if kind == ENDS else stage)
    if tally.timing.wanted:
        follow_bins(ledger.peaks, tally.timing, tally.at.first, lists.rows, lists.times)
    used[ONSETS] = used[ENDS] = 0

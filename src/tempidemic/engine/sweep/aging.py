"""Cases whose whole infection is a chain of exponential phases. They need no work of their own.

A phase has no memory, so no end is drawn ahead. A node's row keeps its cases until the node is next
involved in a success. Then each has left its phase with chance 1 − exp(−elapsed / mean). If there
are several phases, `phases` takes those lanes further.
"""

from typing import Any

from tempidemic.engine.bits import WORDS, lowest_bit, without_lowest
from tempidemic.engine.compiled import helper, keep_apart, routine, whole
from tempidemic.engine.course import Course, scale_of
from tempidemic.engine.measuring.counters import SIZE, add_one
from tempidemic.engine.measuring.ledger import ENDS, ONSETS, note
from tempidemic.engine.measuring.tally import Tally, count_risk
from tempidemic.engine.measuring.timing import time_end
from tempidemic.engine.rows import (
    no_lanes,
    put_row,
    row_at,
    word_of,
    words_in,
)
from tempidemic.engine.runs import Population
from tempidemic.engine.sweep.chances import by_trials
from tempidemic.engine.sweep.lanes import Lanes, in_use
from tempidemic.engine.sweep.phases import outlive, pass_phases
from tempidemic.engine.sweep.planes import SUSCEPTIBLE, TRANSMITS, flip, lanes_of
from tempidemic.engine.timeline import Timeline

_LONGEST, _AGAIN = 7.0, 2.0  # means after which to look whether any case is left, and to look again


@helper
def _ticks_within(lanes: Lanes, course: Course, node: int, time: float) -> Any:
    return time * (lanes.phases.total / scale_of(course, node, course.first))


@helper
def _end_some(lanes: Lanes, course: Course, node: int, row: Any, since: float, now: float) -> Any:
    """Ends those cases of a row that are over between two times. Returns the rest."""
    mean, lists = _ticks_within(lanes, course, node, now - since), lanes.ledger.lists
    over = by_trials(lanes.chances, row, mean)
    if lanes.phases.total == 1:
        note(lists, whole(ENDS), node, over, since, now, whole(1))
    elif words_in(over):
        over = pass_phases(lanes.phases, lanes.chances, lists, node, over, mean, since, now)
    flip(lanes.planes, whole(TRANSMITS), node, over)
    return row ^ over


@helper
def age(lanes: Lanes, course: Course, node: int, now: float) -> Any:
    """Brings a node's row up to date, and returns it."""
    since, lanes.aged[node] = lanes.aged[node], now
    return _end_some(
        lanes, course, node, lanes_of(lanes.planes, whole(TRANSMITS), node), since, now
    )


@routine
def _end_apart(lanes: Lanes, course: Course, node: int, row: Any, since: float, now: float) -> Any:
    keep_apart()
    return _end_some(lanes, course, node, row, since, now)


@helper
def catch_up(lanes: Lanes, course: Course, node: int, now: float) -> Any:
    """As `age`, in little code, for what happens less often than a success."""
    since, lanes.aged[node] = lanes.aged[node], now
    row = lanes_of(lanes.planes, whole(TRANSMITS), node)
    return _end_apart(lanes, course, node, row, since, now) if words_in(row) else row


@helper
def begin_cases(lanes: Lanes, course: Course, node: int, row: Any, now: float, mark: float) -> None:
    """Infects a node whose row is up to date. The mark is `now`, or −1 for a seed."""
    flip(lanes.planes, whole(TRANSMITS), node, row)
    note(lanes.ledger.lists, whole(ONSETS), node, row, now, mark, whole(0))
    mean = scale_of(course, node, course.first)
    lanes.at.horizon = max(lanes.at.horizon, now + _LONGEST * mean)


@helper
def begin_seed(
    lanes: Lanes, course: Course, node: int, row: Any, start: float, lasts: float, now: float
) -> None:
    """Infects a node from `start` until at least `lasts`, and brings it up to the next slot."""
    catch_up(lanes, course, node, now)
    begin_cases(lanes, course, node, row, start, -1.0)
    if lanes.phases.total > 1:
        mean = _ticks_within(lanes, course, node, max(lasts - start, 0.0))
        outlive(lanes.phases, lanes.chances, node, row, mean)
    _end_apart(lanes, course, node, row, min(lasts, now), now)
    lanes.at.horizon = max(lanes.at.horizon, now)


@routine
def age_all(lanes: Lanes, course: Course, now: float) -> None:
    """Brings every row up to date."""
    keep_apart()
    for node in range(lanes.planes.nodes):
        catch_up(lanes, course, node, now)


@routine
def look_for_cases(lanes: Lanes, course: Course, now: float) -> None:
    """Moves the horizon on if any case is left, and else below zero."""
    keep_apart()
    lanes.at.horizon = -1.0
    for node in range(lanes.planes.nodes):
        if words_in(catch_up(lanes, course, node, now)):
            lanes.at.horizon = now + _AGAIN * scale_of(course, node, course.first)
            return


@routine
def end_cases(
    lanes: Lanes, timeline: Timeline, course: Course, people: Population, tally: Tally
) -> None:
    """Counts the block's cases, and finds the lanes in which one outlasts the window.

    Once a lane has such a case, its others matter only to the records. They are drawn afterwards,
    so that recording changes nothing.
    """
    keep_apart()
    going, end, everyone = no_lanes(), timeline.end, in_use(tally.at.width)
    for node in range(lanes.planes.nodes):
        row = everyone & ~lanes_of(lanes.planes, whole(SUSCEPTIBLE), node)
        if people.has_immune:
            row &= ~row_at(tally.immune, node * WORDS)
        if words_in(row):
            add_one(lanes.counters, whole(SIZE), row)
            if tally.risk.wanted:
                count_risk(tally, node, row)
    for afterwards in range(2 if lanes.ledger.lists.room else 1):
        for node in range(lanes.planes.nodes):
            row = lanes_of(lanes.planes, whole(TRANSMITS), node)
            row = row if afterwards else row & ~going
            if words_in(row):
                row = _end_apart(lanes, course, node, row, lanes.aged[node], end)
                flip(lanes.planes, whole(TRANSMITS), node, row)
                going |= row
    put_row(tally.going, 0, going)
    for word in range(WORDS if tally.timing.wanted else 0):
        left = word_of(going, word)
        while left:
            time_end(tally.timing, tally.at.first + 64 * word + lowest_bit(left), end)
            left = without_lowest(left)

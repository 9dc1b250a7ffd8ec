"""New cases in the sweep: their courses are drawn, counted, and written into the state."""

import math
from typing import Any

import numpy as np

from tempidemic.engine.bits import ALL, NONE, ONE, WORDS, lowest_bit, without_lowest
from tempidemic.engine.compiled import helper, keep_apart, routine, whole
from tempidemic.engine.course import (
    BY_CONTACT,
    IMPORTED,
    SOURCE,
    Case,
    Course,
    draw_case,
    first_stage,
)
from tempidemic.engine.draws import exponential, scramble
from tempidemic.engine.laws import put_next_length
from tempidemic.engine.measuring.counters import AT_ONCE, SIZE, add_one, move_counts
from tempidemic.engine.measuring.curves import trace_counts
from tempidemic.engine.measuring.tally import (
    Tally,
    count_course,
    count_infected,
    log_transmission,
    outlasts,
)
from tempidemic.engine.rows import (
    count_lanes,
    flip_row,
    put_row,
    row_at,
    row_with,
    word_of,
    words_in,
)
from tempidemic.engine.runs import Leads, Population, Runs, is_protected, role_of
from tempidemic.engine.sweep.aging import begin_seed, catch_up
from tempidemic.engine.sweep.calendar import NO_PLANE, book
from tempidemic.engine.sweep.hits import draw_strengths, join_hit
from tempidemic.engine.sweep.lanes import Lanes, is_susceptible
from tempidemic.engine.sweep.planes import OF_SOURCE, SUSCEPTIBLE, TRANSMITS, flip, flip_lane
from tempidemic.engine.timeline import Timeline


@helper
def _enter(
    lanes: Lanes, timeline: Timeline, course: Course, tally: Tally, case: Case, role: int,
    node: int, lane: int, row: Any,
) -> None:  # fmt: skip
    """Writes a course into the state and the calendar: for one lane, or if shared for the row."""
    path, calendar, limit = tally.path, lanes.calendar, min(timeline.last, case.departs)
    none = whole(NO_PLANE)
    held, until = none, -math.inf  # the plane that the case is in, and when it leaves
    for spell in range(case.spells):
        plane, start = TRANSMITS + path.levels[spell], path.spells[2 * spell]
        at_once = start == case.infected and role != IMPORTED
        last = min(path.spells[2 * spell + 1], case.isolated) + case.edge
        start = min(start + case.edge, last)
        if held != none and (at_once or until != start):
            book(calendar, until, limit, held, none, node, lane, row)
            held = none
        if not at_once:
            book(calendar, start, limit, plane, held, node, lane, row)
        elif lanes.shared:
            flip(lanes.planes, plane, node, row)
        else:
            flip_lane(lanes.planes, plane, node, lane)
        held, until = plane, last
    lanes.at.horizon = max(lanes.at.horizon, min(until, case.departs))
    if course.reinfects:
        resumes = case.resumes + case.edge
        other = whole(OF_SOURCE) if role == SOURCE else none
        if other == none and resumes == until:
            other, held = held, none
        book(calendar, resumes, limit, whole(SUSCEPTIBLE), other, node, lane, row)
        if lanes.timed:
            lanes.resumes[lanes.hits.width * node + lane] = min(
                resumes, case.departs - timeline.slack
            )
    if held != none and until < math.inf:
        book(calendar, until, limit, held, none, node, lane, row)


@helper
def take(lanes: Lanes, course: Course, node: int, row: Any) -> None:
    """Takes lanes of a node out of the susceptible, to be infected."""
    flip_row(lanes.planes.words, node * WORDS, row)
    lanes.at.at_risk -= count_lanes(row)
    draw_strengths(lanes.hits, course, node, row)


@helper
def infect(
    lanes: Lanes, timeline: Timeline, course: Course, people: Population, tally: Tally,
    node: int, row: Any, now: float, role: int,
) -> None:  # fmt: skip
    """Infects a node in the lanes of a row."""
    departs, who = math.inf, node
    if people.has_stays:
        departs, who = lanes.departure[node], whole(lanes.identity[node])
    protected = role == SOURCE and is_protected(people, node, now)
    words, apart, drawn = words_in(row), NONE if lanes.shared else ALL, False
    case, stage = Case(now, 0, 0, 0, now, now, now, now, now), first_stage(course, role)
    while words:
        word, words = lowest_bit(words), without_lowest(words)
        infected, going = word_of(row, word), NONE
        fresh = count_infected(tally, course, node, word, infected, stage, now)
        while infected:
            which = infected ^ (without_lowest(infected) & apart)
            infected ^= which
            if not drawn:
                case = draw_case(
                    course, timeline, lanes.draws, tally.path, node, role, now, departs, protected
                )
                lane = 64 * word + lowest_bit(which)
                _enter(lanes, timeline, course, tally, case, role, node, lane, row)
                drawn = lanes.shared
            over = count_course(tally, course, node, who, word, which, fresh, case)
            going |= outlasts(timeline, over, which)
        tally.going[word] |= going


@helper
def infect_alike(
    lanes: Lanes, timeline: Timeline, course: Course, tally: Tally, case: Case, node: int, row: Any
) -> None:
    """As `infect` by a contact, if the slot's cases are `alike`. `count_alike` must follow."""
    _enter(lanes, timeline, course, tally, case, whole(BY_CONTACT), node, whole(0), row)
    put_row(tally.going, 0, row_at(tally.going, 0) | row & outlasts(timeline, case.over, ALL))
    if tally.curves.points:
        add_one(lanes.counters, whole(AT_ONCE), row)
    if course.reinfects:
        row &= ~row_at(tally.ever, node * WORDS)
        flip_row(tally.ever, node * WORDS, row)
    add_one(lanes.counters, whole(SIZE), row)


@helper
def count_alike(lanes: Lanes, course: Course, tally: Tally, case: Case) -> None:
    """Counts the courses of the cases that `infect_alike` made in a slot."""
    if course.loops and case.steps == tally.path.room:
        tally.at.full = tally.at.endless = True
    if tally.curves.points:
        move_counts(lanes.counters, whole(AT_ONCE), lanes.counts, whole(0), tally.at.width)
        trace_counts(tally.curves, tally.path, case, lanes.counts)


@helper
def _follow_lead(
    lanes: Lanes, course: Course, leads: Leads, source: int, row: Any, place: int
) -> None:
    """Makes all the hits of a source in the slot of its lead: that one, and any after it."""
    passing, slot, stop = course.passing, lanes.at.slot, leads.offsets[source + 1]
    flip_row(lanes.hits.led, whole(0), row)
    while place < stop and leads.entries[2 * place] == slot:
        name = -1 - (place - leads.offsets[source]) if passing.random_ties else source
        target = whole(leads.entries[2 * place + 1])
        if lanes.ages:
            catch_up(lanes, course, target, lanes.aged[source])
        join_hit(lanes.hits, name, source, target, row)
        place += 1 + whole(min(exponential(lanes.draws) / passing.hazards[0], stop - place))


@routine
def sow(
    lanes: Lanes, timeline: Timeline, course: Course, people: Population, runs: Runs, tally: Tally
) -> None:
    """Infects the seeds whose time comes just before the next slot."""
    keep_apart()
    seed = lanes.first_seed[lanes.at.slot]
    lanes.first_seed[lanes.at.slot] = 0
    while seed:
        lane = seed - 1 if runs.seeds == 1 else (seed - 1) // runs.seeds
        index = tally.at.first * runs.seeds + seed - 1
        node, now, role = whole(runs.nodes[index]), runs.times[index], role_of(runs, index)
        word, bit = lane >> 6, ONE << np.uint64(lane & 63)
        if (
            now > lanes.resumes[lanes.hits.width * node + lane]
            if lanes.timed
            else is_susceptible(lanes, node, lane)
        ):
            lanes.hits.at.salt = scramble(lanes.at.ranks, -whole(seed))
            row = row_with(word, bit)
            take(lanes, course, node, row)
            if role == SOURCE:
                flip(lanes.planes, whole(OF_SOURCE), node, row)
            if lanes.ages:
                until = min(timeline.times[lanes.at.slot], timeline.end)
                begin_seed(lanes, course, node, row, now, until if runs.leads.given else now, until)
            else:
                if runs.leads.given:
                    put_next_length(runs.leads.law, lanes.draws, runs.leads.lengths[index])
                infect(lanes, timeline, course, people, tally, node, row, now, role)
            if runs.leads.given:
                _follow_lead(lanes, course, runs.leads, node, row, runs.leads.places[index])
            if tally.log.room:
                who = whole(lanes.identity[node]) if people.has_stays else node
                log_transmission(tally.log, tally.at, whole(lane), whole(-1), role, who, now)
        lanes.at.seeds -= 1
        seed = lanes.next_seed[seed]

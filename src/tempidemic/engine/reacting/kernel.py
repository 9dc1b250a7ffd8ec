"""One run at a time under measures, with work in proportion to its cases and their contacts.

As in `events`, a new case draws its successful contacts ahead. Whether the measures stop one is
settled only when it comes due, which is exact, since the measures never see those draws and only
ever weaken a contact. So an attempt that is later than another on the same node cannot be dropped:
it waits outside the queue, and joins it if the earlier one is stopped.
"""

import math
from typing import Any

import numpy as np

from tempidemic.engine.bits import ONE, WORDS
from tempidemic.engine.compiled import bare, entry, helper, keep_apart, routine, whole
from tempidemic.engine.course import BY_CONTACT, IMPORTED, NOBODY, SOURCE, Case, Course, hazard_of
from tempidemic.engine.draws import exponential_of, restart, scramble
from tempidemic.engine.events import (
    Queue,
    begin_case,
    contact_key,
    next_success,
    spell_of,
    strength_of,
)
from tempidemic.engine.measuring.heap import dequeue, rise
from tempidemic.engine.measuring.tally import Tally, close_block, open_block
from tempidemic.engine.measuring.timing import close_lane
from tempidemic.engine.neighbours import Neighbours
from tempidemic.engine.reacting.absences import count_costs, exposure, is_vaccinated, send_home
from tempidemic.engine.reacting.agenda import (
    NEGATIVE,
    POSITIVE,
    REACHED,
    RESPONSE,
    ROUND,
    SOURCE_STOPS,
    TEST,
    next_time,
)
from tempidemic.engine.reacting.finding import (
    booked_test,
    find,
    hold_round,
    is_on,
    switch_on,
    watch_case,
)
from tempidemic.engine.reacting.responses import reach, respond
from tempidemic.engine.reacting.tables import NEVER, NONE, Watch, person, row
from tempidemic.engine.runs import DRAWS, RANKS, Runs, block_key, is_protected, role_of
from tempidemic.engine.timeline import Timeline, slot_after

_DELAYS, _TRAITS, _CHANCES, _THINNING = range(-4, 0)  # what keys are for; lanes count from 0 up


@routine
def _react(watch: Watch, before: float, stop: Any) -> None:
    """Does all that the measures have to do before a time."""
    keep_apart()
    agenda = watch.agenda
    while next_time(agenda) + watch.slack < before and not (agenda.at.full | stop[0]):
        event = row(agenda.events, agenda.heap[1])
        dequeue(agenda.heap, agenda.at)
        kind, number, node, now = event.kind, event.rule, event.node, event.time
        rule = row(watch.rules.rows, number)
        if kind == ROUND:
            hold_round(watch, number, now)
        elif kind == TEST:
            booked_test(watch, number, node, now, event.link)
        elif kind == NEGATIVE:
            order = row(watch.orders, event.link)
            order.end = min(order.end, now)
        elif kind == RESPONSE:
            respond(watch, node, now)
        elif kind == REACHED:
            reach(watch, number, node, now)
        elif kind == SOURCE_STOPS:  # ahead of the contacts at the moment when it is found
            case = row(watch.cases, event.link)
            if is_on(rule, now + 2 * watch.slack, watch.slack) and not case.found:
                send_home(watch, number, node, now, case.over)
        elif kind == POSITIVE or is_on(rule, now, watch.slack):
            find(watch, number, node, now, event.link)


@helper
def _open_run(watch: Watch, run: int, key: Any, lane: int) -> None:
    at, agenda = watch.at, watch.agenda
    for link in range(at.found):
        watch.latest_finding[max(row(watch.findings, link).group, 0)] = NONE
    at.run, at.traits = run, scramble(scramble(key, _TRAITS), lane)
    at.cases = at.steps = at.attempts = at.orders = at.tests = at.found = 0
    agenda.at.key = scramble(scramble(key, _CHANCES), lane)
    agenda.at.size = agenda.at.events = agenda.at.counter = 0
    for number in range(watch.rules.total):
        rule = row(watch.rules.rows, number)
        rule.since, rule.used = math.inf, 0
        if not rule.after_cases:
            switch_on(agenda, rule, number, 0.0)


@helper
def _still_succeeds(hazard: float, factor: float, key: Any, link: int) -> Any:
    """Whether a contact that succeeded also does with a factor on its weight.

    It succeeded by an exponential number below its hazard. Such a number has the law of any
    exponential number's remainder after division by the hazard.
    """
    if not 0 < factor < 1:
        return factor > 0
    multiple = exponential_of(scramble(scramble(key, _THINNING), link)) / hazard
    return multiple - np.floor(multiple) < factor


@helper
def _enqueue(queue: Queue, key: int, link: int) -> None:
    rise(queue.heap, queue.at.size, key, link)
    queue.at.size += 1


@helper
def _queue_contacts(
    near: Neighbours, timeline: Timeline, course: Course, tally: Tally, queue: Queue, watch: Watch,
    case: Case, node: int, role: int, key: int, lane: int, salt: Any, room: int,
) -> None:  # fmt: skip
    """Queues the successful contacts of a new case that could still infect."""
    passing, at, strength = course.passing, watch.at, strength_of(course, queue, salt)
    word, bit = lane >> 6, ONE << np.uint64(lane & 63)
    place = whole(-1)
    for spell in range(case.spells):
        level, after, until = spell_of(course, timeline, tally.path, case, role, spell)
        while True:
            place = next_success(near, passing, queue, node, level, strength, place, after, until)
            if place < 0:
                break
            contact, place = place, place + 1
            slot, target = whole(near.entries[2 * contact]), whole(near.entries[2 * contact + 1])
            who = person(watch.persons, at.run, target)
            if near.times[contact] <= who.resumes:
                continue
            if watch.people.has_immune and tally.immune[target * WORDS + word] & bit:
                continue
            later = contact_key(passing, salt, node, target, place, slot)
            if later <= key:
                continue
            if at.attempts == room:
                watch.agenda.at.full = True
                return
            attempt = row(watch.attempts, at.attempts)
            attempt.infector, attempt.place, attempt.of_source = node, contact, role == SOURCE
            attempt.key, attempt.hazard = later, hazard_of(passing, level, node, target) * strength
            attempt.hazard *= near.weight[contact] if near.weighted else 1.0
            if later > who.due and not course.reinfects:
                attempt.waiting, who.waiting = who.waiting, at.attempts
            else:
                who.due = later
                _enqueue(queue, later, at.attempts)
            at.attempts += 1


@helper
def _is_stopped(
    near: Neighbours, queue: Queue, watch: Watch, link: int, target: int, now: float
) -> Any:
    """Whether the measures stop an attempt. If so, those that waited behind it are queued."""
    attempt, who = row(watch.attempts, link), row(watch.persons, target)
    places = near.offsets[watch.people.nodes]
    factor = exposure(watch, attempt.infector, target, attempt.place, places, now)
    if _still_succeeds(attempt.hazard, factor, watch.at.traits, link):
        return False
    who.due = NEVER
    while who.waiting != NONE:
        behind = row(watch.attempts, who.waiting)
        _enqueue(queue, behind.key, who.waiting)
        who.waiting = behind.waiting
    return True


@helper
def _run(
    near: Neighbours, timeline: Timeline, course: Course, runs: Runs, tally: Tally, queue: Queue,
    watch: Watch, lane: int, salt: Any,
) -> None:  # fmt: skip
    """Simulates one run. The queue holds rows of `attempts`, and NONE for a seed."""
    people, run, bit = watch.people, watch.at.run, ONE << np.uint64(lane & 63)
    seeds, room = run * runs.seeds, queue.room - runs.seeds
    tally.at.full |= room < 0
    for seed in range(runs.seeds if room >= 0 else 0):
        if role_of(runs, seeds + seed) != NOBODY:
            slot = slot_after(timeline, runs.times[seeds + seed] - timeline.slack)
            _enqueue(queue, (slot << 32) | seed, whole(NONE))
    while not (tally.at.full | watch.agenda.at.full | runs.stop[0]):
        key, link, now = queue.heap[0], queue.heap[1], math.inf
        seed = seeds + (key & 0xFFFFFFFF)
        if queue.at.size:
            now = runs.times[seed] if link == NONE else timeline.times[key >> 32]
        if next_time(watch.agenda) + watch.slack < now:
            _react(watch, now, runs.stop)
        if not queue.at.size:
            break
        dequeue(queue.heap, queue.at)
        infector, role, protected, of_source = whole(NONE), whole(BY_CONTACT), False, False
        if link == NONE:
            role, node = role_of(runs, seed), whole(runs.nodes[seed])
            vaccinated = is_vaccinated(watch, node, now)
            protected = role == SOURCE and (vaccinated or is_protected(people, node, now))
            immune = people.has_immune and tally.immune[node * WORDS + (lane >> 6)] & bit != 0
            if immune or (role == IMPORTED and vaccinated):
                continue
        else:
            attempt = row(watch.attempts, link)
            infector, of_source = attempt.infector, attempt.of_source
            node = whole(near.entries[2 * attempt.place + 1])
        who = person(watch.persons, run, node)
        if now <= who.resumes:
            continue
        if link != NONE and _is_stopped(near, queue, watch, link, node, now):
            continue
        case, fresh = begin_case(
            timeline, course, people, tally, queue, lane, infector, role, node, now, protected
        )
        who.resumes, who.infected = case.resumes + case.edge, who.infected | fresh
        tally.secondary[run] += of_source
        watch_case(watch, course, tally.path, case, node)
        _queue_contacts(
            near, timeline, course, tally, queue, watch, case, node, role, key, lane, salt, room
        )
    tally.at.full |= watch.agenda.at.full
    count_costs(watch, tally.curves, run, lane, bit)
    if tally.timing.wanted:
        close_lane(tally.timing, run, lane)


@entry
def run_reacting(
    near: Neighbours, timeline: Timeline, course: Course, runs: Runs, tally: Tally, queue: Queue,
    watch: Watch,
) -> None:  # fmt: skip
    """Simulates the runs, and leaves what the measures cost in `watch.costs`."""
    near, timeline, course, runs = bare(near), bare(timeline), bare(course), bare(runs)
    tally, queue, watch = bare(tally), bare(queue), bare(watch)
    for first in range(0, runs.total, runs.lanes):
        open_block(tally, course, watch.people, runs, first)
        ranks = block_key(runs, first, whole(RANKS))
        restart(queue.draws, block_key(runs, first, whole(DRAWS)))
        restart(watch.draws, scramble(ranks, _DELAYS))
        for lane in range(tally.at.width):
            _open_run(watch, first + lane, ranks, lane)
            _run(near, timeline, course, runs, tally, queue, watch, lane, scramble(ranks, lane))
            if tally.at.full or runs.stop[0]:
                return
        close_block(tally)

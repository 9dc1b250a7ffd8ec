"""The event-driven kernel: one run at a time, with work in proportion to its cases.

Each node has its contacts in time order. A new case jumps from one successful contact to the
next, by exponential draws against the contacts' hazards, and queues those that could still
infect. The queue is ordered by slot and, within a slot, by a random rank. With random ties the
rank is the contact's place in the order of its timestamp; with strict ties it picks the infector.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from tempidemic.core.arrays import Array
from tempidemic.engine.bits import ONE, WORDS
from tempidemic.engine.compiled import bare, entry, helper, prefetch, whole
from tempidemic.engine.course import (
    BY_CONTACT,
    NOBODY,
    SOURCE,
    Case,
    Course,
    Path,
    Transmission,
    draw_case,
    first_stage,
    hazard_of,
)
from tempidemic.engine.draws import Draws, exponential, new_draws, rehash, restart, scramble
from tempidemic.engine.laws import put_next_length, smooth_of
from tempidemic.engine.measuring.heap import dequeue, rise
from tempidemic.engine.measuring.tally import (
    Tally,
    close_block,
    count_course,
    count_infected,
    log_transmission,
    open_block,
    outlasts,
)
from tempidemic.engine.measuring.timing import close_lane
from tempidemic.engine.memory import record, scratch
from tempidemic.engine.neighbours import Neighbours, first_after
from tempidemic.engine.runs import DRAWS, RANKS, Population, Runs, block_key, is_protected, role_of
from tempidemic.engine.timeline import Timeline, slot_after

UNLIMITED = 1 << 62
_SCANNED, _LINE = 32, 8  # contacts that are loaded ahead, and those in a line of the cache
_NEVER = np.iinfo(np.int64).max
_RANKED = 1 << 31  # ranks of contacts begin here; seeds come before them
_OUTSIDE = -1  # the infector of a seed
_OF_SOURCE = 1 << 31  # marks a queued infection that would count towards R0


class Queue(NamedTuple):
    """What a run needs, and leaves clean for the next."""

    room: int
    heap: Array  # (key, infector and target) pairs; a key is slot × 2^32 + rank
    due: Array  # by node: key of its first queued infection, or −1 once it has happened
    resumes: Array  # by node: it is susceptible after this time
    touched: Array
    draws: Draws
    at: Any  # the sizes of the heap and of `touched`, and counts of the work for the pilot


def new_queue(nodes: int, course: Course, room: int) -> Queue:
    """Returns an empty queue."""
    work = ("cases", "attempts", "searches", "scanned", "queued", "span")
    at = record(**dict.fromkeys(("size", "touched", *work), np.int64))
    heap, touched = (
        scratch("queue", 2 * room + 2, np.int64),
        scratch("touched", nodes + 1, np.int32),
    )
    due, resumes = (
        scratch("due", nodes, np.int64, _NEVER),
        scratch("resumes", nodes, np.float64, -np.inf),
    )
    return Queue(room, heap, due, resumes, touched, new_draws(course.laws.total), at)


@helper
def _enqueue(queue: Queue, tally: Tally, key: int, infector: int, target: int, mark: int) -> None:
    size = queue.at.size
    if size == queue.room:
        tally.at.full = True
        return
    queue.touched[queue.at.touched] = target
    queue.at.touched += queue.due[target] == _NEVER
    queue.due[target] = key
    rise(queue.heap, size, key, (infector << 32) | mark | target)
    queue.at.size = size + 1
    queue.at.queued += 1


@helper
def next_success(
    near: Neighbours, passing: Transmission, queue: Queue,
    node: int, level: int, strength: float, place: int, after: float, until: float,
) -> Any:  # fmt: skip
    """Returns the node's first contact from `place` on that succeeds by `until`, if there is one.

    The place −1 stands for its first contact after the time `after`, and as an answer for none.
    """
    first, stop, budget = near.offsets[node], near.offsets[node + 1], exponential(queue.draws)
    uniform = passing.classes == 1 and not near.weighted
    failures = budget / (passing.hazards[level] * strength) if uniform else 0.0
    if failures >= stop - first:
        return -1
    if place < 0:
        queue.at.searches += 1
        place = first_after(near, node, after)
    if uniform:
        place = min(place + int(failures), stop)
        return place if (place < stop) & (near.times[place] <= until) else -1
    began = place
    for ahead in range(place, place + _SCANNED, _LINE):  # the scan is bound by memory
        prefetch(near.entries, 2 * ahead)
        prefetch(near.weight, ahead)
        prefetch(near.times, ahead)
    if passing.classes == 1:  # the usual case with weights, in a loop that is as short as can be
        hazard = passing.hazards[level] * strength
        while place < stop and near.times[place] <= until:
            budget -= hazard * near.weight[place]
            if budget < 0:
                break
            place += 1
    else:
        while place < stop and near.times[place] <= until:
            hazard = hazard_of(passing, level, node, whole(near.entries[2 * place + 1])) * strength
            budget -= hazard * near.weight[place] if near.weighted else hazard
            if budget < 0:
                break
            place += 1
    queue.at.scanned += place - began + (budget < 0)
    return place if budget < 0 else -1


@helper
def begin_case(
    timeline: Timeline, course: Course, people: Population, tally: Tally, queue: Queue,
    lane: int, infector: int, role: int, node: int, now: float, protected: bool,
) -> Any:  # fmt: skip
    """Draws and counts a case. Returns it, and whether it is the node's first infection."""
    word, bit = lane >> 6, ONE << np.uint64(lane & 63)
    departs = people.departure[node] if people.has_stays else math.inf
    case = draw_case(course, timeline, queue.draws, tally.path, node, role, now, departs, protected)
    queue.at.cases += 1
    fresh = count_infected(tally, course, node, word, bit, first_stage(course, role), now)
    over = count_course(tally, course, node, node, word, bit, fresh, case)
    tally.going[word] |= outlasts(timeline, over, bit)
    if tally.log.room:
        log_transmission(tally.log, tally.at, lane, infector, role, node, now)
    return case, fresh != 0


@helper
def strength_of(course: Course, queue: Queue, salt: Any) -> Any:
    """Returns the latest case's own factor on its hazards."""
    if course.passing.strength < 0:
        return 1.0
    return smooth_of(course.laws, course.passing.strength, scramble(salt, -queue.at.cases))


@helper
def spell_of(
    course: Course, timeline: Timeline, path: Path, case: Case, role: int, spell: int
) -> Any:
    """Returns a spell's level, and the times after which and until which its contacts count."""
    after = path.spells[2 * spell] + case.edge
    if role == BY_CONTACT and course.prompt and not spell:
        # With random ties the rest of this slot counts.
        after = case.infected - timeline.slack if course.passing.random_ties else case.infected
    return path.levels[spell], after, min(path.spells[2 * spell + 1], case.isolated) + case.edge


@helper
def contact_key(
    passing: Transmission, salt: Any, node: int, target: int, place: int, slot: int
) -> Any:
    """Returns the key in the queue of a successful contact."""
    # Repeated contacts of one infector share a rank, unless each has its own place.
    name = place if passing.random_ties else (node << 32) | target
    return (slot << 32) | _RANKED | whole(rehash(scramble(salt, name), slot) >> np.uint64(33))


@helper
def _run(
    near: Neighbours, timeline: Timeline, course: Course, people: Population,
    runs: Runs, tally: Tally, queue: Queue, lane: int, salt: Any, most_attempts: int,
) -> Any:  # fmt: skip
    """Simulates one run, and returns the last time at which anyone can transmit."""
    run, word, bit = tally.at.first + lane, lane >> 6, ONE << np.uint64(lane & 63)
    path, passing, seeds = tally.path, course.passing, run * runs.seeds
    for seed in range(runs.seeds):
        if role_of(runs, seeds + seed) != NOBODY:
            time, node = runs.times[seeds + seed], whole(runs.nodes[seeds + seed])
            slot = slot_after(timeline, time - timeline.slack) if runs.seeds > 1 else 0
            _enqueue(queue, tally, (slot << 32) | seed, whole(_OUTSIDE), node, whole(0))
    horizon, lead = 0.0, whole(-1)
    if runs.leads.given:
        put_next_length(runs.leads.law, queue.draws, runs.leads.lengths[run])
        lead = runs.leads.places[run]
    while queue.at.size and not (
        tally.at.full | runs.stop[0] | (queue.at.attempts > most_attempts)
    ):
        key, who = queue.heap[0], queue.heap[1]
        dequeue(queue.heap, queue.at)
        slot, infector, node = key >> 32, who >> 32, who & (_OF_SOURCE - 1)
        role, now = whole(BY_CONTACT), timeline.times[slot]
        if infector == _OUTSIDE:
            seed = seeds + (key & 0xFFFFFFFF)
            role, now = role_of(runs, seed), runs.times[seed]
            if people.has_immune and tally.immune[node * WORDS + word] & bit:
                continue
        if now <= queue.resumes[node]:
            continue
        protected = role == SOURCE and is_protected(people, node, now)
        case, _ = begin_case(
            timeline, course, people, tally, queue, lane, infector, role, node, now, protected
        )
        queue.resumes[node] = case.resumes + case.edge
        queue.due[node] = -1
        tally.secondary[run] += (who & _OF_SOURCE) != 0

        mark, strength = _OF_SOURCE if role == SOURCE else 0, strength_of(course, queue, salt)
        place = whole(-1)
        for spell in range(case.spells):
            level, after, until = spell_of(course, timeline, path, case, role, spell)
            horizon = max(horizon, until)
            while True:
                if lead >= 0:
                    place, lead = lead, whole(-1)
                else:
                    place = next_success(
                        near, passing, queue, node, level, strength, place, after, until
                    )
                if place < 0:
                    break
                when, target = (whole(near.entries[2 * place]), whole(near.entries[2 * place + 1]))
                place += 1
                queue.at.attempts += 1
                if course.reinfects:
                    if near.times[place - 1] <= queue.resumes[target]:
                        continue
                elif when << 32 > queue.due[target]:
                    continue
                if people.has_immune and tally.immune[target * WORDS + word] & bit:
                    continue
                later = contact_key(passing, salt, node, target, place, when)
                if later > key and (course.reinfects or later < queue.due[target]):
                    _enqueue(queue, tally, later, node, target, whole(mark))
    for k in range(queue.at.touched):
        queue.due[queue.touched[k]] = _NEVER
        queue.resumes[queue.touched[k]] = -math.inf
    queue.at.touched = 0
    if tally.timing.wanted:
        close_lane(tally.timing, run, lane)
    return horizon


@entry
def run_events(
    near: Neighbours, timeline: Timeline, course: Course, people: Population,
    runs: Runs, tally: Tally, queue: Queue, most_attempts: int,
) -> Any:  # fmt: skip
    """Simulates the runs, or in a pilot as many as fit the attempts. Returns their number."""
    near, timeline, course, people = bare(near), bare(timeline), bare(course), bare(people)
    runs, tally, queue = bare(runs), bare(tally), bare(queue)
    for first in range(0, runs.total, runs.lanes):
        open_block(tally, course, people, runs, first)
        restart(queue.draws, block_key(runs, first, whole(DRAWS)))
        ranks = block_key(runs, first, whole(RANKS))
        for lane in range(tally.at.width):
            salt = scramble(ranks, lane)
            horizon = _run(
                near, timeline, course, people, runs, tally, queue, lane, salt, most_attempts
            )
            if most_attempts < UNLIMITED:
                began = slot_after(timeline, runs.times[(first + lane) * runs.seeds])
                queue.at.span = max(queue.at.span, slot_after(timeline, horizon) - began)
            if tally.at.full or runs.stop[0] or queue.at.attempts > most_attempts:
                return first + lane + 1
        close_block(tally)
    return runs.total

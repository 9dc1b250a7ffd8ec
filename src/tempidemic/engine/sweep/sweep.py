"""The bit-parallel kernel: one pass over the contacts carries up to 512 runs, one in each lane.

For every node the state has a row of lanes in which it is susceptible, and one for each level at
which it transmits. The state stays as it is while the contacts of a slot are tried, and their hits
take effect together. Later changes of stage are booked in a calendar, or left to `aging`.
"""

import math

from tempidemic.engine.bits import WORDS, lowest_bit, without_lowest
from tempidemic.engine.compiled import bare, entry, helper, whole
from tempidemic.engine.course import BY_CONTACT, Case, Course, draw_case
from tempidemic.engine.draws import rehash
from tempidemic.engine.measuring.counters import SECONDARY, SIZE, add_one, move_counts
from tempidemic.engine.measuring.ledger import count_ledger, is_due
from tempidemic.engine.measuring.tally import Tally, close_block, log_transmission, open_block
from tempidemic.engine.measuring.timing import close_lane
from tempidemic.engine.rows import row_at, word_of, words_in
from tempidemic.engine.runs import Population, Runs
from tempidemic.engine.sweep.aging import age_all, begin_cases, catch_up, end_cases, look_for_cases
from tempidemic.engine.sweep.calendar import keep, next_busy
from tempidemic.engine.sweep.hits import (
    INFECTOR,
    NAME,
    TARGET,
    Contacts,
    clear_hits,
    first_on,
    follow_chains,
)
from tempidemic.engine.sweep.infecting import count_alike, infect, infect_alike, sow, take
from tempidemic.engine.sweep.lanes import Lanes, open_lanes, welcome
from tempidemic.engine.sweep.planes import OF_SOURCE, SUSCEPTIBLE, lanes_of
from tempidemic.engine.sweep.trials import try_contacts
from tempidemic.engine.timeline import Timeline


@helper
def _credit(lanes: Lanes, people: Population, tally: Tally, hit: int, now: float) -> None:
    """Counts a hit towards R0, and logs it, in the lanes where it is the infector."""
    hits = lanes.hits
    infector, target = whole(hits.fields[4 * hit + INFECTOR]), whole(hits.fields[4 * hit + TARGET])
    row = row_at(hits.rows, WORDS * hit)
    sources = row & lanes_of(lanes.planes, whole(OF_SOURCE), infector)
    if not (tally.log.room or words_in(sources)):
        return
    if hits.at.count > 1:
        name = whole(hits.fields[4 * hit + NAME])
        row = first_on(hits, target, name, hit, row if tally.log.room else sources)
    add_one(lanes.counters, whole(SECONDARY), row & sources)
    if people.has_stays:
        infector, target = whole(lanes.identity[infector]), whole(lanes.identity[target])
    for word in range(WORDS if tally.log.room else 0):
        won = word_of(row, word)
        while won:
            lane, won = 64 * word + lowest_bit(won), without_lowest(won)
            log_transmission(tally.log, tally.at, lane, infector, whole(BY_CONTACT), target, now)


@helper
def _settle(
    lanes: Lanes, timeline: Timeline, course: Course, people: Population, tally: Tally,
    contacts: Contacts, step: int,
) -> None:  # fmt: skip
    """Lets the hits of a step take effect."""
    slot, low, high = contacts.first + step, contacts.offsets[step], contacts.offsets[step + 1]
    hits, now = lanes.hits, timeline.times[slot]
    hits.at.salt = rehash(lanes.at.ranks, slot)
    chains = course.passing.random_ties and course.prompt and high - low > 1
    if chains:
        follow_chains(hits, lanes.chances, course, contacts, lanes.planes.words, low, high)
    alike, role = hits.at.count >= lanes.alike_from, whole(BY_CONTACT)
    case = Case(now, 0, 0, 0, now, now, now, now, now)
    if alike:
        case = draw_case(
            course, timeline, lanes.draws, tally.path, whole(0), role, now, math.inf, not alike
        )
    for hit in range(1, hits.at.count + 1):
        _credit(lanes, people, tally, hit, now)
        node = whole(hits.fields[4 * hit + TARGET])
        row = row_at(hits.rows, WORDS * hit) & lanes_of(lanes.planes, whole(SUSCEPTIBLE), node)
        take(lanes, course, node, row)
        if lanes.ages:
            if chains:
                catch_up(lanes, course, node, now)
            begin_cases(lanes, course, node, row, now, now)
        elif not alike:
            infect(lanes, timeline, course, people, tally, node, row, now, role)
        elif words_in(row):
            infect_alike(lanes, timeline, course, tally, case, node, row)
    if alike:
        count_alike(lanes, course, tally, case)
    clear_hits(hits)
    tally.at.full |= hits.at.full


@helper
def _advance(
    lanes: Lanes, timeline: Timeline, course: Course, people: Population, runs: Runs,
    tally: Tally, contacts: Contacts,
) -> bool:  # fmt: skip
    """Sweeps the contacts. Returns whether the block is over."""
    at = lanes.at
    can_saturate = not (course.reinfects or contacts.turnover)
    lanes.probes.at.tightens = lanes.probes.at.reach = 0
    if contacts.turnover:
        at.slot = contacts.first  # those who come before the first seed count too
    # The slot after the last has no contacts, but may have seeds.
    while at.slot < contacts.stop + (contacts.stop == timeline.slots):
        slot = at.slot
        if slot < timeline.slots:
            tally.at.full |= not keep(lanes.calendar, timeline, slot, lanes.planes)
            if contacts.turnover and slot != at.welcomed:
                welcome(lanes, course, tally, contacts, slot - contacts.first)
                at.welcomed = slot
        if lanes.first_seed[slot]:
            sow(lanes, timeline, course, people, runs, tally)
            continue  # a seed's period may end before the slot
        if lanes.ages and 0 <= at.horizon < timeline.times[slot] <= timeline.last:
            look_for_cases(lanes, course, timeline.times[slot])
        if lanes.ages and is_due(lanes.ledger) and slot < timeline.slots:
            age_all(lanes, course, timeline.times[slot])
            count_ledger(lanes.ledger, lanes.counters, course, tally)
        if slot == timeline.slots or (timeline.times[slot] > at.horizon and not at.seeds):
            return True
        stop = slot + 1 if contacts.turnover or lanes.hits.at.count else contacts.stop
        at.slot = next_busy(lanes.calendar, slot, stop, lanes.first_seed)
        if timeline.times[slot] <= at.horizon:
            step = try_contacts(
                lanes, timeline, course, contacts, slot - contacts.first, at.slot - contacts.first
            )
            at.slot = contacts.first + step + 1
            if lanes.hits.at.count:
                _settle(lanes, timeline, course, people, tally, contacts, step)
        if tally.at.full or runs.stop[0] or (can_saturate and not (at.at_risk or at.seeds)):
            return True
    return False


@entry
def run_sweep(
    contacts: Contacts, timeline: Timeline, course: Course, people: Population,
    runs: Runs, tally: Tally, lanes: Lanes, start: int,
) -> int:  # fmt: skip
    """Simulates the runs from `start` on, block by block. Returns the first that is not done.

    If the contacts end before the data does and a block needs more, call again from that block
    with the next contacts. Contacts that do not begin with the data serve only that one block.
    """
    contacts, timeline, course, people = bare(contacts), bare(timeline), bare(course), bare(people)
    runs, tally, lanes = bare(runs), bare(tally), bare(lanes)
    for first in range(start, runs.total, runs.lanes):
        if contacts.first == 0:
            open_block(tally, course, people, runs, first)
            open_lanes(lanes, timeline, course, people, runs, tally)
        if not _advance(lanes, timeline, course, people, runs, tally, contacts):
            return first
        if lanes.ages:
            end_cases(lanes, timeline, course, people, tally)
            count_ledger(lanes.ledger, lanes.counters, course, tally)
        if tally.at.full or runs.stop[0]:
            break
        move_counts(lanes.counters, whole(SIZE), tally.size, first, tally.at.width)
        move_counts(lanes.counters, whole(SECONDARY), tally.secondary, first, tally.at.width)
        for lane in range(tally.at.width if tally.timing.wanted and not lanes.ages else 0):
            close_lane(tally.timing, first + lane, lane)
        close_block(tally)
        if contacts.first:
            return first + runs.lanes
    return runs.total

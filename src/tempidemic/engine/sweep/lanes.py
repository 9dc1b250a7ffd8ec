"""The state of the sweep's runs: how a block begins, and who is in which plane."""

import math
from typing import Any, NamedTuple

import numpy as np

from tempidemic.core.arrays import Array
from tempidemic.engine.bits import LANES, ONE, WORDS
from tempidemic.engine.compiled import helper, whole
from tempidemic.engine.course import NOBODY, Course, aged_phases, highest_hazard
from tempidemic.engine.draws import Draws, exponential, new_draws, restart
from tempidemic.engine.measuring.counters import new_counters
from tempidemic.engine.measuring.ledger import Ledger, new_ledger, open_ledger
from tempidemic.engine.measuring.tally import Tally
from tempidemic.engine.memory import record, scratch
from tempidemic.engine.rows import count_lanes, no_lanes, put_row, row_at, row_with
from tempidemic.engine.runs import (
    DRAWS,
    RANKS,
    RECORDS,
    Population,
    Runs,
    block_key,
    lanes_in_use,
    role_of,
)
from tempidemic.engine.sweep.calendar import Calendar, Pages, clear, new_calendar
from tempidemic.engine.sweep.chances import Chances, new_chances
from tempidemic.engine.sweep.hits import Contacts, Hits, new_hits
from tempidemic.engine.sweep.phases import Phases, new_phases, rewind
from tempidemic.engine.sweep.planes import Planes, new_planes, reset
from tempidemic.engine.sweep.probes import WEAK, Probes, new_probes
from tempidemic.engine.timeline import Timeline, slot_after

_BUSY = 8.0  # hits in a slot, from which it pays to add them up before they go to the curves


class Lanes(NamedTuple):
    """The runs of a block, part of the way through the contacts."""

    planes: Planes
    probes: Probes
    shared: bool  # a node's cases of one moment share their course, and change as one row
    # If so: from so many hits in a slot on, all its cases are alike and are counted together.
    alike_from: float
    ages: bool  # they end as `aging` says
    phases: Phases
    aged: Array  # if so, by node: the time up to which its row is known
    departure: Array  # by node, of whoever is there now
    identity: Array  # by node, of whoever is there now
    first_seed: Array  # by slot: the first seed of the block to be infected there, from 1
    next_seed: Array
    # If a seed can find a node susceptible again, the state does not tell, since it changes only
    # from slot to slot. Then this holds, by node and lane, the time after which the node is.
    timed: bool
    resumes: Array
    counters: Array
    counts: Array  # scratch, by lane
    ledger: Ledger
    calendar: Calendar
    hits: Hits
    draws: Draws
    chances: Chances
    at: Any


def new_lanes(
    people: Population, course: Course, pages: Pages, timeline: Timeline, runs: Runs, tally: Tally,
    busiest: int, room: int, *, stepped: bool = False,
) -> Lanes:  # fmt: skip
    """Returns the workspace for the blocks of the runs. If `stepped`, imports fall on slots."""
    at = record(
        slot=np.int64,  # the next to be swept
        horizon=np.float64,  # nobody transmits after this time
        seeds=np.int64,  # seeds yet to be infected
        at_risk=np.int64,  # susceptible nodes in all lanes, while none return
        born=np.int64,
        welcomed=np.int64,  # the latest slot whose newcomers have come
        ranks=np.uint64,
    )
    nodes, stays = people.nodes, people.nodes if people.has_stays else 0
    timed = course.reinfects and runs.seeds > 1
    passing, highest = course.passing, highest_hazard(course.passing)
    shared = course.fixed and not timed
    # An aged case never departs, and a seed among them transmits from its very moment on.
    late_seeds = (runs.roles > 0).any() or (stepped and runs.mixed)
    usual = not (people.has_stays or people.has_vaccines or late_seeds)
    phases = new_phases(nodes, aged_phases(course, timeline.end) if usual else 0)
    ages, draws = phases.total > 0, new_draws(course.laws.total)
    return Lanes(
        new_planes(nodes, passing.levels, highest < WEAK or passing.classes != 1),
        new_probes(highest),
        shared,
        _alike_from(people, course, tally) if shared else math.inf,
        ages,
        phases,
        scratch("aged", nodes * ages, np.float64),
        np.empty(stays),
        np.empty(stays, np.int32),
        scratch("first seed", timeline.slots + 1, np.int32, 0),
        np.zeros(runs.lanes * runs.seeds + 1, np.int32),
        timed,
        scratch("lane resumes", nodes * runs.lanes * timed, np.float64),
        new_counters(),
        scratch("lane counts", LANES, np.int32, 0),
        new_ledger(tally, nodes, phases.total, room),
        new_calendar(pages, room, shared),
        new_hits(nodes, runs.lanes, room, busiest, course.passing.strength >= 0),
        draws,
        new_chances(draws),
        at,
    )


def _alike_from(people: Population, course: Course, tally: Tally) -> float:
    by_case = tally.timing.wanted or tally.risk.wanted or tally.log.histories
    if by_case or tally.curves.layout.grouped or people.has_stays or course.differs:
        return math.inf
    return _BUSY if tally.curves.points else 1.0


@helper
def in_use(width: int) -> Any:
    """Returns the row of the first so many lanes."""
    row = no_lanes()
    for word in range(WORDS):
        row |= row_with(word, lanes_in_use(width, word))
    return row


@helper
def is_susceptible(lanes: Lanes, node: int, lane: int) -> Any:
    """Whether the node is, in a lane."""
    return lanes.planes.words[node * WORDS + (lane >> 6)] >> np.uint64(lane & 63) & ONE != 0


@helper
def open_lanes(
    lanes: Lanes, timeline: Timeline, course: Course, people: Population, runs: Runs, tally: Tally
) -> None:
    """Makes everyone susceptible but the immune, and lists the seeds of the block."""
    first, width, at = tally.at.first, tally.at.width, lanes.at
    everyone, at.at_risk = in_use(width), people.nodes * width
    for node in range(people.nodes):
        row = everyone
        if people.has_immune:
            row ^= row_at(tally.immune, node * WORDS)
            at.at_risk -= width - count_lanes(row)
        reset(lanes.planes, node, row)
    for node in range(people.nodes if people.has_stays else 0):
        lanes.departure[node] = people.departure[node]
        lanes.identity[node] = node
    at.slot, at.seeds, at.born, at.horizon = timeline.slots, 0, people.nodes, -1
    at.welcomed = -1
    for seed in range(width * runs.seeds, 0, -1):
        index = first * runs.seeds + seed - 1
        if role_of(runs, index) == NOBODY:
            continue
        if runs.leads.given:
            slot = whole(runs.leads.entries[2 * runs.leads.places[index]])
        else:
            slot = slot_after(timeline, runs.times[index] - timeline.slack)
        lanes.next_seed[seed] = lanes.first_seed[slot]
        lanes.first_seed[slot] = seed
        at.slot, at.seeds = min(at.slot, slot), at.seeds + 1
        if lanes.timed:
            node, lane = runs.nodes[index], (seed - 1) // runs.seeds
            free = is_susceptible(lanes, whole(node), lane)
            leaves = people.departure[node] - timeline.slack if people.has_stays else math.inf
            lanes.resumes[lanes.hits.width * node + lane] = -math.inf if free else leaves
    clear(lanes.calendar)
    restart(lanes.draws, block_key(runs, first, whole(DRAWS)))
    at.ranks = block_key(runs, first, whole(RANKS))
    lanes.chances.at.budget = exponential(lanes.draws)
    open_ledger(lanes.ledger, block_key(runs, first, whole(RECORDS)))
    for node in range(people.nodes if lanes.ages else 0):
        lanes.aged[node] = 0.0
        rewind(lanes.phases, whole(node))


@helper
def welcome(lanes: Lanes, course: Course, tally: Tally, contacts: Contacts, step: int) -> None:
    """Puts the susceptible newcomers of a step in the places of those who left."""
    everyone = in_use(tally.at.width)
    for newcomer in range(contacts.newcomer_offsets[step], contacts.newcomer_offsets[step + 1]):
        node = whole(contacts.newcomers[newcomer])
        reset(lanes.planes, node, everyone)
        if course.reinfects:
            put_row(tally.ever, node * WORDS, no_lanes())
        lanes.departure[node] = contacts.newcomer_departures[newcomer]
        lanes.identity[node] = lanes.at.born
        lanes.at.born += 1

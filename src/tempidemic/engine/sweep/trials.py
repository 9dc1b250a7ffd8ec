"""The sweep's trials of contacts.

The candidates of a contact are the lanes in which one node transmits and the other is susceptible:
two ANDs and an OR. Most contacts then only take their hazard off the budget; see `chances`.
With a weak disease most are not even looked at; see `probes`.
"""

from typing import Any

import numpy as np

from tempidemic.engine.compiled import helper, whole
from tempidemic.engine.course import SURE, Course, Transmission, hazard_of
from tempidemic.engine.draws import exponential, next_key
from tempidemic.engine.rows import count_lanes, row_at, words_in
from tempidemic.engine.sweep.aging import age
from tempidemic.engine.sweep.chances import MANY, by_strength, by_trials
from tempidemic.engine.sweep.hits import Contacts, add_hit
from tempidemic.engine.sweep.lanes import Lanes
from tempidemic.engine.sweep.planes import (
    SUSCEPTIBLE,
    candidates,
    has_gained,
    lanes_of,
    load_ahead,
)
from tempidemic.engine.sweep.probes import (
    draw_probes,
    hazard_between,
    is_alike,
    most_between,
    nodes_of,
)
from tempidemic.engine.timeline import Timeline

_CACHED, _SOON = 2048, 12  # with more nodes, rows are loaded so many contacts ahead


@helper
def _skip_plainly(lanes: Lanes, hazard: float, contacts: Contacts, contact: int, high: int) -> Any:
    """As `_skip_failures`, in the shortest of loops, if all candidates have one hazard."""
    planes, at, level = lanes.planes, lanes.chances.at, whole(0)
    affordable = left = whole(min(at.budget * (1 / hazard), 2.0**60))
    most = whole(min(MANY * (1 / hazard), 2.0**60))
    while contact < high:
        a, b = whole(contacts.i[contact]), whole(contacts.j[contact])
        count = count_lanes(candidates(planes, level, a, b, np.True_))
        if count > min(left, most):
            break
        left, contact = left - count, contact + 1
    at.budget = max(at.budget - (affordable - left) * hazard, 0.0)
    return contact


@helper
def _skip_failures(
    lanes: Lanes, passing: Transmission, contacts: Contacts, contact: int, high: int
) -> Any:
    """Returns the next contact that needs a trial, or `high`, and whether a bound said so."""
    planes, budget, alike = lanes.planes, lanes.chances.at.budget, is_alike(passing, contacts)
    if alike and passing.levels == 1 and planes.nodes <= _CACHED:
        return _skip_plainly(lanes, passing.hazards[0], contacts, contact, high), False
    while contact < high:
        if planes.nodes > _CACHED:
            soon = min(contact + _SOON, contacts.offsets[contacts.stop - contacts.first] - 1)
            load_ahead(planes, whole(contacts.i[soon]))
            load_ahead(planes, whole(contacts.j[soon]))
        a, b = whole(contacts.i[contact]), whole(contacts.j[contact])
        if alike:
            spent = hazard_between(planes, passing, a, b)
        elif planes.counted:
            spent = most_between(lanes.probes, planes, a, b)
            if contacts.weighted:
                spent *= contacts.weight[contact]
        else:
            break
        if spent > min(budget, MANY):
            lanes.chances.at.budget = budget
            return contact, spent <= MANY and not alike
        budget, contact = budget - spent, contact + 1
    lanes.chances.at.budget = budget
    return contact, False


@helper
def _next_trial(
    lanes: Lanes, passing: Transmission, contacts: Contacts, contact: int, high: int
) -> Any:
    """As `_skip_failures`, by the probes where they pay."""
    probes, at = lanes.probes, lanes.probes.at
    while contact < high:
        if contacts.bits and (contact >= at.reach or (at.jumps and has_gained(lanes.planes))):
            limit = high if contacts.turnover else contacts.offsets[contacts.stop - contacts.first]
            draw_probes(probes, lanes.planes, passing, contacts, lanes.draws, contact, limit)
        if not at.jumps:
            return _skip_failures(lanes, passing, contacts, contact, high)
        while probes.contacts[at.next] < contact:
            at.next += 1
        contact = probes.contacts[at.next]
        if contact < min(high, at.reach):
            lanes.chances.at.budget = probes.budgets[at.next]
            at.next += 1
            return contact, True
    return high, False


@helper
def _successes(lanes: Lanes, passing: Transmission, infector: int, row: Any, hazard: float) -> Any:
    """Keeps the candidates that succeed."""
    if passing.strength >= 0:
        if not words_in(row):
            return row
        key, strengths = next_key(lanes.draws), lanes.hits.strengths
        return by_strength(row, key, hazard, strengths, lanes.hits.width * infector)
    return row if hazard > SURE else by_trials(lanes.chances, row, hazard)


@helper
def try_contacts(
    lanes: Lanes, timeline: Timeline, course: Course, contacts: Contacts, step: int, stop: int
) -> Any:
    """Tries the contacts of the steps step:stop, up to the end of the first step with a success.

    Returns the last step that it tried. The two directions of a contact are one channel if they
    have the same hazard, and each level has channels of its own.
    """
    passing = course.passing
    together = passing.classes == 1 and not (contacts.directed or passing.strength >= 0)
    sides = 1 if together or contacts.directed else 2
    contact, high = contacts.offsets[step], contacts.offsets[stop]
    while True:
        contact, alarm = _next_trial(lanes, passing, contacts, contact, high)
        if contact >= high:
            return stop - 1
        a, b = nodes_of(contacts, contact)
        for channel in range(sides * passing.levels):
            level = channel >> (sides - 1)
            if channel and sides == 2:
                a, b = b, a
            hazard = hazard_of(passing, level, a, b)
            if contacts.weighted:
                hazard *= contacts.weight[contact]
            row = _successes(
                lanes, passing, a, candidates(lanes.planes, level, a, b, together), hazard
            )
            row &= ~row_at(lanes.hits.led, 0)
            if not words_in(row):
                continue
            while contacts.offsets[step + 1] <= contact:
                step += 1
            stop, high = step + 1, contacts.offsets[step + 1]
            forward = row & lanes_of(lanes.planes, whole(SUSCEPTIBLE), b)
            backward = row ^ forward
            if lanes.ages:
                now = timeline.times[contacts.first + step]
                forward &= age(lanes, course, a, now)
                backward &= age(lanes, course, b, now)
            within = contact - contacts.offsets[step]
            add_hit(lanes.hits, within if passing.random_ties else a, a, b, forward)
            add_hit(lanes.hits, within if passing.random_ties else b, b, a, backward)
        if alarm:
            lanes.chances.at.budget = exponential(lanes.draws)
        contact += 1

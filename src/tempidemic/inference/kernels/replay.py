"""Plays an outbreak again, after a proposal has changed some seeds, marks or courses.

The marks that the present outbreak shows are kept, and all others are drawn as they are needed. So
the change spreads only as far as it must, and the new outbreak follows the model by construction:
only the findings and the proposal's own odds enter the chance of acceptance. The time goes with
the contacts that succeed, since an exponential number skips all those between.

A proposal `cut`s nodes from their present marks, and `place`s nodes at given moments. It fails if
any other mark reaches a placed node first.
"""

import math
from typing import Any

import numpy as np

from tempidemic.engine.compiled import helper, whole
from tempidemic.engine.course import BY_CONTACT, SOURCE
from tempidemic.engine.draws import exponential
from tempidemic.engine.memory import record
from tempidemic.inference.kernels.cases import (
    copy_case,
    copy_course,
    draw_course,
    hazard_from,
    locate,
    place_beyond,
    settle,
    uniform,
    weight_between,
    weight_of,
)
from tempidemic.inference.kernels.descent import (
    copy_mark,
    fit_of,
    index_descent,
    is_forestalled,
    is_required,
    moment_of,
    note_contact,
    noted_weight,
)
from tempidemic.inference.kernels.state import (
    COURSE,
    NEVER,
    OFFERED,
    PLACED,
    UNREACHED,
    Chain,
    Descent,
    Model,
    Replay,
)

# Work is counted, never timed, so that a seed fixes the tuning. Its unit is one mark.
COURSE_WORK, CASE_WORK = 4, 2


def new_replay(nodes: int) -> Replay:
    """Returns the memory of a replay in which nobody is cut or placed."""
    counts = dict.fromkeys(("cases", "offered", "cut", "work"), np.int64)
    at = record(**counts, renewed=float, keeps_backbone=np.bool_)
    heap, position, old = np.zeros((3, nodes), np.int64)
    row, cuts = np.full(nodes, UNREACHED), np.zeros(nodes, np.int8)
    return Replay(row, cuts, heap, position, old, np.zeros(nodes + 1), at)


@helper
def cut(replay: Replay, node: int, loses: int) -> None:
    """Takes away the node's present mark or seed, and perhaps its course."""
    replay.cut[node], replay.old[replay.at.cut] = loses, node
    replay.at.cut += 1


@helper
def place(descent: Descent, replay: Replay, nodes: int, node: int, row: int) -> None:
    """Makes the node a case of the proposed outbreak, with the mark in its proposed row.

    Args:
        row: Its own, or the proposed one if that is settled. If PLACED, the replay gives it a
            course for the role and time in the proposed row.
    """
    replay.row[node], descent.members[nodes + replay.at.cases] = row, node
    replay.at.cases += 1


@helper
def _rise(replay: Replay, moment: Any, nodes: int, node: int, k: int) -> None:
    """Puts the node in the heap, at place k or above it."""
    while k and moment[nodes + replay.heap[(k - 1) >> 1]] > moment[nodes + node]:
        above = replay.heap[(k - 1) >> 1]
        replay.heap[k], replay.position[above], k = above, k, (k - 1) >> 1
    replay.heap[k], replay.position[node] = node, k


@helper
def _earliest(replay: Replay, moment: Any, nodes: int) -> Any:
    """Takes the first node off the heap."""
    heap, first, k = replay.heap, replay.heap[0], 0
    replay.at.offered -= 1
    while 2 * k + 1 < replay.at.offered:
        below = 2 * k + 1
        below += moment[nodes + heap[below + 1]] < moment[nodes + heap[below]]
        below = min(below, replay.at.offered - 1)
        heap[k], replay.position[heap[below]], k = heap[below], k, below
    _rise(replay, moment, nodes, heap[replay.at.offered], k)
    return first


@helper
def _offer(descent: Descent, replay: Replay, nodes: int, node: int, moment: float) -> Any:
    """Lets a mark reach the node before any other. Returns false if the node is placed already."""
    if replay.row[node] >= PLACED:
        return False
    if replay.row[node] == UNREACHED:
        replay.row[node], replay.position[node] = OFFERED, replay.at.offered
        replay.at.offered += 1
    descent.moment[nodes + node] = moment
    _rise(replay, descent.moment, nodes, node, replay.position[node])
    return True


@helper
def _pass_on_known(model: Model, chain: Chain, node: int, row: int) -> Any:
    """Offers the marks by which the node infects its present children, where they still work."""
    cases, descent, replay, nodes = chain.cases, chain.descent, chain.replay, model.nodes
    child, allowed = descent.eldest[node], True
    while child >= 0 and allowed:
        slot, height = whole(cases.hit[child]), descent.height[child]
        weight = noted_weight(descent, chain.proposed, model.inward.layered, child)
        hazard = hazard_from(cases, chain.proposed, row, node, child, slot, weight)
        moment = moment_of(slot, height / hazard)
        if not replay.cut[child] and height < hazard and moment < descent.moment[nodes + child]:
            allowed = _offer(descent, replay, nodes, child, moment)
            copy_mark(descent, child, nodes + child)
            descent.moment[nodes + child] = moment
        child = descent.sibling[child]
    return allowed


@helper
def _pass_on_unknown(model: Model, chain: Chain, node: int, row: int, remembers: bool) -> Any:
    """Draws and offers the node's other marks. If it `remembers`, none lies in what was escaped."""
    cases, descent, replay, outward = chain.cases, chain.descent, chain.replay, model.outward
    nodes, allowed = model.nodes, True
    locate(cases, outward, row, node)
    for at in range(row * cases.room, row * cases.room + cases.steps[row]):
        if cases.levels[at] < 0:
            continue
        first, stop = cases.places[at], cases.places[at + 1]
        bound = chain.proposed.bounds[cases.levels[at]] * cases.strength[row]
        while first < stop and allowed:
            replay.at.work += 1
            height = exponential(chain.draws)
            if height >= bound * weight_between(outward, first, stop):
                break
            contact = min(place_beyond(outward, first, stop, height / bound), stop - 1)
            height = max(height - bound * weight_between(outward, first, contact), 0.0)
            slot, other = (
                whole(outward.entries[2 * contact]),
                whole(outward.entries[2 * contact + 1]),
            )
            first = contact + 1
            if slot >= descent.moment[nodes + other]:
                continue
            if remembers and (slot < cases.risk[other] or slot == cases.hit[other]):
                weight = weight_of(outward, chain.rates, contact)
                escaped = hazard_from(cases, chain.rates, node, node, other, slot, weight)
                height += escaped * (
                    1.0 if slot < cases.risk[other] else descent.moment[other] - slot
                )
            weight = weight_of(outward, chain.proposed, contact)
            hazard = hazard_from(cases, chain.proposed, row, node, other, slot, weight)
            moment = moment_of(slot, height / hazard)
            if height < hazard and moment < descent.moment[nodes + other]:
                allowed = _offer(descent, replay, nodes, other, moment)
                note_contact(descent, outward, nodes + other, node, contact)
                descent.height[nodes + other] = height
    return allowed


@helper
def play(model: Model, chain: Chain, bar: float) -> Any:
    """Plays the proposed outbreak. Returns its fit, or −∞ as soon as that cannot pass the bar."""
    cases, descent, replay, nodes = chain.cases, chain.descent, chain.replay, model.nodes
    at = replay.at
    for k in range(descent.at.seeds):
        node = descent.seeds[k]
        if not replay.cut[node]:
            cases.role[nodes + node], cases.time[nodes + node] = cases.role[node], cases.time[node]
            copy_mark(descent, node, nodes + node)
            place(descent, replay, nodes, node, whole(PLACED))
    done, required, fit, hope = 0, 0, 0.0, descent.at.most_fit
    while done < at.cases or at.offered:
        if done == at.cases:
            node = _earliest(replay, descent.moment, nodes)
            place(descent, replay, nodes, node, whole(PLACED))
            cases.role[nodes + node] = BY_CONTACT
            cases.time[nodes + node] = model.timeline.times[int(descent.moment[nodes + node])]
            if at.keeps_backbone and model.evidence.seen[node]:
                return -math.inf
        node, done = descent.members[nodes + done], done + 1
        row, at.work = replay.row[node], at.work + CASE_WORK
        remembers = cases.role[node] > NEVER
        remembers &= at.renewed == 0 or uniform(chain.draws) >= at.renewed
        if row == PLACED:
            row = nodes + node
            role, time = whole(cases.role[row]), cases.time[row]
            if replay.cut[node] == COURSE or not remembers:
                stage, at.work = max(role, 0), at.work + COURSE_WORK
                draw_course(
                    cases, model.course, model.endless, chain.draws, chain.path, row, node, stage
                )
            elif role == cases.role[node] and time == cases.time[node]:
                row = node
            else:
                copy_course(cases, node, row)
            if row != node:
                settle(cases, model.timeline, row, role, time)
            replay.row[node] = row
        own = descent.fit[node] if row == node else fit_of(model, chain, row, node)
        descent.fit[nodes + node], fit, hope = own, fit + own, hope - descent.most_fit[node]
        required += is_required(cases, descent, chain.appointed, node)
        if fit + hope < bar:
            return -math.inf
        if remembers and not _pass_on_known(model, chain, node, row):
            return -math.inf
        if not _pass_on_unknown(model, chain, node, row, remembers):
            return -math.inf
    return fit if required == descent.at.required else -math.inf


@helper
def adopt(model: Model, chain: Chain) -> Any:
    """Makes the proposed outbreak the present one. Returns how many people differ."""
    cases, descent, replay, nodes = chain.cases, chain.descent, chain.replay, model.nodes
    changed = 0
    for k in range(descent.at.cases):
        node = descent.members[k]
        if replay.row[node] == UNREACHED:
            chain.appointed[node], changed = False, changed + 1
            settle(cases, model.timeline, node, whole(NEVER), math.inf)
    chain.at.appointed, descent.at.cases = 0, replay.at.cases
    for k in range(replay.at.cases):
        node = descent.members[nodes + k]
        if replay.row[node] != node:
            late = is_forestalled(cases, chain.appointed, node)
            chain.appointed[node], changed = late or cases.role[nodes + node] == SOURCE, changed + 1
            copy_case(cases, nodes + node, node)
        chain.at.appointed += chain.appointed[node]
        descent.members[k], descent.fit[node] = node, descent.fit[nodes + node]
        copy_mark(descent, nodes + node, node)
    index_descent(descent, model.evidence.seen)
    replay.at.work += replay.at.cases
    return changed


@helper
def clear(descent: Descent, replay: Replay, nodes: int) -> None:
    """Forgets the proposal."""
    at = replay.at
    for k in range(at.cases + at.offered):
        node = descent.members[nodes + k] if k < at.cases else replay.heap[k - at.cases]
        replay.row[node], descent.moment[nodes + node] = UNREACHED, math.inf
    for k in range(at.cut):
        replay.cut[replay.old[k]] = 0
    at.cases = at.offered = at.cut = 0
    at.renewed, at.keeps_backbone = 0.0, False

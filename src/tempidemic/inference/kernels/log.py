"""Writes an outbreak to the log."""

import math
from typing import Any

from tempidemic.engine.compiled import helper, routine, whole
from tempidemic.engine.course import BY_CONTACT
from tempidemic.engine.draws import Draws, exponential
from tempidemic.inference.kernels.cases import (
    hazard_from,
    offset_of,
    place_from,
    rival_hazard,
    uniform,
    weight_of,
)
from tempidemic.inference.kernels.state import (
    AHEAD,
    INFECTOR,
    LOGGED,
    NEVER,
    NODE,
    ROLE,
    STAGE,
    SWEEP,
    Cases,
    Chain,
    Model,
    Rates,
    Side,
)


@routine
def _draw_infector(
    cases: Cases, inward: Side, rates: Rates, draws: Draws, succeeded: Any, node: int
) -> Any:
    """Returns one of those whose contacts succeeded, each alike, as `simulate` does.

    `succeeded` is −1 for every node, before and after.
    """
    slot, total = whole(cases.hit[node]), rival_hazard(cases, inward, rates, node, node)
    first, stop = place_from(inward, node, slot), place_from(inward, node, slot + 1)
    budget, infector, successes = -math.log1p(uniform(draws) * math.expm1(-total)), -1, 0
    for place in range(first, stop):
        other = whole(inward.entries[2 * place + 1])
        if succeeded[other] < 0:
            weight = weight_of(inward, rates, place)
            budget -= hazard_from(cases, rates, other, other, node, slot, weight)
            if budget <= 0:
                succeeded[other], successes = 0, successes + 1
                infector = other if uniform(draws) * successes < 1 else infector
                budget = exponential(draws)
    for place in range(first, stop):
        succeeded[inward.entries[2 * place + 1]] = -1
    return infector


@helper
def record_outbreak(model: Model, chain: Chain) -> None:
    """Logs the outbreak, with the stage of each case after the last contacts."""
    cases, log, at, timeline = chain.cases, chain.log, chain.at, model.timeline
    for k in range(model.unknowns.total):
        log.logs[at.outbreaks * model.unknowns.total + k] = chain.rates.logs[k]
    at.outbreaks += 1
    for node in range(-1, model.nodes):
        role = whole(cases.role[node]) if node >= 0 else whole(0)
        if role == NEVER or (role < NEVER and not log.paths):
            continue
        infected, ahead, infector = node >= 0 and role > NEVER, 0, -1
        if infected and role == BY_CONTACT:
            infector = _draw_infector(
                cases, model.inward, chain.rates, chain.draws, chain.around.place, node
            )
        for step in range(cases.steps[node] if infected else 1):
            time, leaves, stage = math.inf, math.inf, 0
            if infected:
                time, stage = cases.time[node], cases.stages[node * cases.room + step]
                leaves = time + offset_of(cases, node, role, step + 1)
            if leaves > timeline.end + timeline.slack and (log.paths or not ahead):
                row = LOGGED * at.logged
                log.who[row + SWEEP], log.who[row + NODE] = at.sweep, node
                log.who[row + INFECTOR], log.who[row + STAGE] = infector, stage
                log.who[row + ROLE], log.who[row + AHEAD] = role, ahead
                log.when[2 * at.logged], log.when[2 * at.logged + 1] = time, leaves
                at.logged += 1
                ahead += 1

"""Proposals that change much of the outbreak at once. Each returns the logarithm of its odds.

NEW_SOURCE moves a source and keeps all marks, so that a new source which reaches the early cases
takes over their offspring. AFRESH also forgets all marks and courses and draws the probabilities
from their prior, which is the best that can be done where findings are few.

RENEWAL and NEW_PROBABILITY keep the backbone as it is. The first forgets the other marks and
courses of a share of the people. The second lets the rest of the outbreak grow or shrink with the
probability, which a given outbreak would hold almost still. Both fail if the backbone changes, so
the way back keeps the same one.
"""

import math
from typing import Any

from tempidemic.engine.compiled import helper, whole
from tempidemic.engine.course import BY_CONTACT, SOURCE
from tempidemic.inference.kernels.cases import (
    copy_course,
    draw_course,
    first_from,
    hazard_from,
    settle,
    uniform,
)
from tempidemic.inference.kernels.descent import copy_mark, is_forestalled, noted_weight
from tempidemic.inference.kernels.probability import random_step
from tempidemic.inference.kernels.replay import COURSE_WORK, cut, place
from tempidemic.inference.kernels.state import (
    COURSE,
    MARK,
    NEVER,
    UNREACHED,
    Cases,
    Chain,
    Model,
    Replay,
)

_START_STEP = 0.05  # as a share of the times at which a source can start


@helper
def can_be_placed(cases: Cases, replay: Replay, node: int) -> Any:
    """Whether the node is not yet placed, nor immune, nor a seed that stays one."""
    role = cases.role[node]
    free = (role == NEVER) | (role == BY_CONTACT) | (replay.cut[node] != 0)
    return free and replay.row[node] == UNREACHED


@helper
def _weight_as_source(favour: Any, node: int) -> Any:
    return math.sqrt(1 + favour[node])  # flatter than the counts, which may have missed some


@helper
def favour_sources(chain: Chain) -> None:
    """Has the present sources tried more often from the next sweep on."""
    for k in range(chain.descent.at.seeds):
        seed = chain.descent.seeds[k]
        chain.favour[seed] += chain.cases.role[seed] == SOURCE


@helper
def list_sources(model: Model, chain: Chain) -> None:
    """Sums the weights with which `move_source` chooses."""
    sums = chain.replay.sources
    for k in range(model.origins.choices):
        sums[k + 1] = sums[k] + _weight_as_source(chain.favour, model.origins.eligible[k])


@helper
def move_source(model: Model, chain: Chain, afresh: bool) -> Any:
    """Puts any eligible node in the place of one source.

    The new one keeps its course, or inherits that of the old one, or else draws one.
    """
    cases, descent, replay, draws = chain.cases, chain.descent, chain.replay, chain.draws
    origins, nodes = model.origins, model.nodes
    replay.at.renewed = 1.0 * afresh
    if not origins.sources:
        return 0.0 if afresh else -math.inf
    old = descent.seeds[int(uniform(draws) * descent.at.seeds)]
    if not descent.at.seeds or cases.role[old] != SOURCE:
        return -math.inf
    keep_own = not afresh and uniform(draws) < 0.5
    cut(replay, old, whole(MARK if keep_own else COURSE))
    pick = uniform(draws) * replay.sources[origins.choices]
    choice = first_from(replay.sources, whole(1), whole(1), origins.choices, pick) - 1
    new = origins.eligible[choice]
    if not can_be_placed(cases, replay, new) or is_forestalled(cases, chain.appointed, new):
        return -math.inf
    share, length = uniform(draws), origins.latest[old] - origins.earliest[old]
    if length > 0 and not afresh:
        share = (cases.time[old] - origins.earliest[old]) / length + _START_STEP * (2 * share - 1)
        share = min(abs(share), 2 - share)
    time = origins.earliest[new] + share * (origins.latest[new] - origins.earliest[new])
    row, replay.at.work = nodes + new, replay.at.work + COURSE_WORK
    inherits = not (keep_own or afresh or model.course.differs)
    if inherits or (keep_own and cases.role[new] > NEVER):
        copy_course(cases, old if inherits else new, row)
    else:
        draw_course(cases, model.course, model.endless, draws, chain.path, row, new, whole(0))
    settle(cases, model.timeline, row, whole(SOURCE), time)
    descent.infector[row], descent.moment[row] = -1, cases.risk[row]
    place(descent, replay, nodes, new, row)
    odds = _weight_as_source(chain.favour, old) / _weight_as_source(chain.favour, new)
    if old != new:  # a source is never immune, whereas anyone else has only had the luck
        odds *= (1 - origins.immune[old]) / (1 - origins.immune[new])
    return math.log(odds)


@helper
def keep_backbone(model: Model, chain: Chain) -> Any:
    """Places the backbone. Its marks are scaled with the hazards, so the odds are a Jacobian."""
    cases, descent, replay, nodes = chain.cases, chain.descent, chain.replay, model.nodes
    odds, replay.at.keeps_backbone = 0.0, True
    for k in range(descent.at.backbone):
        node = descent.backbone[k]
        cut(replay, node, whole(MARK))
        copy_mark(descent, node, nodes + node)
        place(descent, replay, nodes, node, node)
        infector, slot = descent.infector[node], whole(cases.hit[node])
        if infector >= 0 and model.unknowns.total:
            old = noted_weight(descent, chain.rates, model.inward.layered, node)
            new = noted_weight(descent, chain.proposed, model.inward.layered, node)
            factor = hazard_from(cases, chain.proposed, infector, infector, node, slot, new)
            factor /= hazard_from(cases, chain.rates, infector, infector, node, slot, old)
            descent.height[nodes + node] *= factor
            odds += math.log(factor)
    return odds


@helper
def move_logs(model: Model, chain: Chain, afresh: bool, size: float) -> None:
    """Draws the probabilities from their prior, or makes one step with all or with one of them."""
    unknowns, logs, draws = model.unknowns, chain.proposed.logs, chain.draws
    step, which = random_step(draws, size), int(2 * uniform(draws) * unknowns.total)
    for k in range(unknowns.total):
        if afresh:
            logs[k] = unknowns.low + uniform(draws) * (unknowns.high - unknowns.low)
        elif which == k or which >= unknowns.total:
            logs[k] += step

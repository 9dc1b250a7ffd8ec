"""The kernel: a sweep redraws single people and the probabilities, then replays the outbreak."""

import math
from typing import Any

from tempidemic.engine.compiled import bare, entry, helper, whole
from tempidemic.engine.course import IMPORTED
from tempidemic.engine.draws import exponential, restart
from tempidemic.inference.kernels.cases import draw_course, settle, uniform
from tempidemic.inference.kernels.descent import draw_descent
from tempidemic.inference.kernels.lines import regraft, way_back
from tempidemic.inference.kernels.log import record_outbreak
from tempidemic.inference.kernels.person import redraw_person
from tempidemic.inference.kernels.probability import (
    copy_rates,
    move_probabilities,
    set_rates,
    sum_escaped,
)
from tempidemic.inference.kernels.proposals import (
    favour_sources,
    keep_backbone,
    list_sources,
    move_logs,
    move_source,
)
from tempidemic.inference.kernels.replay import adopt, clear, play
from tempidemic.inference.kernels.state import (
    AFRESH,
    CAP,
    KINDS,
    NEW_PROBABILITY,
    NEW_SOURCE,
    REGRAFT,
    RENEWAL,
    STEP,
    Chain,
    Model,
)
from tempidemic.inference.kernels.tuning import tune_replay, tune_sweep, turns_of

_CYCLES = 8  # through the kinds of replay, in a sweep


@helper
def _try_replay(model: Model, chain: Chain, kind: int, size: float) -> Any:
    """Makes one proposal. Returns the number of people whom it has changed, or −1 if it fails.

    The odds of a new line are put to the test before the replay, which costs the most, and its
    findings after it (delayed acceptance; Christen and Fox 2005).
    """
    descent, replay, draws, unknowns = chain.descent, chain.replay, chain.draws, model.unknowns
    layered, odds, changed = model.inward.layered, 0.0, -1
    new_rates = unknowns.total > 0 and (kind == AFRESH or kind == NEW_PROBABILITY)  # noqa: SIM109
    if new_rates:
        move_logs(model, chain, kind == AFRESH, size)
    if new_rates and not set_rates(chain.proposed, unknowns, layered):
        odds = -math.inf
    elif kind <= NEW_SOURCE:
        odds = move_source(model, chain, kind == AFRESH)
    elif kind < REGRAFT:
        replay.at.renewed = size * (kind == RENEWAL)
        odds = keep_backbone(model, chain)
    else:
        odds = 0.0 if regraft(model, chain, kind != REGRAFT) > -exponential(draws) else -math.inf
    if odds > -math.inf:
        placed, bar = replay.at.cases, descent.at.fit - odds - exponential(draws)
        fit = play(model, chain, bar)
        if fit > bar and (
            kind < REGRAFT or way_back(model, chain, placed, kind != REGRAFT) > -exponential(draws)
        ):
            changed = adopt(model, chain)
    clear(descent, replay, model.nodes)
    if new_rates and changed >= 0:
        copy_rates(chain.proposed, chain.rates, unknowns, layered)
    elif new_rates:
        copy_rates(chain.rates, chain.proposed, unknowns, layered)
    return changed


@helper
def _replay_often(model: Model, chain: Chain, gain: float) -> None:
    """Tries each kind of replay a number of times that does not depend on the outbreak."""
    tuning, at = chain.tuning, chain.replay.at
    copy_rates(chain.rates, chain.proposed, model.unknowns, model.inward.layered)
    draw_descent(model, chain)
    list_sources(model, chain)
    for turn in range(_CYCLES * KINDS):
        kind = turn % KINDS
        if kind == NEW_PROBABILITY and not model.unknowns.total:
            continue
        if kind == NEW_SOURCE and gain:
            favour_sources(chain)
        turns = turns_of(tuning, kind, model.effort / _CYCLES)
        size = math.exp(tuning[STEP + kind])
        for _ in range(int(turns + uniform(chain.draws))):
            if chain.stop[0]:
                break
            at.work = 1
            changed = _try_replay(model, chain, kind, size)
            if gain:
                tune_replay(tuning, kind, gain, at.work, changed)


@entry
def run_sweeps(model: Model, chain: Chain, key: Any, stop: int, thin: int, gain: float) -> None:
    """Goes on to the sweep `stop`, or until the log is full.

    Args:
        thin: Log the outbreak at each multiple of this, if the model allows it.
        gain: How fast the moves are tuned; 0 once the chain counts.
    """
    model, chain = bare(model), bare(chain)
    cases, at, origins, nodes = chain.cases, chain.at, model.origins, model.nodes
    restart(chain.draws, key)
    set_rates(chain.rates, model.unknowns, model.inward.layered)
    at.appointed = 0
    for node in range(nodes):
        if not cases.steps[node]:
            stage = whole(origins.initial[node])
            draw_course(
                cases, model.course, model.endless, chain.draws, chain.path, node, node, stage
            )
        settle(cases, model.timeline, node, whole(cases.role[node]), cases.time[node])
        at.appointed += chain.appointed[node]
    while at.sweep < stop and at.logged + nodes * cases.room < chain.log.room:
        ghosts = broken = False
        for node in range(nodes):
            if chain.stop[0]:
                return
            if chain.broken[node] or uniform(chain.draws) < model.visits[node]:
                redraw_person(model, chain, node)
            broken |= chain.broken[node] != 0
        if not broken:
            if model.unknowns.total:
                move_probabilities(model, chain, gain)
            _replay_often(model, chain, gain)
        if model.certain:
            sum_escaped(cases, model.outward, chain.rates, chain.escaped, nodes)
        for node in range(nodes):
            ghosts |= cases.role[node] == IMPORTED and not origins.pieces
            broken |= model.certain and chain.escaped[node] >= CAP
        extras = at.appointed > origins.sources
        at.ghosts += ghosts
        at.extras += extras
        tune_sweep(chain.tuning, gain, ghosts, extras)
        at.sweep += 1
        if at.sweep % thin == 0 and not (ghosts or extras or broken):
            record_outbreak(model, chain)

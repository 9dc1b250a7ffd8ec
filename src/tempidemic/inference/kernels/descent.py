"""Who infected whom, in the terms that replays need.

Think of every contact as carrying marks in each direction, at heights that form a Poisson process
of rate 1. It transmits if a mark lies below its hazard. Of several that reach a person in one slot,
the one whose height is the least share of its hazard comes first. Seeds, courses and marks then fix
the whole outbreak.

An outbreak in turn shows one mark for each infection, and that there are none below the hazards
that people escaped. It says nothing about any other mark, so those need not be kept.
"""

import math
from typing import Any

import numpy as np

from tempidemic.engine.compiled import helper, keep_apart, routine, whole
from tempidemic.engine.course import BY_CONTACT, SOURCE
from tempidemic.engine.memory import record
from tempidemic.inference.kernels.cases import (
    chance_of_findings,
    hazard_from,
    import_hazard,
    place_from,
    rival_hazard,
    share_within,
    uniform,
    weight_of,
)
from tempidemic.inference.kernels.state import (
    IMMUNE,
    NEVER,
    Cases,
    Chain,
    Descent,
    Model,
    Rates,
    Side,
)

_REAL = ("height", "moment", "weight", "fit", "never", "most_fit")
_NEARLY_ALL = 1 - 2.0**-20


def new_descent(nodes: int) -> Descent:
    """Returns space that `draw_descent` must fill."""
    counts = dict.fromkeys(("cases", "backbone", "seeds", "required"), np.int64)
    arrays = {
        name: np.zeros(2 * nodes, float if name in _REAL else np.int64)
        for name in Descent.__annotations__
        if name != "at"
    }
    return Descent(**arrays, at=record(**counts, fit=float, most_fit=float))


@helper
def is_forestalled(cases: Cases, appointed: Any, node: int) -> Any:
    """Whether the node was drawn as a source, but infected before its start."""
    return appointed[node] != 0 and cases.role[node] != SOURCE


@helper
def is_required(cases: Cases, descent: Descent, appointed: Any, node: int) -> Any:
    """Whether the node has to be a case."""
    return descent.never[node] == 0 or is_forestalled(cases, appointed, node)


@helper
def fit_of(model: Model, chain: Chain, row: int, node: int) -> Any:
    """Returns the log of the factor by which the row outweighs the node's never being infected.

    That counts its findings and the imports that it escapes, and leaves contacts to the marks.
    """
    cases, origins, slack = chain.cases, model.origins, model.timeline.slack
    role, time, chance = whole(cases.role[row]), cases.time[row], 1.0
    if model.evidence.offsets[node] < model.evidence.offsets[node + 1]:
        chance = chance_of_findings(cases, model.evidence, slack, row, node, role, time)
    if is_forestalled(cases, chain.appointed, node):
        chance *= share_within(origins.earliest[node], origins.latest[node], time + slack, math.inf)
    fit = chain.descent.most_fit[node] + (math.log(chance) if chance < 1 else 0.0)
    return fit - import_hazard(origins, node, time)[0] if origins.pieces else fit


@helper
def moment_of(slot: int, share: float) -> Any:
    """Returns a mark's moment at this share of its hazard. It never rounds to the next slot."""
    return slot + min(share, _NEARLY_ALL)


@helper
def note_contact(descent: Descent, side: Side, row: int, infector: int, place: int) -> None:
    """Notes the contact by which a row is infected."""
    descent.infector[row] = infector
    descent.weight[row] = side.weight[place] if side.weighted else 1.0
    descent.layer[row] = side.layer[place] if side.layered else 0


@helper
def copy_mark(descent: Descent, row: int, to: int) -> None:
    """Gives another row the same mark."""
    descent.infector[to], descent.height[to] = descent.infector[row], descent.height[row]
    descent.weight[to], descent.layer[to] = descent.weight[row], descent.layer[row]
    descent.moment[to] = descent.moment[row]


@helper
def noted_weight(descent: Descent, rates: Rates, layered: bool, row: int) -> Any:
    """Returns the weight of the contact that infects a row, with the factor of its layer."""
    return descent.weight[row] * (rates.by_layer[descent.layer[row]] if layered else 1.0)


@routine
def trace_backbone(descent: Descent, seen: Any, base: int, cases: int) -> Any:
    """Lists the backbone of the outbreak whose rows begin at `base`, and returns its size."""
    keep_apart()
    size = 0
    for k in range(base, base + cases):
        row = base + descent.members[k]
        descent.needed[row], descent.first_child[row], descent.last_child[row] = 0, 1 << 62, -1
    for k in range(base, base + cases):
        node, more = descent.members[k], 2
        while node >= 0 and (more == 1 or seen[node]):
            descent.needed[base + node] += more
            if descent.needed[base + node] > more:
                break
            descent.backbone[base + size], size = node, size + 1
            node, slot, more = descent.infector[base + node], int(descent.moment[base + node]), 1
            if node >= 0:
                descent.first_child[base + node] = min(descent.first_child[base + node], slot)
                descent.last_child[base + node] = max(descent.last_child[base + node], slot)
    return size


@routine
def index_descent(descent: Descent, seen: Any) -> None:
    """Works out the lists and the fit of the present outbreak from its members and their marks."""
    keep_apart()
    at = descent.at
    at.seeds, at.fit = 0, 0.0
    for k in range(at.cases):
        descent.eldest[descent.members[k]] = -1
    for k in range(at.cases):
        node = descent.members[k]
        infector = descent.infector[node]
        at.fit += descent.fit[node]
        if infector < 0:
            descent.seeds[at.seeds] = node
            at.seeds += 1
        else:
            descent.sibling[node], descent.eldest[infector] = descent.eldest[infector], node
    at.backbone = trace_backbone(descent, seen, whole(0), at.cases)


@helper
def draw_descent(model: Model, chain: Chain) -> None:
    """Draws the mark that infected each case, given the outbreak."""
    cases, descent, rates, inward = chain.cases, chain.descent, chain.rates, model.inward
    at = descent.at
    at.cases, at.required, at.most_fit = 0, 0, 0.0
    for node in range(model.nodes):
        never = chance_of_findings(cases, model.evidence, 0.0, node, node, whole(NEVER), math.inf)
        most_fit = import_hazard(model.origins, node, math.inf)[0] - math.log(never or 1.0)
        descent.never[node], descent.most_fit[node] = never, most_fit
        at.most_fit += most_fit
        at.required += is_required(cases, descent, chain.appointed, node)
        # No mark can come before the moment −1.
        descent.moment[model.nodes + node] = -1.0 if cases.role[node] == IMMUNE else math.inf
        if cases.role[node] <= NEVER:
            continue
        descent.members[at.cases], descent.fit[node] = node, fit_of(model, chain, node, node)
        descent.infector[node], descent.moment[node] = -1, cases.risk[node]
        at.cases += 1
        if cases.role[node] == BY_CONTACT:
            slot, total = whole(cases.hit[node]), rival_hazard(cases, inward, rates, node, node)
            share = -math.log1p(uniform(chain.draws) * math.expm1(-total)) / total
            descent.moment[node], left = moment_of(slot, share), uniform(chain.draws) * total
            for place in range(place_from(inward, node, slot), place_from(inward, node, slot + 1)):
                other, weight = (
                    whole(inward.entries[2 * place + 1]),
                    weight_of(inward, rates, place),
                )
                hazard = hazard_from(cases, rates, other, other, node, slot, weight)
                if hazard > 0 and left >= 0:
                    note_contact(descent, inward, node, other, place)
                    descent.height[node], left = share * hazard, left - hazard
    index_descent(descent, model.evidence.seen)

"""The hazards at given probabilities, and a move of the probabilities that keeps the outbreak."""

import math
from typing import Any

import numpy as np

from tempidemic.core.arrays import Floats
from tempidemic.engine.compiled import helper, keep_apart, routine, whole
from tempidemic.engine.course import BY_CONTACT, CERTAIN, Transmission, hazard_of
from tempidemic.engine.draws import Draws, exponential
from tempidemic.inference.kernels.cases import (
    locate,
    log_of_success,
    rival_hazard,
    uniform,
)
from tempidemic.inference.kernels.state import (
    CAP,
    LAYER_STEP,
    NEVER,
    Cases,
    Chain,
    Model,
    Rates,
    Side,
    Unknowns,
)
from tempidemic.inference.kernels.tuning import tune_step

_STEPS_BY_LAYER = 4  # these need no pass over the contacts, since the exposure stays the same


def new_rates(logs: Floats, passing: Transmission) -> Rates:
    """Returns rates that `set_rates` must fill."""
    most = passing.factors.reshape(-1, 2).max(axis=0, initial=0).prod()
    own = passing._replace(hazards=passing.hazards.copy())
    by_layer, exposure = np.ones((2, max(len(logs), 1)))
    return Rates(logs, own, by_layer, float(most), exposure, np.zeros(passing.levels))


@helper
def _hazard(chance: float) -> Any:
    return CERTAIN if chance >= 1 else -math.log1p(-chance)


@routine
def set_rates(rates: Rates, unknowns: Unknowns, layered: bool) -> Any:
    """Brings the hazards in line with `rates.logs`. Returns whether the prior allows those."""
    keep_apart()
    passing, allowed, most = rates.passing, True, 0.0 if layered else 1.0
    for k in range(unknowns.total):
        allowed &= unknowns.low <= rates.logs[k] <= unknowns.high
        if layered:
            rates.by_layer[k] = _hazard(math.exp(rates.logs[k])) / _hazard(math.exp(unknowns.low))
            most = max(most, rates.by_layer[k])
    for cell in range(unknowns.cells):
        chance = unknowns.fixed[cell] + unknowns.slope[cell] * math.exp(rates.logs[0])
        passing.hazards[cell] = _hazard(chance) if passing.classes else chance
    cells = passing.classes * passing.classes
    for level in range(passing.levels):
        bound = 0.0 if cells else _hazard(passing.hazards[level] * rates.most_factor)
        for cell in range(level * cells, (level + 1) * cells):
            bound = max(bound, passing.hazards[cell])
        rates.bounds[level] = bound * most
    return allowed


@helper
def random_step(draws: Draws, size: float) -> Any:
    """Returns a symmetric step, from 0.4 to 2.4 times the size."""
    length = size * 0.4 * 6 ** uniform(draws)
    return length if uniform(draws) < 0.5 else -length


@routine
def sum_escaped(cases: Cases, outward: Side, rates: Rates, escaped: Any, nodes: int) -> None:
    """Adds the hazard that people met before they were infected, by node and to the `exposure`."""
    keep_apart()
    for node in range(nodes):
        escaped[node] = 0.0
    for node in range(nodes):
        if cases.role[node] <= NEVER:
            continue
        locate(cases, outward, node, node)
        for at in range(node * cases.room, node * cases.room + cases.steps[node]):
            level, strength = whole(cases.levels[at]), cases.strength[node]
            for place in range(cases.places[at], cases.places[at + 1] * (level >= 0)):
                slot, other = outward.entries[2 * place], whole(outward.entries[2 * place + 1])
                layer = outward.layer[place] if outward.layered else 0
                hazard = hazard_of(rates.passing, level, node, other) * strength
                hazard *= outward.weight[place] if outward.weighted else 1.0
                hazard = min(hazard, CAP) * (slot < cases.risk[other])
                escaped[other] += hazard * rates.by_layer[layer]
                rates.exposure[layer] += hazard


@helper
def _weigh(model: Model, chain: Chain, recount: bool) -> Any:
    """Returns the logarithm of the chance of all escapes and infections."""
    cases, rates, weight = chain.cases, chain.rates, 0.0
    if recount:
        for layer in range(model.unknowns.total):
            rates.exposure[layer] = 0.0
        sum_escaped(cases, model.outward, rates, chain.escaped, model.nodes)
    for layer in range(model.unknowns.total):
        weight -= rates.exposure[layer] * rates.by_layer[layer]
    for node in range(model.nodes):
        if cases.role[node] == BY_CONTACT:
            weight += log_of_success(rival_hazard(cases, model.inward, rates, node, node))
    return weight


@helper
def move_probabilities(model: Model, chain: Chain, gain: float) -> None:
    """Makes steps of Metropolis in each unknown probability. Turn −1 weighs the present ones."""
    rates, unknowns, layered, current = chain.rates, model.unknowns, model.inward.layered, 0.0
    for turn in range(-1, unknowns.total * _STEPS_BY_LAYER if layered else 1):
        which = max(turn, 0) % unknowns.total
        old, weight = rates.logs[which], -math.inf
        if turn >= 0:
            size = math.exp(chain.tuning[LAYER_STEP + which])
            rates.logs[which] += random_step(chain.draws, size)
        if set_rates(rates, unknowns, layered) or turn < 0:
            weight = _weigh(model, chain, turn < 0 or not layered)
        accepted = turn < 0 or weight > current - exponential(chain.draws)
        if accepted:
            current = weight
        else:
            rates.logs[which] = old
        tune_step(chain.tuning, LAYER_STEP + which, gain * (turn >= 0), accepted)
    set_rates(rates, unknowns, layered)


@routine
def copy_rates(rates: Rates, to: Rates, unknowns: Unknowns, layered: bool) -> None:
    """Gives other rates the same probabilities."""
    for k in range(unknowns.total):
        to.logs[k] = rates.logs[k]
    set_rates(to, unknowns, layered)

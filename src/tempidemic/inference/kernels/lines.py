"""Proposes another line of descent for one case of the backbone, the head.

The head and some of its ancestors are cut. A new line then grows backwards in time: each of its
nodes draws a course, and a contact by weight from the times at which that course can infect the
node before it. The line ends by joining the outbreak, or in a new seed. The way back cuts the new
line and grows the old one, so the odds are the ratio of the same product over the two.

In REGRAFT the head's times must also suit its children in the backbone, and only ancestors whom
nobody else needs are cut. LOOSE_REGRAFT leaves it to the replay to infect those in other ways,
which lets a source change places with its offspring.
"""

import math
from typing import Any

from tempidemic.engine.compiled import helper, whole
from tempidemic.engine.course import BY_CONTACT, IMPORTED, SOURCE
from tempidemic.engine.timeline import slot_after
from tempidemic.inference.kernels.cases import (
    copy_course,
    draw_course,
    hazard_from,
    import_hazard,
    open_times,
    place_beyond,
    place_from,
    settle,
    share_within,
    transmits,
    uniform,
    weight_between,
)
from tempidemic.inference.kernels.descent import (
    is_forestalled,
    moment_of,
    note_contact,
    noted_weight,
    trace_backbone,
)
from tempidemic.inference.kernels.proposals import can_be_placed
from tempidemic.inference.kernels.replay import COURSE_WORK, cut, place
from tempidemic.inference.kernels.state import COURSE, EXTRA, GHOST, Chain, Model

# How a node of a line is infected, and the chances with which a new line chooses that.
_JOINS, _GOES_ON, _AS_SOURCE, _AS_IMPORT = range(4)
_CHANCES = (0.45, 0.35, 0.15, 0.05)
_CUTS_ON = 0.5  # the chance that the infector of a node that is cut is cut too


@helper
def _cut_line(model: Model, chain: Chain, loose: bool) -> Any:
    """Cuts the head and some ancestors. Returns whether all of them may be cut."""
    descent, draws = chain.descent, chain.draws
    node = descent.backbone[int(uniform(draws) * descent.at.backbone)]
    while not model.origins.initial[node]:
        cut(chain.replay, node, whole(COURSE))
        node = descent.infector[node]
        if node < 0 or uniform(draws) >= _CUTS_ON:
            return True
        if not loose and descent.needed[node] != 1:
            break
    return False


@helper
def _draw_way(share: float) -> Any:
    way = 0
    while way < _AS_IMPORT and share >= _CHANCES[way]:
        way, share = way + 1, share - _CHANCES[way]
    return way


@helper
def _infect(
    model: Model, chain: Chain, node: int, row: int, way: int, first_child: float, last_child: float
) -> Any:
    """Draws a time for a new row, or retraces that of a present one. Returns its factor of odds."""
    cases, descent, origins, inward = chain.cases, chain.descent, model.origins, model.inward
    role = SOURCE if way == _AS_SOURCE else IMPORTED if way == _AS_IMPORT else BY_CONTACT
    low, high = open_times(cases, model.evidence, row, node, whole(role), first_child, last_child)
    low, high = low - 2 * model.timeline.slack, high + 2 * model.timeline.slack
    is_new, time, share = row != node, cases.time[row], uniform(chain.draws)
    if role == BY_CONTACT:
        first = place_from(inward, node, slot_after(model.timeline, low))
        stop = place_from(inward, node, slot_after(model.timeline, high))
        odds = weight_between(inward, first, stop)
        if odds <= 0:
            return 0.0
        if is_new:
            contact = min(place_beyond(inward, first, stop, share * odds), stop - 1)
            slot, infector = whole(inward.entries[2 * contact]), inward.entries[2 * contact + 1]
            if way == _JOINS and not transmits(cases, infector, slot):
                return 0.0
            note_contact(descent, inward, row, infector, contact)
            time = model.timeline.times[slot]
        odds *= (_CUTS_ON if way == _GOES_ON else 1 - _CUTS_ON) / descent.weight[row]
    else:
        earliest, latest = origins.comes[node], origins.goes[node]
        if role == SOURCE:
            earliest, latest = origins.earliest[node], origins.latest[node]
        odds = share_within(earliest, latest, low, high)
        if is_new:
            low, high = max(low, earliest), min(high, latest)
            time, descent.infector[row] = low + share * (high - low), -1
        if role == SOURCE:
            odds *= origins.share[node] * math.exp(chain.tuning[EXTRA]) / (1 - origins.immune[node])
            odds *= not is_forestalled(cases, chain.appointed, node)
        elif origins.pieces:
            odds *= (latest - earliest) * import_hazard(origins, node, time)[1]
        else:
            odds *= (latest - earliest) * origins.usual_rate * math.exp(chain.tuning[GHOST])
    if is_new and odds > 0:
        settle(cases, model.timeline, row, whole(role), time)
    return odds / _CHANCES[way]


@helper
def _mark(model: Model, chain: Chain, node: int, row: int, infector_row: int) -> Any:
    """Draws the height of a new row's mark, below the hazard. Returns one over its density."""
    cases, descent, rates = chain.cases, chain.descent, chain.rates
    slot, weight = whole(cases.hit[row]), noted_weight(descent, rates, model.inward.layered, row)
    hazard = hazard_from(cases, rates, infector_row, descent.infector[row], node, slot, weight)
    success = -math.expm1(-hazard)
    if row != node and success > 0:
        descent.height[row] = -math.log1p(-uniform(chain.draws) * success)
        descent.moment[row] = moment_of(slot, descent.height[row] / hazard)
    return success * math.exp(descent.height[row])


@helper
def _line_odds(model: Model, chain: Chain, is_new: bool, loose: bool) -> Any:
    """Grows the new line, or retraces the old one. Returns its prior over its proposal."""
    cases, descent, replay, draws = chain.cases, chain.descent, chain.replay, chain.draws
    node, base, times = replay.old[0], model.nodes * is_new, model.timeline.times
    first_child, last_child = math.inf, -1.0
    if not loose and descent.last_child[node] >= 0:
        first_child, last_child = times[descent.first_child[node]], times[descent.last_child[node]]
    odds, child, length = 1.0, -1, 0
    while True:
        row, length = base + node, length + 1
        replay.at.work += COURSE_WORK
        if not is_new:
            way = _GOES_ON if length < replay.at.cut else _JOINS
            if cases.role[node] != BY_CONTACT:
                way = _AS_SOURCE if cases.role[node] == SOURCE else _AS_IMPORT
        elif can_be_placed(cases, replay, node):
            way = _draw_way(uniform(draws))
            if child < 0 and uniform(draws) < 0.5:
                copy_course(cases, node, row)
            else:
                draw_course(
                    cases, model.course, model.endless, draws, chain.path, row, node, whole(0)
                )
        else:
            return 0.0
        odds *= _infect(model, chain, node, row, way, first_child, last_child)
        if odds > 0 and child >= 0:
            odds *= _mark(model, chain, child, base + child, row)
        if not odds > 0:
            return 0.0
        if is_new:
            descent.moment[row] = cases.risk[row]
            place(descent, replay, model.nodes, node, row)
        if way == _JOINS:
            return odds * _mark(model, chain, node, row, descent.infector[row])
        if way != _GOES_ON:
            return odds
        child, node = node, descent.infector[row]
        first_child = last_child = cases.time[row]


@helper
def regraft(model: Model, chain: Chain, loose: bool) -> Any:
    """Cuts one line and places another. Returns the logarithm of the odds."""
    cases, descent, replay, nodes = chain.cases, chain.descent, chain.replay, model.nodes
    if not (descent.at.backbone and _cut_line(model, chain, loose)):
        return -math.inf
    odds = 0.0
    for turn in range(2):  # the new line first, since most fail
        factor = _line_odds(model, chain, turn == 0, loose)
        if factor == 0:
            return -math.inf
        odds += (1 - 2 * turn) * math.log(factor)
    old, new = replay.old[replay.at.cut - 1], descent.members[nodes + replay.at.cases - 1]
    more = whole(cases.role[nodes + new] == SOURCE) - whole(cases.role[old] == SOURCE)
    return odds if chain.at.appointed + more >= model.origins.sources else -math.inf


@helper
def way_back(model: Model, chain: Chain, length: int, loose: bool) -> Any:
    """After the replay of a new line of that length, returns the log of the odds of its head.

    They are −∞ unless the way back can cut that line and grow the old one under the same terms.
    """
    descent, replay, nodes = chain.descent, chain.replay, model.nodes
    head, size = replay.old[0], trace_backbone(descent, model.evidence.seen, nodes, replay.at.cases)
    allowed = descent.needed[nodes + head] > 0
    for row in (replay.old[replay.at.cut - 1], nodes + descent.members[nodes + length - 1]):
        joined = descent.infector[row]
        allowed &= joined < 0 or replay.row[joined] == joined
    if not loose:
        allowed &= descent.first_child[nodes + head] == descent.first_child[head]
        allowed &= descent.last_child[nodes + head] == descent.last_child[head]
        for k in range(1, length):
            allowed &= descent.needed[nodes + descent.members[nodes + k]] == 1
    return math.log(descent.at.backbone / size) if allowed else -math.inf

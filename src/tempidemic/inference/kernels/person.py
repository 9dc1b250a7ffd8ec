"""Redraws how and when one person was infected, and their course, given everyone else's.

One pass over the person's contacts gives the hazard that they met, and another the hazard that they
would pass on. After that a proposal costs a few bisections. It draws a course from the disease's
own laws, then a role and a time among those that the findings and the person's offspring leave
open for that course, and is accepted by the rule of Metropolis and Hastings.
"""

import math
from typing import Any, NamedTuple

from tempidemic.engine.compiled import helper, keep_apart, routine, whole
from tempidemic.engine.course import BY_CONTACT, IMPORTED, SOURCE, hazard_of
from tempidemic.engine.draws import exponential
from tempidemic.engine.timeline import slot_after
from tempidemic.inference.kernels.cases import (
    chance_of_findings,
    copy_course,
    draw_course,
    first_from,
    hazard_from,
    import_hazard,
    log_of_success,
    open_times,
    place_from,
    rival_hazard,
    settle,
    share_within,
    transmits,
    uniform,
    weight_of,
)
from tempidemic.inference.kernels.state import (
    CAP,
    EXTRA,
    GHOST,
    IMMUNE,
    NEVER,
    Cases,
    Chain,
    Model,
    Rates,
    Side,
    Surroundings,
)

_TRIES, _TRIES_IF_INFECTED = 2, 12
_CONTACTS_PER_TRY = 512  # a pass over so many costs more than a proposal


class Offspring(NamedTuple):
    """The children in the `Surroundings`, and the slots of those whom nobody else can infect."""

    total: int  # −1 until they have been looked for
    first: int
    last: int  # −1 if there are none


@routine
def _exposures(cases: Cases, inward: Side, rates: Rates, around: Surroundings, node: int) -> Any:
    """Lists the slots in which the node meets someone infectious, and returns their number."""
    keep_apart()
    found = 0
    for place in range(inward.offsets[node], inward.offsets[node + 1]):
        around.slots[found] = place  # without a branch, which could not be predicted
        found += transmits(cases, inward.entries[2 * place + 1], inward.entries[2 * place])
    count, total, previous = 0, 0.0, -1
    for k in range(found):
        place = around.slots[k]
        slot, other = whole(inward.entries[2 * place]), whole(inward.entries[2 * place + 1])
        total += hazard_from(
            cases, rates, other, other, node, slot, weight_of(inward, rates, place)
        )
        count += slot != previous
        around.slots[count - 1], around.before[count], previous = slot, total, slot
    return count


@routine
def _offspring(
    cases: Cases, inward: Side, outward: Side, rates: Rates, around: Surroundings, node: int
) -> Offspring:
    """Sums what the node's contacts would pass on, and lists those whom it may have infected."""
    keep_apart()
    first, stop = outward.offsets[node], outward.offsets[node + 1]
    passing, count = rates.passing, 0
    alike = passing.classes == 1  # then one sum of weights serves all levels
    for level in range(1 if alike else passing.levels):
        total, row = 0.0, level * (stop - first + 1) - first
        around.passed[row + first] = 0.0
        for place in range(first, stop):
            slot, other = outward.entries[2 * place], whole(outward.entries[2 * place + 1])
            weight = weight_of(outward, rates, place)
            hazard = weight if alike else min(weight * hazard_of(passing, level, node, other), CAP)
            total += hazard * (slot < cases.risk[other])
            around.passed[row + place + 1] = total
            if slot == cases.hit[other] and level == 0:
                if around.place[other] < 0:
                    around.place[other], around.children[count] = count, other
                    around.weight[count] = 0.0
                    count += 1
                around.weight[around.place[other]] += weight
    earliest = latest = -1
    for k in range(count):
        child = whole(around.children[k])
        around.place[child] = -1
        around.rival[k] = rival_hazard(cases, inward, rates, child, node)
        if around.rival[k] == 0:
            latest = cases.hit[child]
            earliest = latest if earliest < 0 else earliest
    return Offspring(count, earliest, latest)


@helper
def _effect(
    cases: Cases, outward: Side, rates: Rates, around: Surroundings,
    children: int, row: int, node: int,
) -> Any:  # fmt: skip
    """Returns the log of the factor that the row puts on the chance of everyone else's fate."""
    first, stop = outward.offsets[node], outward.offsets[node + 1]
    effect = 0.0
    for k in range(children):
        child = whole(around.children[k])
        slot = whole(cases.hit[child])
        hazard = hazard_from(cases, rates, row, node, child, slot, around.weight[k])
        if around.rival[k] == 0:
            effect += log_of_success(hazard)
        elif hazard > 0:
            effect += log_of_success(hazard + around.rival[k]) - log_of_success(around.rival[k])
    for at in range(row * cases.room, row * cases.room + cases.steps[row]):
        level = cases.levels[at]
        if level >= 0 and effect > -math.inf:
            low = place_from(outward, node, whole(cases.edges[at]))
            high = place_from(outward, node, whole(cases.edges[at + 1]))
            sums, factor = level * (stop - first + 1) - first, 1.0
            if rates.passing.classes == 1:
                sums, factor = -first, rates.passing.hazards[level]
            passed = around.passed[sums + high] - around.passed[sums + low]
            effect -= passed * factor * cases.strength[row]
    return effect


@helper
def redraw_person(model: Model, chain: Chain, node: int) -> None:
    """Makes several proposals for one node. Attempt 0 weighs the state that it has."""
    cases, around, rates, draws = chain.cases, chain.around, chain.rates, chain.draws
    origins, timeline, evidence = model.origins, model.timeline, model.evidence
    slack, spare, initial = timeline.slack, model.nodes + node, whole(origins.initial[node])
    earliest, latest, immune = origins.earliest[node], origins.latest[node], origins.immune[node]

    # The weights of not being drawn as a source, and of being drawn, given who else is.
    chain.at.appointed -= chain.appointed[node]
    plain, drawn = 1.0, origins.share[node] * math.exp(chain.tuning[EXTRA])
    if chain.at.appointed < origins.sources:
        plain, drawn = 0.0, 1.0
    susceptible, forestalled = plain * (1 - immune), drawn * origins.contested
    rate = origins.usual_rate * (1.0 if origins.pieces else math.exp(chain.tuning[GHOST]))

    exposures = _exposures(cases, model.inward, rates, around, node)
    offspring = Offspring(-1, -1, -1)  # whom only this node can infect, it has infected
    if cases.role[node] > NEVER:
        offspring = _offspring(cases, model.inward, model.outward, rates, around, node)
    first_child = timeline.times[max(offspring.first, 0)]
    last_child = timeline.times[offspring.last] if offspring.last >= 0 else -1.0
    never = chance_of_findings(cases, evidence, slack, node, node, whole(NEVER), math.inf)
    never *= plain * (offspring.last < 0) * (initial == 0)
    escape = -around.before[exposures] - import_hazard(origins, node, math.inf)[0]
    untouched = math.log(immune + (1 - immune) * math.exp(escape)) if immune else escape

    contacts = model.inward.offsets[node + 1] - model.inward.offsets[node]
    tries = (_TRIES if never else _TRIES_IF_INFECTED) * (1 + contacts // (4 * _CONTACTS_PER_TRY))
    current = -math.inf
    for attempt in range(tries + 1):
        row = spare if attempt else node
        if attempt % 4 == 3:
            copy_course(cases, node, spare)
        elif attempt or cases.role[node] <= NEVER:
            known = draw_course(
                cases, model.course, model.endless, draws, chain.path, row, node, initial
            )
            chain.at.endless |= known <= timeline.end

        # The masses in proportion to which each role is proposed for this course.
        low, high = open_times(
            cases, evidence, row, node, whole(BY_CONTACT), first_child, last_child
        )
        low, high = low - 2 * slack, high + 2 * slack
        first = first_from(around.slots, whole(1), whole(0), exposures, slot_after(timeline, low))
        stop = first_from(around.slots, whole(1), first, exposures, slot_after(timeline, high))
        catches = -math.expm1(around.before[first] - around.before[stop])
        comes, goes = max(low, origins.comes[node]), min(high, origins.goes[node])
        by_contact = catches * (susceptible + forestalled)
        imported = rate * max(goes - comes, 0.0) * (susceptible + forestalled)
        if drawn and cases.skip[row]:
            low, high = open_times(
                cases, evidence, row, node, whole(SOURCE), first_child, last_child
            )
            low, high = low - 2 * slack, high + 2 * slack
        as_source = drawn * share_within(earliest, latest, low, high)
        total = 1.0 if initial else by_contact + imported + as_source + never

        role, time = whole(cases.role[node]), cases.time[node]
        if attempt and not initial:
            if total == 0:
                continue
            pick, share = uniform(draws) * total, uniform(draws)
            if pick < by_contact:
                reached = around.before[first] - math.log1p(-share * catches)
                k = first_from(around.before, whole(1), first + 1, stop, reached) - 1
                role, time = BY_CONTACT, timeline.times[around.slots[k]]
            elif pick < by_contact + imported:
                role, time = IMPORTED, comes + share * (goes - comes)
            elif pick < by_contact + imported + as_source:
                low, high = max(low, earliest), min(high, latest)
                role, time = SOURCE, low + share * (high - low)
            else:
                role, time = NEVER, math.inf

        # The weight of a state is its chance, over that of proposing it.
        weight = untouched + math.log(total) if never else -math.inf
        if role > NEVER:
            factor = total * chance_of_findings(cases, evidence, slack, row, node, role, time)
            if attempt:
                if factor == 0:
                    continue
                settle(cases, timeline, spare, role, time)
            missed, rate_then = import_hazard(origins, node, time)
            if role != BY_CONTACT:
                first = first_from(
                    around.slots, whole(1), whole(0), exposures, whole(cases.risk[row])
                )
            if role == BY_CONTACT or role == IMPORTED:  # noqa: SIM109
                later = share_within(earliest, latest, time + slack, math.inf)
                factor *= (susceptible + forestalled * later) / (susceptible + forestalled)
            if role == IMPORTED and origins.pieces:
                factor *= rate_then / rate
            if offspring.total < 0:
                offspring = _offspring(cases, model.inward, model.outward, rates, around, node)
            weight = math.log(factor) - around.before[first] - missed
            weight += _effect(cases, model.outward, rates, around, offspring.total, row, node)
        if not attempt:
            current = weight
        elif weight > current - exponential(draws):
            current = weight
            copy_course(cases, spare, node)
            settle(cases, timeline, node, role, time)

    # What the weights above have summed over: immunity, and a start that came too late.
    role = whole(cases.role[node])
    appointed = role == SOURCE
    if role <= NEVER:
        role = IMMUNE if uniform(draws) * math.exp(untouched) < immune else NEVER
        settle(cases, timeline, node, whole(role), math.inf)
    elif forestalled and not appointed:
        late = forestalled * share_within(earliest, latest, cases.time[node] + slack, math.inf)
        appointed = uniform(draws) * (susceptible + late) < late
    chain.appointed[node], chain.broken[node] = appointed, current == -math.inf
    chain.at.appointed += appointed

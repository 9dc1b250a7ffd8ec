"""Who is absent when, what is left of their contacts, and what it all costs.

Each order to stay away is kept apart, so that a negative test ends one and leaves the others.
"""

import math
from typing import Any

from tempidemic.engine.compiled import helper, whole
from tempidemic.engine.measuring.curves import Curves, cross
from tempidemic.engine.reacting.agenda import ADHERES, TEST, has_trait, schedule
from tempidemic.engine.reacting.tables import (
    COSTS,
    NONE,
    VACCINATE,
    WEAKEN,
    Watch,
    person,
    row,
)

_COSTS = len(COSTS)


@helper
def absence(orders: Any, who: Any, time: float) -> Any:
    """Returns whether a person is absent, and what is left of their catching and passing on.

    The time comes with the slack taken off.
    """
    absent, catching, passing = False, 1.0, 1.0
    link = who.order if time <= who.away_until else NONE
    while link != NONE and (catching > 0 or passing > 0):
        order = row(orders, link)
        if order.start < time <= order.end:
            absent = True
            catching, passing = min(catching, order.catching), min(passing, order.passing)
        link = order.earlier if time <= order.earlier_until else NONE
    return absent, catching, passing


@helper
def send_home(watch: Watch, number: int, node: int, now: float, until: float) -> None:
    """Makes a node absent under a rule, if it adheres, and books any test that could end that."""
    rule, at = row(watch.rules.rows, number), watch.at
    if until <= now or not has_trait(at.traits, ADHERES, number, node, rule.adherence):
        return
    if at.orders == watch.agenda.room:
        watch.agenda.at.full = True
        return
    who, order = person(watch.persons, at.run, node), row(watch.orders, at.orders)
    order.node, order.start, order.end = node, now, until
    order.catching, order.passing = rule.catching, rule.passing
    order.earlier, order.earlier_until = who.order, who.away_until
    who.order, who.away_until = at.orders, max(who.away_until, until)
    if rule.release_after < math.inf:
        schedule(watch.agenda, now + rule.release_after, whole(TEST), number, node, at.orders)
    at.orders += 1


@helper
def _has_dose(rule: Any, wait: float, now: float, slack: float) -> Any:
    """Whether a campaign that found cases set off has reached someone, and still protects."""
    begun = rule.kind == VACCINATE and now - slack > rule.since
    return begun and max(rule.since, rule.first) + wait - slack <= now <= rule.last + slack


@helper
def is_vaccinated(watch: Watch, node: int, now: float) -> Any:
    """Whether such a campaign protects a node wholly."""
    protected = False
    for number in range(watch.rules.total if watch.rules.waits_for_cases else 0):
        rule, wait = (
            row(watch.rules.rows, number),
            watch.rules.waits[number * watch.people.nodes + node],
        )
        protected |= rule.passing == 0 and _has_dose(rule, wait, now, watch.slack)
    return protected


@helper
def exposure(watch: Watch, infector: int, target: int, place: int, places: int, now: float) -> Any:
    """Returns the factor that the measures put on a contact's weight."""
    rules, time, run = watch.rules, now - watch.slack, watch.at.run
    factor = absence(watch.orders, person(watch.persons, run, infector), time)[2]
    factor *= absence(watch.orders, person(watch.persons, run, target), time)[1]
    for number in range(rules.total if rules.waits_for_cases else 0):
        rule = row(rules.rows, number)
        if rule.kind == WEAKEN and time > rule.since:
            factor *= rules.weakened[rule.table * places + place]
        elif _has_dose(rule, rules.waits[number * watch.people.nodes + target], now, watch.slack):
            factor *= rule.catching
    return factor


@helper
def _open_days_by(open_before: Any, days: float) -> Any:
    day = whole(days)
    return open_before[day] + (days - day) * (open_before[day + 1] - open_before[day])


@helper
def count_costs(watch: Watch, curves: Curves, run: int, lane: int, bit: Any) -> None:
    """Adds up a run. Its orders lie in order of their starts, so one pass unites them."""
    rules, people, end = watch.rules, watch.people, watch.agenda.end
    days = open_days = uninfected = 0.0
    for link in range(watch.at.orders):
        order = row(watch.orders, link)
        who = row(watch.persons, order.node)
        start, stop = max(order.start, who.counted_until), order.end
        if people.has_stays:
            start = max(start, people.arrival[order.node])
            stop = min(stop, people.departure[order.node])
        if stop <= start:
            continue
        who.counted_until = stop
        if curves.points:
            cross(curves, order.node, whole(0), rules.absent, start, lane & ~63, bit)
            cross(curves, order.node, rules.absent, whole(0), stop, lane & ~63, bit)
        start, stop = min(start, end), min(stop, end)
        days += (stop - start) / rules.day
        uninfected += 0.0 if who.infected else (stop - start) / rules.day
        open_days += _open_days_by(rules.open_before, (stop - rules.dawn) / rules.day)
        open_days -= _open_days_by(rules.open_before, (start - rules.dawn) / rules.day)
    costs = (days, open_days, uninfected, float(watch.at.tests), float(watch.at.found))
    for cost in range(_COSTS):
        watch.costs[run * _COSTS + cost] = costs[cost]

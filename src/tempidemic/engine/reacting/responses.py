"""What follows when a case is found: its partners are traced, and its group is closed."""

import math
from typing import Any

from tempidemic.engine.compiled import helper, whole
from tempidemic.engine.laws import next_length
from tempidemic.engine.neighbours import first_after
from tempidemic.engine.reacting.absences import absence, send_home
from tempidemic.engine.reacting.agenda import HAS_APP, REACHED, TEST, happens, has_trait, schedule
from tempidemic.engine.reacting.finding import IN_SERIES, is_on
from tempidemic.engine.reacting.tables import CLOSE, NONE, TRACE, WEAKEN, Watch, person, row

_ALMOST = 1 - 1e-9  # sums of weights are rounded


@helper
def reach(watch: Watch, number: int, node: int, now: float) -> None:
    """Sends a node home, or has it tested instead."""
    rule = row(watch.rules.rows, number)
    if not rule.test_instead:
        send_home(watch, number, node, now, now + rule.duration)
    elif rule.test_every == math.inf:
        schedule(watch.agenda, now, whole(TEST), number, node, whole(NONE))
    else:
        who = person(watch.persons, watch.at.run, node)
        who.series_until = max(who.series_until, now + rule.duration)
        if not who.in_series:
            who.in_series = True
            schedule(watch.agenda, now, whole(TEST), number, node, whole(IN_SERIES))


@helper
def _call(watch: Watch, number: int, node: int, now: float, delay: float) -> None:
    """Books a node to be reached, unless it is absent and the rule leaves it at that."""
    who = person(watch.persons, watch.at.run, node)
    if row(watch.rules.rows, number).renew or not absence(watch.orders, who, now - watch.slack)[0]:
        schedule(watch.agenda, now + delay, whole(REACHED), number, node, whole(NONE))


@helper
def _list_partners(watch: Watch, node: int, after: float, until: float, enough: float) -> Any:
    """Lists those whom a node met between the times, and returns how many they are.

    Their `met` holds the weight of those contacts, which is counted until it is enough.
    """
    rules, met, run, count = watch.rules, watch.rules.met, watch.at.run, 0
    who = row(watch.persons, node)
    for place in range(first_after(met, node, after), met.offsets[node + 1]):
        if met.times[place] > until:
            break
        time, other = met.times[place] - watch.slack, whole(met.entries[2 * place + 1])
        partner = person(watch.persons, run, other)
        if partner.met > enough:
            continue
        weight = met.weight[place] if met.weighted else 1.0
        for number in range(rules.total if rules.waits_for_cases else 0):
            rule = row(rules.rows, number)
            if rule.kind == WEAKEN and time > rule.since:
                weight *= rules.kept[rule.table * met.offsets[watch.people.nodes] + place]
        if weight and not (
            absence(watch.orders, who, time)[0] or absence(watch.orders, partner, time)[0]
        ):
            watch.partners[count] = other
            count += partner.met == 0
            partner.met += weight
    return count


@helper
def _trace(watch: Watch, number: int, case: int, now: float) -> None:
    """Goes outwards from the case, through those who are reached. Each is reached once at most."""
    rule, at, until = row(watch.rules.rows, number), watch.at, now + watch.slack
    after, enough = until - rule.lookback, rule.minimum * _ALMOST
    at.tracing += 1
    row(watch.persons, case).tracing, watch.reached[0] = at.tracing, case
    asked, reached = 0, whole(has_trait(at.traits, HAS_APP, number, case, rule.app))
    for _ in range(rule.degree):
        for k in range(asked, reached):
            asked += 1
            for listed in range(_list_partners(watch, watch.reached[k], after, until, enough)):
                node = watch.partners[listed]
                partner = row(watch.persons, node)
                close, partner.met = partner.met > enough, 0.0
                if (
                    close
                    and partner.tracing != at.tracing
                    and has_trait(at.traits, HAS_APP, number, node, rule.app)
                    and happens(watch.agenda.at, rule.chance)
                ):
                    partner.tracing, watch.reached[reached] = at.tracing, node
                    reached += 1
                    delay = rule.delay * next_length(watch.rules.laws, rule.delay_law, watch.draws)
                    _call(watch, number, node, now, delay)


@helper
def _close(watch: Watch, number: int, group: int, now: float) -> None:
    """Closes the group, if enough of its members were found of late."""
    rules, link, cases = watch.rules, watch.latest_finding[group], 0
    rule = row(rules.rows, number)
    while link != NONE and cases < rule.minimum:
        finding = row(watch.findings, link)
        recent = finding.time > now - rule.lookback + watch.slack
        cases, link = cases + recent, finding.earlier if recent else NONE
    if cases >= rule.minimum:
        delay = rule.delay * next_length(rules.laws, rule.delay_law, watch.draws)
        for member in range(rules.group_offsets[group], rules.group_offsets[group + 1]):
            _call(watch, number, rules.members[member], now, delay)


@helper
def respond(watch: Watch, node: int, now: float) -> None:
    """Lets every rule that holds now respond to a node that was found."""
    rules, group = watch.rules, watch.rules.node_group[node]
    for number in range(rules.total):
        rule = row(rules.rows, number)
        if is_on(rule, now, watch.slack) and rules.waits[number * watch.people.nodes + node] == 0:
            if rule.kind == TRACE:
                _trace(watch, number, node, now)
            elif rule.kind == CLOSE and group >= 0:
                _close(watch, number, group, now)

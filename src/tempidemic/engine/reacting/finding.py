"""How cases are found: by their symptoms, or by tests."""

import math
from typing import Any

from tempidemic.engine.compiled import helper, keep_apart, routine, whole
from tempidemic.engine.course import FIELDS, ONSET, Case, Course, Path
from tempidemic.engine.laws import next_length
from tempidemic.engine.reacting.absences import absence, send_home
from tempidemic.engine.reacting.agenda import (
    NEGATIVE,
    POSITIVE,
    REACHED,
    RESPONSE,
    ROUND,
    SOURCE_STOPS,
    SYMPTOMS,
    TAKES_PART,
    TEST,
    happens,
    has_trait,
    schedule,
)
from tempidemic.engine.reacting.tables import (
    ISOLATE,
    NONE,
    SCREEN,
    SEND_HOME,
    Agenda,
    Watch,
    person,
    row,
)

IN_SERIES = -2  # the link of a test that is repeated in place of an absence


@helper
def is_on(rule: Any, now: float, slack: float) -> Any:
    """Whether a rule holds now."""
    return rule.since < math.inf and rule.first - slack <= now <= rule.last + slack


@helper
def switch_on(agenda: Agenda, rule: Any, number: int, now: float) -> None:
    """Begins a rule, with its first round if it has rounds."""
    rule.since = now
    if rule.kind == SCREEN or rule.kind == SEND_HOME:
        schedule(agenda, max(now, rule.first), whole(ROUND), number, whole(NONE), whole(NONE))


@helper
def watch_case(watch: Watch, course: Course, path: Path, case: Case, node: int) -> None:
    """Keeps a new case's stages for its tests, and books its discovery by symptoms."""
    at, agenda, who = watch.at, watch.agenda, row(watch.persons, node)
    if at.steps + case.steps > agenda.room:
        agenda.at.full = True
        return
    who.case, who.stage, who.step, who.stop = at.cases, 0, at.steps, at.steps + case.steps
    at.cases, at.steps = at.cases + 1, who.stop
    # A source's periods hold their start, and an isolation with no duration is such a period.
    early, kept = case.edge - watch.slack, row(watch.cases, who.case)
    kept.found, kept.over = False, case.over + early
    onset = math.inf
    for k in range(case.steps):
        step = row(watch.steps, who.step + k)
        step.stage, step.entered = path.stages[k], path.entered[k] + case.edge
        if course.rows[FIELDS * step.stage + ONSET]:
            onset = min(onset, path.entered[k])
    for number in range(watch.rules.total if onset < math.inf else 0):
        rule = row(watch.rules.rows, number)
        if rule.kind == ISOLATE and happens(agenda.at, rule.chance):
            time = onset + rule.delay * next_length(watch.rules.laws, rule.delay_law, watch.draws)
            if time < case.departs:
                schedule(agenda, time, whole(SYMPTOMS), number, node, who.case)
                if early < 0 and rule.duration == math.inf:
                    schedule(agenda, time + early, whole(SOURCE_STOPS), number, node, who.case)


@routine
def take_test(watch: Watch, number: int, node: int, now: float, link: int) -> None:
    """Tests a node, if it can be. A link from 0 up is the order that a negative result ends."""
    keep_apart()
    rules, people, time = watch.rules, watch.people, now - watch.slack
    rule, who = row(rules.rows, number), person(watch.persons, watch.at.run, node)
    if people.has_stays and not people.arrival[node] <= now + watch.slack < people.departure[node]:
        return
    if now + watch.slack >= watch.agenda.end or (link < 0 and absence(watch.orders, who, time)[0]):
        return
    fresh, case = time > who.tested, whole(NONE)  # one test serves all who ask at one moment
    if fresh:
        day = whole((now + watch.slack - rules.dawn) / rules.day)
        rule.day, rule.used = day, rule.used if day == rule.day else 0
        if rule.used >= rule.tests_per_day:
            return
        rule.used += 1
        watch.at.tests += 1
        while who.step < who.stop and row(watch.steps, who.step).entered < now:
            who.stage = row(watch.steps, who.step).stage
            who.step += 1
        chance = rule.false_positives
        if rules.detectable[who.stage] > 0:
            chance, case = rules.detectable[who.stage], who.case
        who.tested, who.positive = now, happens(watch.agenda.at, chance)
    if fresh if who.positive else link >= 0:
        scale, law = rule.test_delay, rule.test_delay_law
        if rule.kind == SCREEN and link < 0:
            scale, law = rule.delay, rule.delay_law
        known = now + scale * next_length(rules.laws, law, watch.draws)
        kind, link = (POSITIVE, case) if who.positive else (NEGATIVE, link)
        schedule(watch.agenda, known, whole(kind), number, node, link)


@helper
def booked_test(watch: Watch, number: int, node: int, now: float, link: int) -> None:
    """Takes a test that was booked, unless its absence is over, and books the next."""
    if link >= 0 and now + watch.slack >= row(watch.orders, link).end:
        return
    take_test(watch, number, node, now, link)
    again, who = now + row(watch.rules.rows, number).test_every, row(watch.persons, node)
    if link == IN_SERIES:
        who.in_series = again - watch.slack <= who.series_until
    if link >= 0 or (link == IN_SERIES and who.in_series):
        schedule(watch.agenda, again, whole(TEST), number, node, link)


@helper
def hold_round(watch: Watch, number: int, now: float) -> None:
    """Screens those who take part, or sends home those whom a plan has picked."""
    rule, nodes, none = row(watch.rules.rows, number), watch.people.nodes, whole(NONE)
    if not is_on(rule, now, watch.slack):
        return
    for node in range(nodes):
        picked = watch.rules.waits[number * nodes + node] < math.inf
        if not (picked and has_trait(watch.at.traits, TAKES_PART, number, node, rule.chance)):
            continue
        if rule.kind == SEND_HOME:
            send_home(watch, number, node, now, rule.last)
        elif rule.tests_per_day < math.inf:  # the agenda puts them in a random order
            schedule(watch.agenda, now, whole(TEST), number, node, none)
        else:
            take_test(watch, number, node, now, none)
    if rule.kind == SCREEN:
        first = max(rule.since, rule.first)  # counted from there, so that no rounding adds up
        again = first + rule.every * (whole((now - first) / rule.every + 0.5) + 1)
        schedule(watch.agenda, again, whole(ROUND), number, none, none)


@helper
def find(watch: Watch, number: int, node: int, now: float, case: int) -> None:
    """Finds a case, or with none a false positive. Neither is news about someone who is known."""
    rules, at, agenda = watch.rules, watch.at, watch.agenda
    rule, who = row(rules.rows, number), row(watch.persons, node)
    if now - watch.slack <= who.known_until if case == NONE else row(watch.cases, case).found:
        return
    until = now + rule.duration
    if case != NONE:
        row(watch.cases, case).found = True
        until = row(watch.cases, case).over if until == math.inf else until
    who.known_until = max(who.known_until, until)
    if rule.lag > 0:
        leaves = now + rule.lag * next_length(rules.laws, rule.lag_law, watch.draws)
        schedule(agenda, leaves, whole(REACHED), number, node, whole(NONE))
    else:
        send_home(watch, number, node, now, until)

    finding = row(watch.findings, at.found)  # each came of an event, so there is room
    finding.time, finding.group = now, rules.node_group[node]
    if finding.group >= 0:
        finding.earlier = watch.latest_finding[finding.group]
        watch.latest_finding[finding.group] = at.found
    at.found += 1
    for other in range(rules.total):
        if row(rules.rows, other).after_cases == at.found:
            switch_on(agenda, row(rules.rows, other), other, now)
    schedule(agenda, now, whole(RESPONSE), number, node, whole(NONE))

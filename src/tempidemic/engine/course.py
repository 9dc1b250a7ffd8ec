"""A disease as the kernels see it: a graph of stages in flat arrays, and a case's walk through it.

Stage 0 is the susceptible one. Stages that transmit alike share a level. All of this is data, so a
new disease needs no new compilation.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from tempidemic.core.arrays import Array
from tempidemic.engine.compiled import helper, keep_apart, routine, whole
from tempidemic.engine.draws import Draws, exponential, hazard_of_chance
from tempidemic.engine.laws import Laws, next_length
from tempidemic.engine.memory import scratch
from tempidemic.engine.timeline import Timeline

CERTAIN = 1e100  # the hazard of probability 1; finite, so that a weight of 0 still gives 0
SURE = 40.0  # no exponential draw reaches this
_STRONG, _LONG = 0.05, 0.02  # a hazard, and a share of the window

# The fields of a row. LAW is a place among the laws, FIXED or FINAL. THEN is the next stage, or ~k
# for the branches from k on. LEVEL is from 0 up if the stage transmits, and else WAITING if a later
# one may, or OVER. ONSET is 1 if the delay to isolation counts from the stage.
LAW, THEN, LEVEL, ONSET = range(4)
FIELDS = 4
FIXED, FINAL = -1, -2
WAITING, OVER = -1, -2
# How a case begins. A role above 0 is the stage in which a node is put.
BY_CONTACT, SOURCE, IMPORTED, NOBODY = 0, -1, -2, -3


class Isolation(NamedTuple):
    """How cases are found."""

    hazard: float  # that a case is found; 0 if none is sought
    law: int  # of the delay
    scale: float
    start: float
    end: float


class Transmission(NamedTuple):
    """The hazard −ln(1 − probability) of a contact."""

    levels: int
    classes: int  # of nodes with the same factors; 0 if they are too many for a table
    node_class: Array
    hazards: Array  # by level, class of the infector, class of the node at risk; else probabilities
    factors: Array  # with no table, by node: infectiousness and susceptibility
    strength: int  # the law of each case's own factor on its hazards, or −1
    random_ties: bool


class Course(NamedTuple):
    """The stages. People of one kind have a row for each."""

    first: int  # the stage in which an infection begins
    prompt: bool  # that stage transmits
    phases: int  # its period is the sum of so many exponential ones that are alike; or 0
    reinfects: bool
    loops: bool
    fixed: bool  # nothing is random, so that a node's cases of one moment share their whole course
    differs: bool  # there are several kinds of people
    node_row: Array  # if so, by node: its row of stage 0
    rows: Array  # by row and field
    scales: Array  # by row: the factor on its law
    branches: Array  # (hazard, stage) pairs; the first hazard above an exponential number is taken
    laws: Laws
    isolation: Isolation
    passing: Transmission


class Path(NamedTuple):
    """The latest case's stages, and its spells: stretches in which it transmits at one level."""

    room: int
    stages: Array
    entered: Array
    levels: Array
    spells: Array  # (start, stop) pairs


class Case(NamedTuple):
    """One infection, with the rest in the `Path`. A contact at t follows x if t > x + edge."""

    infected: float
    skipped: int  # stages that a source passes in no time
    steps: int  # stages in the path; its `room` if there are too many
    spells: int
    over: float  # can transmit no more, even if it is not isolated
    isolated: float
    resumes: float  # is susceptible again
    departs: float
    edge: float


def new_path(room: int) -> Path:
    """Returns space for a case with fewer than `room` stages."""
    stages, levels = (scratch(name, room, np.int64) for name in ("path", "levels"))
    entered, spells = (scratch(name, 2 * room, np.float64) for name in ("entered", "spells"))
    return Path(room, stages, entered, levels, spells)


def straight_stages(course: Course) -> list[int]:
    """Returns the stages that every case passes through, if there is one way; else none."""
    rows, stages = course.rows.reshape(-1, FIELDS), [course.first]
    bases = np.unique(course.node_row) if course.differs else None
    while not (course.loops or course.isolation.hazard):
        row = rows[stages[-1]]
        if row[THEN] < 0 or (bases is not None and (rows[bases + stages[-1]] != row).any()):
            break
        if row[LAW] == FINAL:
            return stages
        stages.append(int(row[THEN]))
    return []


def only_stage(course: Course) -> int:
    """Returns the stage that transmits, if the stages are straight and no other does; else 0."""
    transmit = [k for k in straight_stages(course) if course.rows[FIELDS * k + LEVEL] >= 0]
    return transmit[0] if len(transmit) == 1 else 0


def aged_phases(course: Course, window: float) -> int:
    """Returns how many exponential phases make up every infection, if the sweep is to age them.

    With a weak or brief disease most phases would end alone. Drawing each period is then quicker.
    """
    strong = highest_hazard(course.passing) > _STRONG
    pays = course.phases == 1 or (strong and course.scales[course.first] > _LONG * window)
    if not (course.phases and pays) or course.reinfects or len(straight_stages(course)) != 2:
        return 0
    return course.phases if only_stage(course) == course.first else 0


def highest_hazard(passing: Transmission) -> float:
    """Returns a bound on the hazard of a contact of weight 1."""
    if passing.strength >= 0:
        return CERTAIN
    if passing.classes:
        return float(passing.hazards.max())
    chance = float(passing.hazards.max() * passing.factors.reshape(-1, 2).max(axis=0).prod())
    return chance / (1 - chance) if chance < 1 else CERTAIN


@helper
def scale_of(course: Course, node: int, stage: int) -> Any:
    """Returns the factor on the law of a node's period in a stage."""
    return course.scales[stage + course.node_row[node] if course.differs else stage]


@routine
def _isolated(
    isolation: Isolation, rows: Any, laws: Laws, draws: Draws, path: Path, steps: int
) -> Any:
    keep_apart()
    for step in range(steps):
        if rows[FIELDS * path.stages[step] + ONSET]:
            found = path.entered[step] + isolation.scale * next_length(laws, isolation.law, draws)
            missed = isolation.hazard < SURE and exponential(draws) >= isolation.hazard
            return math.inf if missed or not isolation.start <= found <= isolation.end else found
    return math.inf


@helper
def first_stage(course: Course, role: int) -> Any:
    """Returns the stage in which a case of that role begins."""
    return role if role > 0 else course.first


@helper
def draw_case(
    course: Course, timeline: Timeline, draws: Draws, path: Path, node: int, role: int,
    now: float, departs: float, protected: Any,
) -> Case:  # fmt: skip
    """Draws the course of an infection that begins now.

    A source skips the stages before the first that transmits. Its periods, and those of a node that
    is put in a stage, hold their start and not their end. For all others it is the other way round.
    """
    base = whole(course.node_row[node]) if course.differs else 0
    stage, time, over = first_stage(course, role), now, 0.0 if role > 0 else now
    steps = spells = skipped = 0
    previous = OVER
    while True:
        path.stages[steps], path.entered[steps] = stage, time
        at, steps = FIELDS * (base + stage), steps + 1
        law, level = course.rows[at + LAW], course.rows[at + LEVEL]
        last = law == FINAL or (
            course.loops and (time - timeline.slack > timeline.end or steps == path.room)
        )
        if last and level == OVER:
            break
        until = time
        if last:
            until = math.inf
        elif role == SOURCE and level == WAITING and not spells:
            skipped = steps
        else:
            until += course.scales[base + stage] * next_length(course.laws, law, draws)
        if level >= 0:
            if level != previous:
                path.levels[spells], path.spells[2 * spells] = level, time
                spells += 1
            path.spells[2 * spells - 1] = until
        over = over if level == OVER else until
        if last:
            break
        stage, time, previous = course.rows[at + THEN], until, level
        if stage < 0:
            branch, drawn = ~stage, exponential(draws)
            while course.branches[2 * branch] <= drawn:
                branch += 1
            stage = whole(course.branches[2 * branch + 1])
    isolated = now if protected else math.inf
    if course.isolation.hazard > 0 and not protected:
        isolated = _isolated(course.isolation, course.rows, course.laws, draws, path, steps)
    edge = timeline.slack if role == BY_CONTACT or role == IMPORTED else -timeline.slack  # noqa: SIM109
    resumes = math.inf if stage else time
    return Case(now, skipped, steps, spells, over, isolated, resumes, departs, edge)


@routine
def _hazard(chance: float) -> Any:
    keep_apart()
    return CERTAIN if chance >= 1 else hazard_of_chance(chance)


@helper
def hazard_of(passing: Transmission, level: int, infector: int, target: int) -> Any:
    """Returns the hazard of a contact of weight 1."""
    if passing.classes == 1:
        return passing.hazards[level]
    if passing.classes == 0:
        factor = passing.factors[2 * infector] * passing.factors[2 * target + 1]
        return _hazard(passing.hazards[level] * factor)
    row = level * passing.classes + passing.node_class[infector]
    return passing.hazards[row * passing.classes + passing.node_class[target]]

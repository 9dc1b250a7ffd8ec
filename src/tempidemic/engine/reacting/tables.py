"""Measures as the kernel sees them, and the tables of what they have done in a run."""

import math
from typing import Any, NamedTuple

import numba
import numpy as np

from tempidemic.core.arrays import Array
from tempidemic.engine.compiled import data_pointer, helper, primitive
from tempidemic.engine.draws import Draws, new_draws
from tempidemic.engine.laws import Laws
from tempidemic.engine.memory import record, scratch
from tempidemic.engine.neighbours import Neighbours
from tempidemic.engine.runs import Population
from tempidemic.engine.timeline import Timeline

# The kinds of rules. The last three are measures that were planned ahead.
ISOLATE, SCREEN, TRACE, CLOSE, SEND_HOME, WEAKEN, VACCINATE = range(7)
COSTS = ("days_absent", "open_days_absent", "uninfected_days_absent", "tests", "found")
NONE = -1  # in place of a row of any table
NEVER = np.iinfo(np.int64).max  # in place of a key
_TICKS = 2.0**39  # in the window; events within one count as simultaneous


def _table(whole: str = "", real: str = "", flags: str = "") -> Any:
    kinds = ((whole, np.int64), (real, np.float64), (flags, np.bool_))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


# A measure's keywords, with times counted from the start of the window. A delay is a law and its
# scale, and what is not set is infinite. `chance` is its probability or share, and `lookback` and
# `minimum` also serve a closure. `since` (when it came on), `day` and `used` change within a run.
RULE = _table(
    "kind after_cases degree table delay_law lag_law test_delay_law day used",
    "first last chance delay lag test_delay duration adherence catching passing every lookback "
    "minimum app release_after test_every false_positives tests_per_day since",
    "test_instead renew",
)
# `run` says which run the row is of. `step`:`stop` are the stages that its latest `case` has yet
# to enter, and `order` is its latest. `known_until` ends the isolation after it was last found.
# `due` is the key of a queued attempt on it, behind which others are `waiting`.
PERSON = _table(
    "run order case step stop stage tracing due waiting",
    "away_until met resumes known_until tested series_until counted_until",
    "infected positive in_series",
)
CASE = _table(real="over", flags="found")
STEP = _table("stage", "entered")
ATTEMPT = _table("key infector place waiting", "hazard", "of_source")  # a successful contact
# An absence in (start, end]. The node's `earlier` orders all end by `earlier_until`.
ORDER = _table("node earlier", "start end earlier_until catching passing")
FINDING = _table("group earlier", "time")  # `earlier` is the one before it in the group
EVENT = _table("kind rule node link", "time")


class Rules(NamedTuple):
    """The measures of a simulation."""

    total: int
    rows: Array
    laws: Laws
    waits: Array  # by rule and node: infinite if it is left out, else the wait for its dose or 0
    detectable: Array  # by stage
    node_group: Array  # −1 for a node with no group
    group_offsets: Array
    members: Array
    met: Neighbours  # the contacts that tracing sees, in both directions
    weakened: Array  # by `table` of a WEAKEN rule and place among the neighbours: the factor
    kept: Array  # the same by place in `met`: 0 if the contact no longer takes place
    waits_for_cases: bool  # whether any planned measure waits for cases
    day: float  # its length
    dawn: float  # when the first day begins; at most 0
    open_before: Array  # by day: the number of open days before it
    absent: int  # the state that curves count the absent in


class Agenda(NamedTuple):
    """What the measures have yet to do, in order."""

    room: int
    end: float
    ticks_per_time: float
    heap: Array  # (key, row of `events`) pairs
    events: Array
    at: Any  # size, events, full; and the key and counter of the measures' random numbers


class Watch(NamedTuple):
    """The measures, and all that a run under them keeps."""

    rules: Rules
    people: Population
    agenda: Agenda
    slack: float
    draws: Draws  # of the delays
    persons: Array
    cases: Array
    steps: Array
    attempts: Array
    orders: Array
    findings: Array
    latest_finding: Array  # by group
    partners: Array  # scratch for tracing, like `reached`
    reached: Array
    costs: Array  # by run and cost
    at: Any  # the run, the key of its people's traits, and counts


def new_watch(rules: Rules, people: Population, timeline: Timeline, runs: int, room: int) -> Watch:
    """Returns empty tables of `room` rows each."""
    tables = {"cases": CASE, "steps": STEP, "attempts": ATTEMPT, "orders": ORDER}
    heap, events = scratch("agenda", 2 * room + 2, np.int64), scratch("events", room, EVENT)
    at = record(size=np.int64, events=np.int64, key=np.uint64, counter=np.int64, full=np.bool_)
    agenda = Agenda(room, timeline.end, _TICKS / (timeline.end or 1.0), heap, events, at)
    persons = scratch("persons", people.nodes, PERSON)
    persons["run"] = NONE
    counts = dict.fromkeys(("run", "tracing", "tests", "found", *tables), np.int64)
    return Watch(
        rules=rules._replace(rows=rules.rows.copy()),
        people=people,
        agenda=agenda,
        slack=timeline.slack,
        draws=new_draws(rules.laws.total, "draws of the rules"),
        persons=persons,
        **{name: scratch(f"watched {name}", room, kind) for name, kind in tables.items()},
        findings=scratch("findings", room, FINDING),
        latest_finding=np.full(len(rules.group_offsets), NONE),
        partners=scratch("partners", people.nodes + 1, np.int64),
        reached=scratch("reached", people.nodes, np.int64),
        costs=np.zeros(runs * len(COSTS)),
        at=record(traits=np.uint64, **counts),
    )


@primitive
def _address(typing_context: Any, table: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.gep(data_pointer(context, builder, table, args[0]), [args[1]])

    return table.dtype(table, numba.int64), generate


@helper
def _checked(table: Any, number: int) -> Any:
    return table[number]


row = _checked if numba.config.BOUNDSCHECK else _address  # a table's row, to be changed in place


@helper
def person(persons: Any, run: int, node: int) -> Any:
    """Returns a node's row. It is cleared on first use, so a run pays only for those it touches."""
    who = row(persons, node)
    if who.run != run:
        who.run, who.due = run, NEVER
        who.order = who.case = who.waiting = NONE
        who.step = who.stop = who.stage = who.tracing = 0
        who.away_until = who.resumes = who.known_until = who.tested = who.series_until = -math.inf
        who.met = who.counted_until = 0.0
        who.infected = who.positive = who.in_series = False
    return who

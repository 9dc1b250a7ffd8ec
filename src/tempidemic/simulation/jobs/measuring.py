"""One batch of runs: gives a kernel its buffers, and collects what was measured."""

import bisect
import itertools
from collections.abc import Callable

import numpy as np

from tempidemic.core.arrays import Array, Floats, Ints
from tempidemic.core.errors import InputError
from tempidemic.engine.bits import WORDS
from tempidemic.engine.course import new_path
from tempidemic.engine.measuring.curves import curve_sums, new_curves
from tempidemic.engine.measuring.tally import HISTORY, LOGGED, TRANSMISSIONS, Log, Risk, Tally
from tempidemic.engine.measuring.timing import (
    LAST_END,
    MEASURES,
    PEAK,
    PEAK_TIME,
    TIME_TO_10,
    TIME_TO_90,
    new_timing,
)
from tempidemic.engine.memory import record, scratch
from tempidemic.engine.runs import Population, Runs
from tempidemic.engine.timeline import Timeline
from tempidemic.network.queries import clock_of
from tempidemic.running.batches import Partial, raise_if_stopped
from tempidemic.simulation.jobs.barren import Barren
from tempidemic.simulation.jobs.indexes import NO_NODES
from tempidemic.simulation.jobs.job import Job
from tempidemic.simulation.jobs.lineup import Lineup

_FIRST_ROOM = 1 << 23  # entries in a buffer; memory that is never written costs nothing
_FIRST_PATH, _LONGEST_PATH = 64, 1 << 20  # stages that a case with loops can pass through

# Fills the tally, with buffers of the given room. It may return more arrays, by run in lane order.
Spread = Callable[[Runs, Tally, int], Partial | None]


def measure(
    job: Job, spread: Spread, timeline: Timeline, people: Population, lineup: Lineup, *,
    one_by_one: bool, first: int,
) -> Partial:  # fmt: skip
    """Returns the measures of the runs.

    Args:
        one_by_one: Whether `spread` ends each run before it begins the next.
        first: The number of the batch's first run.
    """
    source, start, runs, order, sampled, barren, closes = lineup
    detail, sample_row = _detail(job, first, len(source)), NO_NODES
    if job.curve_points:
        sample_row = np.full(len(source), -1, np.int32)
        sample_row[sampled] = np.arange(len(sampled))
    in_order = (values[order] if len(values) else values for values in (sample_row, detail))
    tally, more = fill_tally(
        job, spread, timeline, people, runs, one_by_one, len(sampled), *in_order
    )

    found = _by_lane(job, tally, np.zeros(runs.total) if runs.mixed else runs.times[:: runs.seeds])
    found |= more
    if closes:
        part = barren.columns() if barren else {}
        for name, values in found.items():
            if name not in part:
                part[name] = np.zeros(len(source), values.dtype)
            part[name][order] = values
        part |= {"source": source, "start": start + clock_of(job.network).start}
    else:
        part = {name: values.copy() for name, values in found.items()} | {"run": order}
    if job.curve_points:
        if barren:
            barren.add_curves(tally.curves, sample_row)
        part["curve_sums"] = curve_sums(tally.curves)
        series = tally.curves.layout.series
        part["curve_sample"] = tally.curves.sample.reshape(-1, job.curve_points, series)
    if tally.risk.wanted:
        if barren:
            barren.add_risk(tally.risk)
        part["node_sums"], part["group_sums"] = tally.risk.by_node, tally.risk.by_group
    if len(detail):
        part["who"], part["when"] = _log(tally, order, barren, detail)
    return part


def fill_tally(
    job: Job, spread: Spread, timeline: Timeline, people: Population, runs: Runs, one_by_one: bool,
    sampled: int, sample_row: Ints, detail: Array,
) -> tuple[Tally, Partial]:  # fmt: skip
    """Lets `spread` simulate the runs. Returns their tally, and what else it has measured."""
    usual = min(_FIRST_ROOM, 4 * people.nodes * runs.lanes + 4096)
    for growth in (4**again for again in itertools.count()):
        tally = _new_tally(
            job, timeline, people, runs, sampled, sample_row, detail, usual, growth, one_by_one
        )
        more = spread(runs, tally, usual * growth) or {}
        raise_if_stopped()
        if not tally.at["full"]:  # else the same draws again, so that no result shows the room
            break
        if tally.at["endless"] and tally.path.room >= _LONGEST_PATH:
            raise InputError(
                f"A case passes through over {_LONGEST_PATH:,} stages. Lengthen the periods in "
                "the disease's loop; a bare number is in the data's own unit."
            )
    return tally, more


def _detail(job: Job, first: int, count: int) -> Array:
    """Returns what is logged of each run; empty if nothing is."""
    logs = "transmissions" in job.record
    if not (logs or job.histories):
        return np.empty(0, np.int8)
    detail = np.full(count, TRANSMISSIONS * logs, np.int8)
    low, high = (bisect.bisect_left(job.histories, run) for run in (first, first + count))
    detail[np.array(job.histories[low:high], int) - first] = HISTORY
    return detail


def _new_tally(
    job: Job, timeline: Timeline, people: Population, runs: Runs, sampled: int, sample_row: Ints,
    detail: Array, usual: int, growth: int, one_by_one: bool,
) -> Tally:  # fmt: skip
    course, end, slack, room = job.course, timeline.end, timeline.slack, usual * growth
    timed = runs.total if "timing" in job.record else 0
    heap_room = min(4 * people.nodes, usual if one_by_one else 4 * usual // runs.lanes) + 72
    curves = new_curves(
        job.curve_points, job.curve_step, end, slack, runs.lanes, job.layout(people.has_stays),
        sampled, sample_row,
    )  # fmt: skip
    node_group = job.node_group if "risk" in job.record else NO_NODES
    groups = int(node_group.max(initial=-1)) + 1
    logged = room if len(detail) else 0
    size, secondary, ongoing = (
        scratch(name, runs.total + 64, np.int32, 0) for name in ("size", "secondary", "ongoing")
    )
    timing = new_timing(
        timed, end, slack, job.population, runs.lanes, heap_room * growth, one_by_one
    )
    return Tally(
        size=size,
        secondary=secondary,
        ongoing=ongoing,
        going=np.zeros(WORDS, np.uint64),
        immune=scratch("immune", people.nodes * WORDS * people.has_immune, np.uint64),
        ever=scratch("ever", people.nodes * WORDS * course.reinfects, np.uint64),
        path=new_path(len(job.graph) + 2 + course.loops * _FIRST_PATH * growth),
        timing=timing,
        curves=curves,
        risk=Risk(
            len(node_group) > 0, np.zeros(len(node_group), np.int64), groups,
            node_group, scratch("groups", groups * curves.width, np.int32, 0),
            np.zeros(2 * groups),
        ),
        log=Log(
            logged, HISTORY in detail, detail, scratch("who", LOGGED * logged, np.int32),
            scratch("when", logged, float),
        ),
        at=record(
            first=np.int64, width=np.int64, logged=np.int64, full=np.bool_, endless=np.bool_
        ),
    )  # fmt: skip


def _by_lane(job: Job, tally: Tally, start: Floats) -> Partial:
    """Returns the measures of the kernel's runs, with times counted from `start`."""
    count = len(start)
    part = {
        "size": tally.size[:count],
        "secondary": tally.secondary[:count],
        "ongoing": tally.ongoing[:count] > 0,
    }
    if not tally.timing.wanted:
        return part
    measures = tally.timing.measures.reshape(-1, MEASURES)
    peak_time = np.fmax(measures[:, PEAK_TIME], start)
    return part | {
        "duration": measures[:, LAST_END] - start,
        "peak": measures[:, PEAK] / np.maximum(job.present(peak_time), 1),
        "peak_time": peak_time - start,
        "time_to_10": measures[:, TIME_TO_10] - start,
        "time_to_90": measures[:, TIME_TO_90] - start,
    }


def _log(tally: Tally, order: Ints, barren: Barren | None, detail: Array) -> tuple[Array, Floats]:
    """Returns the rows of the log by run."""
    logged = int(tally.at["logged"])
    who = tally.log.who[: LOGGED * logged].reshape(-1, LOGGED).astype(np.int64)
    who[:, 0], when = order[who[:, 0]], tally.log.when[:logged]
    if barren:
        who, when = map(np.concatenate, zip((who, when), barren.log(detail), strict=True))
    by_run = np.argsort(who[:, 0], kind="stable")
    return who[by_run], when[by_run]

"""Compartment curves, summed over runs block by block.

A case is counted where it crosses from one state to the next, in the lane of its run and at the
first point of the time grid that is not earlier. Running sums of the crossings into and out of a
compartment then give every lane's curves, of which only totals, squares and a sample are kept.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from tempidemic.core.arrays import Array, Floats, frozen
from tempidemic.engine.bits import bump
from tempidemic.engine.compiled import entry, helper, routine, whole
from tempidemic.engine.course import Case, Path
from tempidemic.engine.memory import record, scratch

_SMALL_BITS = 11  # the squares of 512 counts of so many bits add up to less than 2^31


class Layout(NamedTuple):
    """Which crossings there are, and how they add up to series.

    The states are the stages, and last that of the immune. Whoever departs crosses to state 0.
    """

    states: int
    kinds: int  # of crossings, over all groups
    kind: Array  # by state left and state entered, in the first group
    grouped: bool
    node_kind: Array  # if so, by node: the first kind of its group
    series: int
    fresh: int  # the first so many series count only since the point before
    bounds: Array  # series s adds the terms bounds[2s]:bounds[2s + 1], and takes off the next
    terms: Array


class Grid(NamedTuple):
    """The points in time. The last is the end of the window."""

    points: int
    points_per_time: float
    end: float
    slack: float


class Curves(NamedTuple):
    """The curves of a batch."""

    points: int  # 0 if no curves are wanted
    grid: Grid
    width: int  # lanes, rounded up to whole words
    layout: Layout
    # By kind, point and lane. One more point holds the running sums, and two spare rows follow.
    crossings: Array
    sums: Array  # by point, series and power; each is the change from the point before
    sample_row: Array  # by run: its row in `sample`, or −1
    sampled: Array  # scratch: the lanes of the block that have a row
    sample: Array  # by row, point and series
    touched: Any


def new_curves(
    points: int,
    step: float,
    end: float,
    slack: float,
    lanes: int,
    layout: Layout,
    rows: int,
    sample_row: Array,
) -> Curves:
    """Returns empty curves, with a sample of so many rows."""
    width = -(-lanes // 64) * 64
    touched = record(low=np.int64, high=np.int64)
    touched["low"] = points
    return Curves(
        points, Grid(points, 1 / step, end, slack), width, layout,
        scratch("crossings", (layout.kinds * (points + 1) + 2) * width, np.int32, 0),
        np.zeros((points + 1) * layout.series * 2, np.float64),
        frozen(sample_row, np.int32),
        np.zeros(width, np.int32),
        np.zeros(rows * points * layout.series, np.int32),
        touched,
    )  # fmt: skip


def curve_sums(curves: Curves) -> Array:
    """Returns the sums over runs, by point, series and power (first, second)."""
    return curves.sums.reshape(-1, curves.layout.series, 2)[:-1].cumsum(axis=0)


def series_of(layout: Layout) -> Array:
    """Returns what a crossing adds to a series, by kind and series."""
    sides = np.repeat(np.arange(2 * layout.series), np.diff(layout.bounds))
    effects = np.zeros((layout.kinds, layout.series), np.int32)
    np.add.at(effects, (layout.terms, sides >> 1), 1 - 2 * (sides & 1))
    return effects


def points_of(curves: Curves, times: Floats) -> Array:
    """Returns the point at which each crossing is counted, or `points` if it is too late."""
    points = np.empty(len(times), np.int64)
    _find_points(curves.grid, frozen(times), points)
    return points


@entry
def _find_points(grid: Grid, times: Any, points: Any) -> None:
    for k in range(len(times)):
        points[k] = _point(grid, times[k])


@helper
def _row(curves: Curves, kind: int, point: int) -> Any:
    return (kind * (curves.points + 1) + point) * curves.width


@helper
def _point(grid: Grid, time: float) -> Any:
    point = min(np.ceil(max(time - grid.slack, 0.0) * grid.points_per_time), grid.points - 1.0)
    return grid.points if time - grid.slack > grid.end else whole(point)


@helper
def place_of(curves: Curves, node: int, left: int, entered: int, time: float) -> Any:
    """Returns where the lanes of a crossing begin, or −1 if it comes after the window."""
    layout, point = curves.layout, _point(curves.grid, time)
    if point == curves.points:
        return -1
    curves.touched.low = min(curves.touched.low, point)
    curves.touched.high = max(curves.touched.high, point)
    kind = layout.kind[left * layout.states + entered]
    return _row(curves, kind + layout.node_kind[node] if layout.grouped else kind, point)


@helper
def cross(
    curves: Curves, node: int, left: int, entered: int, time: float, lane: int, lanes: Any
) -> None:
    """Counts a crossing in the given lanes of the word that begins at `lane`."""
    place = place_of(curves, node, left, entered, time)
    if place >= 0:
        bump(curves.crossings, place + lane, lanes, 1)


@helper
def cross_each(
    curves: Curves, left: int, entered: int, lanes: Any, times: Any, count: int, places: Any
) -> None:
    """Counts crossings within the window, each in one lane, if there are no groups."""
    kind = curves.layout.kind[left * curves.layout.states + entered]
    low, high = curves.touched.low, curves.touched.high
    for k in range(count):
        point = min(_point(curves.grid, times[k]), curves.points - 1)
        low, high = min(low, point), max(high, point)
        places[k] = _row(curves, kind, point) + lanes[k]
    for k in range(count):
        curves.crossings[places[k]] += 1
    curves.touched.low, curves.touched.high = low, high


@helper
def trace_course(curves: Curves, path: Path, case: Case, node: int, lane: int, lanes: Any) -> None:
    """Counts the crossings of a case after the first."""
    stage, step = path.stages[0], 1
    while stage and (step < case.steps or case.departs < math.inf):
        entered, time = whole(0), case.departs
        if step < case.steps and path.entered[step] <= time:
            entered, time = path.stages[step], path.entered[step]
        cross(curves, node, stage, entered, time, lane, lanes)
        stage, step = entered, step + 1


@helper
def trace_counts(curves: Curves, path: Path, case: Case, counts: Any) -> None:
    """Counts the crossings of so many cases in each lane, who never depart. Clears the counts."""
    for step in range(case.steps):
        left = path.stages[step - 1] if step else 0
        place = place_of(curves, whole(0), left, path.stages[step], path.entered[step])
        for lane in range(curves.width if place >= 0 else 0):
            curves.crossings[place + lane] += counts[lane]
    for lane in range(curves.width):
        counts[lane] = 0


@routine
def _absorb(values: Any, running: int, crossings: int, lanes: int) -> None:
    """Moves a point's crossings into the running sums."""
    for lane in range(lanes):
        values[running + lane] += values[crossings + lane]
        values[crossings + lane] = 0


@routine
def _total(curves: Curves, side: int, point: int, lanes: int) -> Any:
    """Returns the row with the sum of a series' terms of one sign; −1 if it takes off none."""
    layout, values = curves.layout, curves.crossings
    low, high = layout.bounds[side], layout.bounds[side + 1]
    if high - low == 1:
        return _row(curves, layout.terms[low], point)
    if high == low and side & 1:
        return -1
    spare = _row(curves, layout.kinds, side & 1)
    for lane in range(lanes):
        values[spare + lane] = 0
    for term in range(low, high):
        row = _row(curves, layout.terms[term], point)
        for lane in range(lanes):
            values[spare + lane] += values[row + lane]
    return spare


@helper
def _difference(values: Any, first: int, second: int, lane: int) -> Any:
    return np.int32(values[first + lane] - (values[second + lane] if second >= 0 else 0))


@routine
def _add(sums: Any, at: int, until: int, values: Any, first: int, second: int, lanes: int) -> None:
    """Adds the sum and the squares of a series over lanes, which hold from `at` to `until`."""
    total, squares, seen = np.int32(0), np.int32(0), np.int32(0)
    for lane in range(lanes):  # in 32 bits, which is twice as fast
        value = _difference(values, first, second, lane)
        total, squares = np.int32(total + value), np.int32(squares + value * value)
        seen = np.int32(seen | value)
    wide_total, wide_squares = whole(total), whole(squares)
    if seen >> _SMALL_BITS:
        wide_total = wide_squares = 0
        for lane in range(lanes):
            wide = whole(_difference(values, first, second, lane))
            wide_total, wide_squares = wide_total + wide, wide_squares + wide * wide
    sums[at] += wide_total
    sums[at + 1] += wide_squares
    sums[until] -= wide_total
    sums[until + 1] -= wide_squares


@routine
def close_curves(curves: Curves, first: int, runs: int) -> None:
    """Adds the curves of the block of runs that begins at `first`, and clears its lanes."""
    layout, points, values = curves.layout, curves.points, curves.crossings
    chosen, used = 0, (runs + 63) & ~63
    for lane in range(runs):
        curves.sampled[chosen] = lane
        chosen += curves.sample_row[first + lane] >= 0
    for kind in range(layout.kinds):
        for lane in range(_row(curves, kind, points), _row(curves, kind, points) + used):
            values[lane] = 0
    for point in range(curves.touched.low, curves.touched.high + 1):
        origin, until = point, point + 1
        for series in range(layout.series):
            if series == layout.fresh:
                for kind in range(layout.kinds):
                    _absorb(values, _row(curves, kind, points), _row(curves, kind, point), used)
                origin, until = points, points if point == curves.touched.high else until
            plus = _total(curves, 2 * series, origin, used)
            minus = _total(curves, 2 * series + 1, origin, used)
            at, stop = 2 * (point * layout.series + series), 2 * (until * layout.series + series)
            _add(curves.sums, at, stop, values, plus, minus, used)
            for k in range(chosen):
                lane = whole(curves.sampled[k])
                row = curves.sample_row[first + lane] * points
                value = _difference(values, plus, minus, lane)
                for later in range(row + point, row + until):
                    curves.sample[later * layout.series + series] = value
    curves.touched.low = points
    curves.touched.high = 0

"""Finds the first successful contact of every source, ahead of the kernels.

A run whose source has none is *barren*, as most runs of a weak disease are, and never reaches a
kernel. The others begin with that success, their *lead*. So the sweep's lanes all hold outbreaks,
and begin where those do.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from tempidemic.core.arrays import Array, Floats, Ints, frozen
from tempidemic.engine.compiled import bare, entry, prefetch, whole
from tempidemic.engine.course import FIELDS, FINAL, LAW, Course, only_stage, scale_of
from tempidemic.engine.draws import (
    AHEAD,
    Draws,
    exponential_of,
    new_draws,
    next_key,
    rehash,
    restart,
    uniform_of,
)
from tempidemic.engine.laws import draw_ahead
from tempidemic.engine.memory import scratch
from tempidemic.engine.neighbours import Neighbours, bucket_of, first_after, stamp_of
from tempidemic.engine.runs import Leads
from tempidemic.engine.timeline import Timeline

_MOST = 2.0**31  # failures


class Search(NamedTuple):
    """The sources of a batch, and what is found of them."""

    total: int
    stage: int  # which they enter at their starts
    nodes: Array
    starts: Array
    ends: Array  # of that stage
    seeks: bool  # if not, only the ends are drawn
    runs: Array  # those that have a lead,
    lengths: Array  # the draw from the stage's law in each,
    places: Array  # and the lead among the `Neighbours`
    bounds: Array  # scratch, for a few runs: stamps of their starts, of their ends, and contacts


class Found(NamedTuple):
    """What is known of a batch before the kernels run."""

    stage: int  # the one that transmits
    ends: Floats  # by run: of that stage in its source
    runs: Ints  # that have a lead


def has_leads(course: Course, weighted: bool) -> bool:
    """Whether a source's chance of having no success depends only on one period and a count."""
    alike = course.passing.classes == 1 and course.passing.strength < 0 and not weighted
    return alike and only_stage(course) > 0


def find_leads(
    near: Neighbours, timeline: Timeline, course: Course, nodes: Ints, starts: Floats, key: Any
) -> tuple[Found, Leads]:
    """Draws the period and the first success of each source. The leads' arrays are `scratch`."""
    search = _new_search(only_stage(course), nodes, starts, True)
    count = _search(near, timeline, course, search, new_draws(course.laws.total), key)
    law, found = int(course.rows[FIELDS * search.stage + LAW]), slice(count)
    leads = Leads(
        True, law, search.lengths[found], search.places[found], near.offsets, near.entries
    )
    return Found(search.stage, search.ends, search.runs[found].copy()), leads


def draw_ends(
    near: Neighbours, timeline: Timeline, course: Course, stage: int, nodes: Ints, starts: Floats,
    key: Any,
) -> Floats:  # fmt: skip
    """Returns when the nodes leave a later stage, which they enter at these times."""
    search = _new_search(stage, nodes, starts, False)
    _search(near, timeline, course, search, new_draws(course.laws.total), key)
    return search.ends


def _new_search(stage: int, nodes: Ints, starts: Floats, seeks: bool) -> Search:
    size = len(nodes)
    return Search(
        size, stage, frozen(nodes, np.int32), frozen(starts, np.float64), np.empty(size), seeks,
        scratch("led runs", size + 1, np.int64), scratch("led lengths", size + 1, np.float64),
        scratch("leads", size + 1, np.int64), scratch("lead bounds", 3 * AHEAD, np.int64),
    )  # fmt: skip


@entry
def _search(
    near: Neighbours, timeline: Timeline, course: Course, search: Search, draws: Draws, key: Any
) -> Any:
    near, timeline, course = bare(near), bare(timeline), bare(course)
    search, draws = bare(search), bare(draws)
    restart(draws, key)
    law, per_hazard = course.rows[FIELDS * search.stage + LAW], 1 / course.passing.hazards[0]
    lengths, at, bounds, count = draws.buffer, whole(0), search.bounds, 0
    if law >= 0:
        lengths, at = draws.lengths, law * AHEAD
    for k in range(AHEAD):
        draws.buffer[k] = math.inf if law == FINAL else 1.0
    for first in range(0, search.total, AHEAD):
        size, chances = min(AHEAD, search.total - first), next_key(draws)
        if law >= 0:
            draw_ahead(course.laws, law, draws)
        for k in range(size):
            scale = 1.0 if law == FINAL else scale_of(course, search.nodes[first + k], search.stage)
            search.ends[first + k] = search.starts[first + k] + scale * lengths[at + k]
        if not search.seeks:
            continue

        # The guide bounds a source's contacts, and most sources would fail in more than that. The
        # failures are −ln(1 − u) / hazard, and so no fewer than u / hazard.
        for k in range(size):
            bounds[k] = stamp_of(near, search.starts[first + k] - timeline.slack)
            bounds[AHEAD + k] = stamp_of(near, search.ends[first + k])
            bounds[2 * AHEAD + k] = whole(min(uniform_of(rehash(chances, k)) * per_hazard, _MOST))
        doubtful = count
        for k in range(size):
            node = whole(search.nodes[first + k])
            low, high = bucket_of(near, node, bounds[k]), bucket_of(near, node, bounds[AHEAD + k])
            search.runs[doubtful] = k
            doubtful += bounds[2 * AHEAD + k] < near.guide[high + 1] - near.guide[low]
        for each in range(count, doubtful):
            failures = exponential_of(~rehash(chances, search.runs[each])) * per_hazard
            search.places[each] = whole(min(failures, _MOST))

        for each in range(count, doubtful):
            k = search.runs[each]
            node, start = whole(search.nodes[first + k]), search.starts[first + k]
            stop, end = near.offsets[node + 1], search.ends[first + k] - timeline.slack
            place = min(first_after(near, node, start - timeline.slack) + search.places[each], stop)
            search.runs[count], search.lengths[count] = first + k, lengths[at + k]
            search.places[count] = place
            prefetch(near.entries, 2 * place)
            count += (place < stop) & (near.times[place] <= end)
    return count

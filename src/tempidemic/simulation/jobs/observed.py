"""Batches of runs on one given network."""

import math
from typing import NamedTuple

from tempidemic.core.seeds import random_stream
from tempidemic.engine.events import UNLIMITED, new_queue, run_events
from tempidemic.engine.measuring.tally import Tally
from tempidemic.engine.runs import Runs
from tempidemic.engine.sweep.lanes import new_lanes
from tempidemic.engine.sweep.sweep import run_sweep
from tempidemic.running.batches import Partial
from tempidemic.simulation.jobs.beginnings import choices, draw_beginnings
from tempidemic.simulation.jobs.job import Job
from tempidemic.simulation.jobs.lineup import Lineup, line_up, share_of
from tempidemic.simulation.jobs.measuring import measure
from tempidemic.simulation.jobs.pilot import estimate_costs

KERNELS = ("auto", "events", "sweep")
DEFAULT_RUNS = 10_000
SAMPLED_RUNS = 1000  # whose whole curves give the bands

_SHORTEST, _LONGEST = 4e7, 3e8  # nanoseconds of a piece of work
_LARGEST_BATCH, _MOST_SHARES = 1 << 17, 16


class Batch(NamedTuple):
    """The runs first:first + runs, or one of their shares; see `lineup`."""

    first: int
    runs: int
    kernel: str
    sampled: int
    led: bool = False
    share: int = 0
    shares: int = 1


def count_runs(job: Job, runs: int | None) -> int:
    """Returns the number of runs on a given network."""
    return job.setting.count_runs(runs, DEFAULT_RUNS, len(choices(job)))


def plan_batches(job: Job, runs: int, kernel: str, fewest: int) -> list[Batch]:
    """Chooses the kernel and cuts the runs into batches, by the work counted in a pilot.

    Args:
        fewest: Aim for at least so many batches or shares, that workers can share them.
    """
    largest = max(min(_LARGEST_BATCH, 2**20 // job.seeds) // job.lanes, 1) * job.lanes
    costs, led = estimate_costs(job, runs, largest)
    if kernel == "auto":
        kernel = min(costs, key=costs.__getitem__)
    # A long job has more pieces still, so that its workers end together.
    piece = min(max(runs * costs[kernel] / fewest**2, _SHORTEST), _LONGEST) / costs[kernel]
    size = min(piece + job.lanes - 1, runs / fewest + job.lanes - 1, largest)
    size = max(int(size) // job.lanes, 1) * job.lanes
    if kernel == "events":  # a block of runs is no unit of its work, and their order is no gain
        size = min(size, max(int(_LONGEST / costs[kernel]), 1))
        return cut_into_batches(runs, size, kernel, led)
    pieces = []
    for batch in cut_into_batches(runs, min(_MOST_SHARES * size, largest), kernel, led):
        shares = math.ceil(batch.runs / size)
        pieces += [batch._replace(share=share, shares=shares) for share in range(shares)]
    return pieces


def cut_into_batches(runs: int, size: int, kernel: str, led: bool = False) -> list[Batch]:
    """Returns batches of so many runs, and a last one with the rest."""
    edges = [*range(0, runs, size), runs]
    sampled = [edge * min(SAMPLED_RUNS, runs) // runs for edge in edges]
    return [
        Batch(edges[k], edges[k + 1] - edges[k], kernel, sampled[k + 1] - sampled[k], led)
        for k in range(len(edges) - 1)
    ]


def lineup_of(job: Job, batch: Batch) -> Lineup:
    """Draws how the runs begin. The shares of a batch do that once, if they follow one another."""
    whole = batch._replace(share=0)
    if (lineup := job.lineups.get(whole)) is None:
        random = random_stream(job.seed, "batch", batch.first)
        beginnings = draw_beginnings(job, batch.first, batch.runs, random)
        given = job, job.index.timeline, job.people, *beginnings, random
        lineup = line_up(*given, sampled=batch.sampled, led=batch.led)
    if batch.shares == 1:
        return lineup
    job.lineups.clear()
    if batch.share + 1 < batch.shares:
        job.lineups[whole] = lineup
    return share_of(lineup, batch.share, batch.shares)


def run_batch(job: Job, batch: Batch) -> Partial:
    """Simulates one batch, or one share."""
    index, course, people, timeline = job.index, job.course, job.people, job.index.timeline

    def spread(runs: Runs, tally: Tally, room: int) -> None:
        if batch.kernel == "events":
            queue = new_queue(people.nodes, course, room)
            run_events(index.neighbours(), timeline, course, people, runs, tally, queue, UNLIMITED)
        else:
            lanes = new_lanes(
                people, course, index.pages, timeline, runs, tally, index.busiest, room
            )
            run_sweep(index.swept(course.passing), timeline, course, people, runs, tally, lanes, 0)

    lineup, one_by_one = lineup_of(job, batch), batch.kernel == "events"
    return measure(job, spread, timeline, people, lineup, one_by_one=one_by_one, first=batch.first)

"""Estimates each kernel's cost from the work counted in a few event-driven runs.

The clock plays no part, since the choice of kernel decides which draws a seed gives.
"""

import math
from typing import Any

import numpy as np

from tempidemic.core.seeds import random_stream
from tempidemic.engine.course import aged_phases, highest_hazard
from tempidemic.engine.events import new_queue, run_events
from tempidemic.engine.measuring.tally import Tally
from tempidemic.engine.runs import Runs
from tempidemic.engine.sweep.probes import WEAK
from tempidemic.simulation.jobs.beginnings import draw_beginnings
from tempidemic.simulation.jobs.indexes import NO_NODES
from tempidemic.simulation.jobs.job import Job
from tempidemic.simulation.jobs.lineup import line_up, some_runs
from tempidemic.simulation.jobs.measuring import fill_tally

# Nanoseconds for each unit of work, fitted to eleven networks. `benchmarks/kernels.py` checks the
# choices that they lead to.
_EVENTS = {"attempts": 9.0, "queued": 110.0, "searches": 65.0, "scanned": 2.0}
_MISS, _CACHED = 90.0, 1 << 17  # for a search, and each doubling of the contacts beyond so many
_RUN, _SWEEP_RUN, _CASE, _NODE, _SLOT = 20.0, 200.0, 90.0, 10.0, 5.0
_FAR_CASE, _FEW_NODES = 100.0, 2048  # more for a case that is booked, among more nodes
_CONTACT, _JUMPED_CONTACT = 3.0, 0.4  # the first is for each level
_INDEX = 40.0  # for each contact, to sort them by node
_LARGE, _DENSE = 1_000_000, 1000  # contacts in all, and for each node
_BRIEF = 5e6  # a few times what a pilot takes
_FEWEST_RUNS, _MOST_RUNS = 32, 4096
_SOURCES = 1024  # that show how many runs are led


def estimate_costs(job: Job, runs: int, batch_size: float) -> tuple[dict[str, float], bool]:
    """Returns each kernel's nanoseconds per run, and whether to find leads."""
    index, lanes = job.index, min(job.lanes, runs)
    slots = max(index.timeline.slots, 1)
    passing, contacts = job.course.passing, len(index.contacts.i)
    weak = highest_hazard(passing) < WEAK
    whole_pass = (_JUMPED_CONTACT if weak else _CONTACT * passing.levels) * contacts / lanes
    whole_block = whole_pass * lanes + _SLOT * slots
    # No pilot is run where it would cost more than it can save: if the job is small, or if sorting
    # the contacts for it would take longer than sweeping them for every run.
    most = math.ceil(runs / lanes) * (whole_block + _NODE * index.nodes) + _SWEEP_RUN * runs
    brief = most < _BRIEF and index.nodes <= _FEW_NODES and passing.strength < 0
    dense = contacts >= max(_LARGE, _DENSE * index.nodes) and whole_pass * runs < _INDEX * contacts
    if brief or dense:
        sweep = whole_pass + _CASE * index.nodes
        costs = {"events": 2 * sweep, "sweep": sweep}  # the first only sizes its batches
        return costs, not dense and job.can_lead
    count = min(max(runs // 200, _FEWEST_RUNS), _MOST_RUNS, 2**20 // job.seeds + 1, runs)
    # Once the pilot has cost a few times what the sweep could, there is no more to learn.
    budget = whole_pass * min(4 * count, max(runs / 200, _FEWEST_RUNS))
    work, done, share = _count_work(job, count, int(budget / _EVENTS["attempts"]) + 2000)
    misses = _MISS * math.log2(max(contacts / _CACHED, 1)) * work["searches"]
    events = (misses + sum(cost * work[name] for name, cost in _EVENTS.items())) / done
    led = max(min(batch_size, runs) * share, 1)
    blocks = math.ceil(led / lanes)
    swept = min(2 * work["span"] / slots + 1 / blocks, 1.0)  # a block's longest run is longer
    block = swept * whole_block + _NODE * index.nodes
    booked = not aged_phases(job.course, index.timeline.end)
    case = _CASE + _FAR_CASE * (booked and index.nodes > _FEW_NODES)
    sweep = _SWEEP_RUN + case * work["cases"] / done + block * blocks / led
    # If cases differ in strength, the sweep tries them one by one, and is never the quicker.
    costs = {"events": events, "sweep": sweep + events * (passing.strength >= 0)}
    return {name: _RUN + share * cost for name, cost in costs.items()}, job.can_lead


def _count_work(job: Job, count: int, most_attempts: int) -> tuple[Any, int, float]:
    """Simulates up to so many runs, with draws of their own.

    Returns the counts, the number of runs that they are from, and the share of all that are led.
    """
    index, random, plain = job.index, random_stream(job.seed, "pilot"), job.unrecorded()
    drawn = max(count, _SOURCES * job.can_lead)
    beginnings = draw_beginnings(job, int(random.integers(index.nodes)), drawn, random)
    runs = line_up(plain, index.timeline, job.people, *beginnings, random, led=job.can_lead).runs
    share = runs.total / drawn
    runs = some_runs(runs, random.permutation(runs.total)[:count])  # it may stop early

    def spread(runs: Runs, tally: Tally, room: int) -> Any:
        queue = new_queue(index.nodes, job.course, room)
        inputs = index.neighbours(), index.timeline, job.course, job.people
        return {"done": run_events(*inputs, runs, tally, queue, most_attempts), "work": queue.at}

    unlogged = NO_NODES, np.empty(0, np.int8)
    found = fill_tally(plain, spread, index.timeline, job.people, runs, True, 0, *unlogged)[1]
    return found["work"], max(int(found["done"]), 1), share

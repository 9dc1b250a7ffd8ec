"""Batches of runs under a policy."""

import functools
import math

import numpy as np

from tempidemic.core.errors import InputError
from tempidemic.engine.events import new_queue
from tempidemic.engine.measuring.tally import Tally
from tempidemic.engine.reacting.kernel import run_reacting
from tempidemic.engine.reacting.tables import COSTS, new_watch
from tempidemic.engine.runs import Runs
from tempidemic.running.batches import Partial
from tempidemic.simulation.jobs.job import Job
from tempidemic.simulation.jobs.measuring import measure
from tempidemic.simulation.jobs.observed import Batch, cut_into_batches, lineup_of
from tempidemic.simulation.reacting.rules import rules_of

_CONTACTS_IN_BATCH, _LARGEST_BATCH = 2e9, 1 << 14  # runs times contacts, and runs


def plan_batches(job: Job, runs: int, kernel: str, fewest: int) -> list[Batch]:
    """Checks the measures, and cuts the runs into batches by the size of the network."""
    if kernel == "sweep":
        raise InputError("The sweep cannot follow measures that make people absent. Drop kernel.")
    rules_of(job)
    work = len(job.index.contacts.i) + job.people.nodes
    shared = math.ceil(runs / fewest / job.lanes) * job.lanes
    size = min(_CONTACTS_IN_BATCH / work, shared, _LARGEST_BATCH, 2**20 / job.seeds)
    return cut_into_batches(runs, max(int(size), 1), "reacting")


def run_batch(job: Job, batch: Batch) -> Partial:
    """Simulates one batch. Its `COSTS` are by run; those in days are NaN if days are unknown."""
    spread, timeline = functools.partial(spread_reacting, job), job.index.timeline
    lineup = lineup_of(job, batch)
    return measure(job, spread, timeline, job.people, lineup, one_by_one=True, first=batch.first)


def spread_reacting(job: Job, runs: Runs, tally: Tally, room: int) -> Partial:
    """Fills the tally, and returns the costs in the order of the lanes."""
    rules, index, isolation = rules_of(job), job.index, job.course.isolation
    course = job.course._replace(isolation=isolation._replace(hazard=0.0))  # it is among the rules
    watch = new_watch(rules, job.people, index.timeline, runs.total, room)
    queue = new_queue(job.people.nodes, course, room)
    run_reacting(index.neighbours(), index.timeline, course, runs, tally, queue, watch)
    costs = dict(zip(COSTS, watch.costs.reshape(-1, len(COSTS)).T, strict=True))
    unknown = np.nan if rules.day == math.inf else 0.0
    return {name: cost + unknown if "days" in name else cost for name, cost in costs.items()}

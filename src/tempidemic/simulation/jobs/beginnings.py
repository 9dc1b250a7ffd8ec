"""Draws the sources of a batch of runs, and the times at which they are infected."""

import numpy as np

from tempidemic.core.arrays import Floats, Ints
from tempidemic.core.errors import InputError
from tempidemic.engine.draws import uniform_up_to
from tempidemic.engine.runs import Population
from tempidemic.network.queries import clock_of
from tempidemic.simulation.jobs.job import Job
from tempidemic.simulation.setting import Setting


def draw_sources(
    setting: Setting, eligible: Ints, first: int, count: int, random: np.random.Generator
) -> Ints:
    """Returns the sources of the runs first:first + count, one row to a run."""
    if not isinstance(setting.source, str):
        return np.tile(eligible, (count, 1))
    if not setting.sources:
        return np.empty((count, 0), np.int32)
    if setting.in_turn:
        return eligible[np.arange(first, first + count) % len(eligible), None]
    size, several = len(eligible), setting.source_count
    if several == 1:
        drawn = uniform_up_to(size, count, random).astype(np.int32)[:, None]
        return drawn if eligible[-1] == size - 1 else eligible.take(drawn)
    if several > 32:
        return np.array([random.choice(eligible, several, replace=False) for _ in range(count)])
    picks = np.empty((count, several), np.int64)
    for column, highest in enumerate(range(size - several, size)):  # Floyd's sampling
        pick = random.integers(highest + 1, size=count)
        pick[(picks[:, :column] == pick[:, None]).any(axis=1)] = highest
        picks[:, column] = pick
    return eligible[picks]


def only_active(eligible: Ints, active: Ints) -> Ints:
    """Returns the eligible nodes that have a contact in the first step."""
    marked = np.zeros(max(eligible[-1], active.max(initial=0)) + 1, dtype=bool)
    marked[active] = True
    chosen: Ints = eligible[marked[eligible]]
    if not chosen.size:
        raise InputError("No eligible node is active in the first step. Choose another source.")
    return chosen


def _random_starts(
    nodes: Ints, span: float, people: Population, random: np.random.Generator
) -> Floats:
    """Returns one uniform time for each run; with stays, one within each source's own stay."""
    if not people.has_stays:
        return np.broadcast_to(uniform_up_to(span, len(nodes), random)[:, None], nodes.shape)
    first, last = np.maximum(people.arrival[nodes], 0), np.minimum(people.departure[nodes], span)
    times: Floats = first + (last - first) * random.random(nodes.shape)
    return times


def choices(job: Job) -> Ints:
    """Returns the nodes of a given network that can be sources."""
    if job.setting.source != "active":
        return job.eligible
    first_contact = job.index.first_contact
    active = np.isfinite(first_contact) & (first_contact == first_contact.min())
    return only_active(job.eligible, np.flatnonzero(active))


def draw_beginnings(
    job: Job, first: int, count: int, random: np.random.Generator
) -> tuple[Ints, Floats]:
    """Returns the sources of the runs first:first + count on a given network, and their times."""
    nodes, people = draw_sources(job.setting, choices(job), first, count, random), job.people
    if (given := job.setting.start_times(job.network)) is not None:
        return nodes, np.broadcast_to(given, nodes.shape)
    if job.setting.start == "random":
        span = clock_of(job.network).span if job.starts_within is None else job.starts_within
        return nodes, _random_starts(nodes, span, people, random)
    times = job.index.first_contact.take(nodes)
    if (alone := np.isinf(times)).any():  # a node with no contact is infected as soon as it can be
        times[alone] = np.maximum(people.arrival[nodes[alone]], 0) if people.has_stays else 0
    return nodes, times

"""Runs on generated networks. Each network is a batch, and reaches the sweep in blocks."""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tempidemic.core.arrays import Floats, Ints, frozen
from tempidemic.core.seeds import derive_seed, random_stream
from tempidemic.engine.measuring.tally import Tally
from tempidemic.engine.memory import scratch
from tempidemic.engine.runs import Runs
from tempidemic.engine.sweep.calendar import Pages, build_pages
from tempidemic.engine.sweep.lanes import new_lanes
from tempidemic.engine.sweep.probes import are_probed, with_pairs
from tempidemic.engine.sweep.sweep import run_sweep
from tempidemic.engine.timeline import Timeline, build_timeline
from tempidemic.network.model import ContactBlock, NetworkModel, stream_of
from tempidemic.running.batches import Partial, raise_if_stopped
from tempidemic.simulation.jobs.beginnings import draw_sources, only_active
from tempidemic.simulation.jobs.indexes import block_contacts
from tempidemic.simulation.jobs.job import Job
from tempidemic.simulation.jobs.lineup import line_up
from tempidemic.simulation.jobs.measuring import measure
from tempidemic.simulation.jobs.observed import SAMPLED_RUNS

DEFAULT_NETWORKS, DEFAULT_RUNS = 20, 100
_PAGES = 1 << 16  # a page for each step, as a rule: its memory is free again when it is over
_MOST_KEPT = 1 << 22  # contacts that are kept between passes over a network


class NetworkBatch(NamedTuple):
    """The runs on one generated network."""

    number: int
    runs: int | None
    sampled: int


def plan_networks(job: Job, networks: int, runs: int | None) -> list[NetworkBatch]:
    """Returns one batch for each network."""
    return [
        NetworkBatch(k, runs, (k + 1) * SAMPLED_RUNS // networks - k * SAMPLED_RUNS // networks)
        for k in range(networks)
    ]


def network_seed(seed: int, number: int) -> int:
    """Returns the seed from which `generate` gives a simulation's network of that number."""
    return derive_seed(seed, "network", number)


class _Replay:
    """One generated network, to be passed over many times.

    Its first blocks are kept. A pass that goes beyond them generates the network again.
    """

    def __init__(self, model: NetworkModel, seed: int) -> None:
        self._model, self._seed = model, seed
        self.departures, self._rest = stream_of(model, seed)
        self.turnover = bool(np.isfinite(self.departures).any())
        self._kept: list[ContactBlock] = []
        self._size, self._fresh = 0, True  # fresh: `_rest` begins right after the kept blocks
        self._newcomers: dict[int, int] = {}
        self._reached = 0

    def __iter__(self) -> Iterator[ContactBlock]:
        yield from list(self._kept)
        if not self._fresh:
            self._rest = iter(())  # frees the old generator before the new one starts
            self._rest = stream_of(self._model, self._seed).blocks
            for _ in self._kept:
                next(self._rest)
            self._fresh = True
        for block in self._rest:
            raise_if_stopped()
            self._note(block)
            self._size += len(block.i) + len(block.newcomers) + len(block.offsets)
            self._fresh = self._fresh and self._size <= _MOST_KEPT
            if self._fresh:
                self._kept.append(block)
            yield block

    def _note(self, block: ContactBlock) -> None:
        self._newcomers[block.first] = len(block.newcomers)
        self._reached = max(self._reached, block.stop)

    def individuals(self) -> int:
        """Returns the number of individuals who are ever present."""
        while self.turnover and self._reached < self._model.steps:
            raise_if_stopped()
            self._fresh = False
            self._note(next(self._rest))
        return len(self.departures) + sum(self._newcomers.values())

    def first_active(self) -> tuple[int, Ints]:
        """Returns the first step that has a contact, and its nodes."""
        for block in self:
            if len(block.i):
                step = int(block.offsets.searchsorted(1))
                stop = block.offsets[step]
                return block.first + step - 1, np.concatenate([block.i[:stop], block.j[:stop]])
        return 0, np.empty(0, np.int32)

    def first_contacts(self, nodes: Ints) -> Floats:
        """Returns when the nodes first have a contact; 0 for those that never do."""
        first = np.full(len(self.departures), np.inf)
        for block in self:
            times = np.repeat(np.arange(block.first, block.stop, 1.0), np.diff(block.offsets))
            np.minimum.at(first, block.i, times)
            np.minimum.at(first, block.j, times)
            if (np.minimum(first[nodes], self.departures[nodes]) <= block.stop).all():
                break
        return np.where(first[nodes] < self.departures[nodes], first[nodes], 0.0)


@functools.lru_cache(maxsize=1)
def _steps(steps: int) -> tuple[Timeline, Pages]:
    timeline = build_timeline(np.arange(float(steps)), 0.0, steps - 1.0)
    return timeline, build_pages(timeline, _PAGES)


def run_network(job: Job, batch: NetworkBatch) -> Partial:
    """Generates one network and simulates its runs."""
    model, setting, course = job.network, job.setting, job.course
    assert isinstance(model, NetworkModel)
    replay = _Replay(model, network_seed(job.seed, batch.number))
    random = random_stream(job.seed, "batch", batch.number)
    people, (timeline, pages) = job.people, _steps(model.steps)
    if replay.turnover:
        arrival, departure = frozen(np.zeros(people.nodes)), frozen(replay.departures, np.float64)
        people = people._replace(has_stays=True, arrival=arrival, departure=departure)

    eligible = job.eligible
    if setting.source == "active":
        first_step, active = replay.first_active()
        eligible = only_active(eligible, active)
    count = setting.count_runs(batch.runs, DEFAULT_RUNS, len(eligible))
    nodes = draw_sources(setting, eligible, 0, count, random)
    if (given := setting.start_times(model)) is not None:
        times = np.broadcast_to(np.abs(np.ceil(given - timeline.slack)), nodes.shape)
    elif setting.start == "random":
        times = (
            np.repeat(random.integers(model.steps, size=(count, 1)), setting.sources, axis=1) * 1.0
        )
    elif setting.source == "active" and first_step == 0:
        times = np.zeros(nodes.shape)
    else:
        times = replay.first_contacts(nodes)

    def spread(runs: Runs, tally: Tally, room: int) -> None:
        first = 0
        lanes = new_lanes(people, course, pages, timeline, runs, tally, 0, room, stepped=True)
        while first < runs.total:
            for block in replay:
                if course.passing.random_ties and len(lanes.hits.onward) <= 2 * len(block.i):
                    onward = scratch("onward", 4 * len(block.i), np.int32)
                    lanes = lanes._replace(hits=lanes.hits._replace(onward=onward))
                contacts, began = block_contacts(block, replay.turnover, job.by_time), first
                if are_probed(course.passing, contacts):
                    contacts = with_pairs(contacts, people.nodes)
                first = run_sweep(contacts, timeline, course, people, runs, tally, lanes, first)
                if first >= runs.total or (first > began and block.first):
                    break

    lineup = line_up(job, timeline, people, nodes, times, random, sampled=min(batch.sampled, count))
    first = batch.number * count
    part = measure(job, spread, timeline, people, lineup, one_by_one=False, first=first)
    return part | {"individuals": np.array(replay.individuals())}

"""The runs of a batch in the order in which a kernel takes them.

They are sorted roughly by time, so that those of a block share a stretch of the data, and more of
their successes. The more runs are sorted together the better. So a batch is large, and its blocks
are dealt into *shares* that workers take separately. The last share has the barren runs too.
"""

from typing import NamedTuple

import numpy as np

from tempidemic.core.arrays import Array, Floats, Ints, frozen
from tempidemic.engine.leads import find_leads
from tempidemic.engine.runs import NO_LEADS, Leads, Population, Runs
from tempidemic.engine.timeline import Timeline
from tempidemic.running.batches import stop_flag
from tempidemic.simulation.jobs.barren import Barren
from tempidemic.simulation.jobs.indexes import NO_NODES
from tempidemic.simulation.jobs.job import Job
from tempidemic.simulation.jobs.seeds import all_seeds


class Lineup(NamedTuple):
    """The runs of a batch, or a share of them."""

    source: Ints  # by run of the whole batch: its first source,
    start: Floats  # and when that is infected
    runs: Runs  # for a kernel
    order: Ints  # the number of each of those within the batch
    sampled: Ints  # the runs that keep their whole curves
    barren: Barren | None
    closes: bool = True  # it is the whole batch, or its last share


def line_up(
    job: Job, timeline: Timeline, people: Population, nodes: Ints, times: Floats,
    random: np.random.Generator, *, sampled: int = 0, led: bool = False,
) -> Lineup:  # fmt: skip
    """Returns the runs with these sources and start times.

    Args:
        sampled: How many keep their whole curves.
        led: Whether a kernel gets only the runs that have a lead; see `engine/leads.py`.
    """
    count = len(nodes)
    if nodes.shape[1]:
        nodes, times = _by_time(times, nodes, times)
        source, start = nodes[:, 0], times[:, 0]
    else:
        source, start = np.full(count, -1, np.int32), np.full(count, np.nan)
    mixed, roles, leads, barren = job.setting.has_others, NO_NODES, NO_LEADS, None
    if mixed:
        seeds = all_seeds(nodes, times, job.others, people, timeline.end, random)
        nodes, times, roles = _by_time(seeds.times, *seeds)
    key, lead_key = random.integers(2**64, size=2, dtype=np.uint64)
    if led:
        near = job.index.neighbours()
        found, leads = find_leads(near, timeline, job.course, source, start, lead_key)
        within = _rough_order(near.times.take(leads.places))
        leads, order = _some_leads(leads, within), found.runs.take(within)
        barren = Barren(job, source, start, found, int(lead_key))
    else:
        order = _rough_order(times[:, 0])
    runs = Runs(
        len(order), min(job.lanes, max(len(order), 1)), nodes.shape[1],
        _rows(nodes, order, np.int32), _rows(times, order, np.float64), mixed,
        _rows(roles, order, np.int32), leads, key, stop_flag(),
    )  # fmt: skip
    chosen = random.choice(count, sampled, replace=False) if job.curve_points else NO_NODES
    return Lineup(source, start, runs, order, chosen, barren)


def some_runs(runs: Runs, chosen: Ints) -> Runs:
    """Returns the runs in these places."""
    nodes, times, roles = (
        _rows(values.reshape(-1, runs.seeds), chosen, values.dtype.type)
        for values in (runs.nodes, runs.times, runs.roles)
    )
    if (leads := runs.leads).given:
        leads = _some_leads(leads, chosen)
    return runs._replace(total=len(chosen), nodes=nodes, times=times, roles=roles, leads=leads)


def share_of(lineup: Lineup, share: int, shares: int) -> Lineup:
    """Returns one share. Blocks are dealt in turn, since the earlier ones take longer."""
    runs, sampled, closes = lineup.runs, lineup.sampled, share == shares - 1
    firsts = np.arange(share * runs.lanes, runs.total, shares * runs.lanes)
    chosen = np.add.outer(firsts, np.arange(runs.lanes)).ravel()
    chosen = chosen[chosen < runs.total]
    order = lineup.order.take(chosen)
    if len(sampled):
        barren = closes and ~np.isin(sampled, lineup.order)
        sampled = sampled[np.isin(sampled, order) | barren]
    key = np.random.SeedSequence(int(runs.key)).generate_state(shares, np.uint64)[share]
    return lineup._replace(
        runs=some_runs(runs, chosen)._replace(key=key, stop=stop_flag()), order=order,
        sampled=sampled, barren=lineup.barren if closes else None, closes=closes,
    )  # fmt: skip


def _some_leads(leads: Leads, chosen: Ints) -> Leads:
    return leads._replace(lengths=leads.lengths.take(chosen), places=leads.places.take(chosen))


def _rows(table: Array, chosen: Ints, dtype: type) -> Array:
    return frozen(table.take(chosen, axis=0).ravel() if len(table) else table.ravel(), dtype)


def _rough_order(times: Floats) -> Ints:
    latest = times.max(initial=0)
    return np.argsort((times * (255 / (latest or 1))).astype(np.uint8), kind="stable")


def _by_time(times: Floats, *tables: Array) -> list[Array]:
    """Sorts each row of the tables by the times."""
    if times.shape[1] == 1:
        return list(tables)
    order = np.argsort(times, axis=1, kind="stable")
    return [np.take_along_axis(table, order, axis=1) for table in tables]

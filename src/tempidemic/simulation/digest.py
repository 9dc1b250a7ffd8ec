"""The table of runs, and what the summary needs of it, filled in batch by batch.

Most runs of a weak disease have the same least value, or none. Those are only counted.
"""

import math
import threading
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from tempidemic.core.arrays import Array, Floats, Ints
from tempidemic.engine.reacting.tables import COSTS
from tempidemic.results.estimate import Estimate
from tempidemic.running.batches import Execution, Partial, Work, run_batches
from tempidemic.simulation.jobs.job import Job
from tempidemic.simulation.jobs.merging import is_by_run, merge, whole_batches
from tempidemic.simulation.jobs.observed import Batch

IF_KEPT = (*COSTS, "duration", "peak", "peak_time", "time_to_10", "time_to_90")
_SAMPLE = 1 << 15
_MARGIN = 2 * math.isqrt(_SAMPLE)  # at least four standard errors of a rank in the sample
_LINE = 64  # bytes


def counts_of(values: Ints) -> Ints:
    """Returns how often each of 0, 1, 2, ... occurs."""
    least = int(values.min())
    above = values.compress(values > least)
    times = np.bincount(above, minlength=least + 1)
    times[least] = len(values) - len(above)
    return times


def add_counts(first: Ints, second: Ints) -> Ints:
    """Adds the shorter of two such counts to the longer, and returns that."""
    shorter, longer = sorted((first, second), key=len)
    longer[: len(shorter)] += shorter
    return longer


class Values(NamedTuple):
    """The moments of some numbers. NaN is left out."""

    total: int = 0
    least: float = math.nan
    ties: int = 0  # how many equal the least
    mean: float = math.nan
    squares: float = 0.0  # about the mean

    def pooled(self, other: "Values") -> "Values":
        """Returns the moments of both groups together (Chan, Golub and LeVeque)."""
        if not (self.total and other.total):
            return self if self.total else other
        total, least = self.total + other.total, min(self.least, other.least)
        step, share = other.mean - self.mean, other.total / total
        ties = sum(group.ties for group in (self, other) if group.least == least)
        squares = self.squares + other.squares + step * step * self.total * share
        return Values(total, least, ties, self.mean + step * share, squares)

    def estimate(self) -> Estimate:
        """Returns the mean, as of independent samples."""
        pairs = self.total * (self.total - 1)
        return Estimate(self.mean, math.sqrt(self.squares / pairs) if pairs else math.nan)

    def quantiles(self, column: Floats, shares: Iterable[float]) -> list[float]:
        """Returns the least values that reach these shares. `column` holds all the numbers."""
        ranks = [math.ceil(share * self.total) - 1 for share in shares]
        found = {}
        if sought := {rank for rank in ranks if rank >= self.ties}:
            known = column if 2 * self.total > len(column) else column[~np.isnan(column)]
            sample = np.sort(known[:: len(known) // _SAMPLE + 1])
            found = {rank: _ranked(known, rank, self.total, sample) for rank in sought}
        return [found.get(rank, self.least) for rank in ranks]


def values_of(numbers: Floats) -> Values:
    """Returns the moments of the numbers."""
    least = float(np.fmin.reduce(numbers))
    ties = int(np.count_nonzero(numbers == least))
    values = Values(ties, least, ties, least)
    if len(others := numbers[numbers > least]):
        others -= (mean := float(others.mean()))
        squares = float(np.einsum("n,n", others, others))  # BLAS would round by thread count
        values = values.pooled(Values(len(others), math.inf, 0, mean, squares))
    return values


def _ranked(values: Floats, rank: int, count: int, sample: Floats) -> float:
    """Returns what a sort would put in that place, among the `count` values that are not NaN.

    A sorted sample nearly always brackets it, so that few values need ordering (Floyd and Rivest).
    """
    if len(sample) == len(values):
        return float(sample[rank])
    middle = rank * int(np.searchsorted(sample, np.nan)) // count
    low, high = sample.take([middle - _MARGIN, middle + _MARGIN], mode="clip")
    passed = values <= low
    near, place = values[(values < high) & ~passed], rank - int(np.count_nonzero(passed))
    if 0 <= place < len(near):
        return float(np.partition(near, place)[place])
    edge = low if place < 0 else high
    if np.count_nonzero(values < edge) <= rank < np.count_nonzero(values <= edge):
        return float(edge)
    return float(np.partition(values, rank)[rank])


class Digest:
    """The runs on one given network. Batches may come in any order, and from any thread."""

    def __init__(self, job: Job, total: int) -> None:
        self.columns: dict[str, Array] = {}
        self.counts = {name: np.zeros(0, np.int64) for name in ("size", "secondary")}
        self._values: defaultdict[str, dict[int, Values]] = defaultdict(dict)
        self._job, self._total, self._lock = job, total, threading.Lock()

    def take(self, first: int, part: Partial) -> Partial:
        """Takes in the runs of a batch, numbered from `first`, and returns its other arrays."""
        runs, own = len(part["size"]), {k: v for k, v in part.items() if is_by_run(k)}
        counts = {name: counts_of(own[name]) for name in self.counts}
        values = {name: values_of(own[name]) for name in own.keys() & IF_KEPT}
        with self._lock:
            if not self.columns:
                self.columns = self._empty_columns({k: v.dtype for k, v in own.items()})
            for name, times in counts.items():
                self.counts[name] = add_counts(self.counts[name], times)
            for name, moments in values.items():
                self._values[name][first] = moments
        place = slice(first, first + runs)
        for name, column in own.items():
            self.columns[name][place] = column
        np.divide(own["size"], self._job.population, out=self.columns["outbreak_size"][place])
        rest = {name: array for name, array in part.items() if name not in own}
        if "curve_sample" in rest:
            rest["curve_sample"] = narrowed(rest["curve_sample"])
        return rest | {"batch_runs": np.array(runs)}

    def values(self, name: str) -> Values:
        """Returns the moments of a column. The order of the batches fixes the rounding."""
        pooled = Values()
        for _, batch in sorted(self._values[name].items()):
            pooled = pooled.pooled(batch)
        return pooled

    def _empty_columns(self, types: dict[str, np.dtype[Any]]) -> dict[str, Array]:
        """They lie within one block, as a large block gets huge pages and few faults."""
        # pandas keeps the codes of categories in the narrowest type, and would copy them into it.
        codes = np.min_scalar_type(-2 - self._job.people.nodes)
        types |= {"source": codes, "outbreak_size": np.dtype(np.float64)}
        room = -(-self._total // _LINE) * _LINE
        block = np.empty(room * sum(dtype.itemsize for dtype in types.values()), np.uint8)
        columns = {}
        for name, dtype in types.items():
            own, block = block[: room * dtype.itemsize], block[room * dtype.itemsize :]
            columns[name] = own.view(dtype)[: self._total]
        return columns


def digest_batches(
    work: Work, job: Job, batches: list[Batch], execution: Execution, identity: Mapping[str, Any]
) -> tuple[Partial, Digest]:
    """Runs the batches on a given network. Returns all their arrays, and their digest.

    Where it can, each worker digests its own batch. That is much of the work if runs are short.
    """
    wholes = [batch for batch in batches if not batch.share]
    digest = Digest(job, sum(batch.runs for batch in wholes))
    direct = wholes == batches and execution.executor is None and execution.checkpoint is None

    def digested(job: Job, batch: Batch) -> Partial:
        return digest.take(batch.first, work(job, batch))

    parts = run_batches(
        digested if direct else work, job, batches,
        execution=execution, label="Simulating", identity=identity,
    )  # fmt: skip
    if not direct:
        whole = zip(whole_batches(parts), wholes, strict=True)
        parts = (digest.take(batch.first, part) for part, batch in whole)
    return merge(parts) | digest.columns, digest


def narrowed(counts: Array) -> Array:
    """Returns counts in the narrowest type that holds them."""
    return counts.astype(np.min_scalar_type(counts.max(initial=0)), copy=False)

"""Simulates the points of a scan in seeded batches, and keeps only their moments."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tempidemic.core.arrays import Bools, Floats, Ints
from tempidemic.core.errors import InputError
from tempidemic.core.limits import check_amount
from tempidemic.core.seeds import derive_seed
from tempidemic.disease.models import Disease
from tempidemic.network.model import NetworkModel
from tempidemic.network.temporal import TemporalNetwork
from tempidemic.running.batches import Execution, Partial, raise_if_stopped, run_batches
from tempidemic.simulation.calibration import tune
from tempidemic.simulation.jobs.job import Job
from tempidemic.simulation.sampling import Sample, sample_job
from tempidemic.simulation.setting import Setting

MEASURES = ("r0", "outbreak_size")
_ROWS = [list(Sample.__annotations__).index(name) for name in (*MEASURES, "ongoing")]
# A task is at most about this many runs × contacts, which take seconds even if all runs are long.
_TASK_WORK, _FEWEST_RUNS, _MOST_RUNS, _MOST_NETWORKS = 2**32, 2**10, 2**18, 2**7
_TASKS_PER_BATCH = 8  # small tasks share a batch, so that a checkpoint has fewer files
_GROWTH = 20  # an error from few runs is itself rough, so no round multiplies them by more


@dataclass(frozen=True)
class Plan:
    """What every batch of a scan needs. A cell is one disease on one part; they go part by part.

    Attributes:
        runs: As the user gave them, or their default.
        setting: The options for sources, start and ties.
        models: The model at each point, if the grid varies it.
    """

    parts: list[TemporalNetwork] | list[NetworkModel]
    diseases: list[Disease]
    runs: int
    setting: Setting
    seed: int
    models: Sequence[NetworkModel] = ()

    @property
    def generated(self) -> bool:
        """Whether an independent sample is a generated network, and not a run."""
        return isinstance(self.parts[0], NetworkModel)

    @property
    def cells(self) -> int:
        """Number of parts times number of diseases."""
        return len(self.parts) * len(self.diseases)

    def cell(self, number: int) -> tuple[TemporalNetwork | NetworkModel, Disease]:
        """Returns the network and the disease of a cell."""
        part, point = divmod(number, len(self.diseases))
        return self.models[point] if self.models else self.parts[part], self.diseases[point]


class Task(NamedTuple):
    """Some runs, or some networks, of one cell."""

    cell: int
    probability: float
    samples: int
    seed: int


class Moments:
    """For each cell: the means of R0, size and the share still going, and their covariances."""

    def __init__(self, cells: int) -> None:
        self.samples = np.zeros(cells, np.int64)
        self.mean = np.zeros((cells, 3))
        self._products = np.zeros((cells, 3, 3))

    def add(self, cell: int, samples: int, mean: Floats, products: Floats) -> None:
        """Pools a task's moments with those of its cell (Chan, Golub and LeVeque)."""
        step, share = mean - self.mean[cell], samples / (self.samples[cell] + samples)
        self._products[cell] += products + np.outer(step, step) * self.samples[cell] * share
        self.mean[cell] += step * share
        self.samples[cell] += samples

    def covariance(self) -> Floats:
        """The 2 × 2 covariance of the means of R0 and size; NaN with fewer than two samples."""
        pairs = np.where(self.samples > 1, self.samples * (self.samples - 1.0), np.nan)
        covariance: Floats = self._products[:, :2, :2] / pairs[:, None, None]
        return covariance

    def excess(self, targets: Floats) -> Floats:
        """By what factor each cell's samples must grow to meet the target standard errors."""
        variances = self.covariance().diagonal(axis1=1, axis2=2)
        ratios = np.where(np.isfinite(targets), variances / targets**2, 0.0)  # R0 may be NaN
        factors: Floats = np.nan_to_num(ratios.max(axis=1), nan=2.0)
        return factors


@dataclass(frozen=True)
class Runner:
    """Does the stages of one scan, each with a folder of its own in the checkpoint."""

    plan: Plan
    execution: Execution
    identity: Mapping[str, Any]

    def probabilities(self, networks: int | None) -> tuple[Floats, str]:
        """Returns each cell's probability, NaN if its target is out of reach, and a reason why."""
        plan = self.plan
        if plan.diseases[0].probability is not None:
            return np.tile([d.probability for d in plan.diseases], len(plan.parts)), ""
        cells = [(cell, networks) for cell in range(plan.cells)]
        found = list(self._run(_calibrate, cells, "calibration", "Calibrating"))
        reason = next(filter(None, (str(partial["refusal"]) for partial in found)), "")
        return np.array([partial["probability"] for partial in found]), reason

    def simulate(self, probability: Floats, first: int, most: int, targets: Floats) -> Moments:
        """Gives each cell `first` samples, then more in rounds until it meets the targets.

        Args:
            probability: Of each cell; a cell with NaN is left out.
            first: Runs, or networks of a model, in the first round.
            most: The same in all rounds together.
            targets: Standard errors of R0 and size; infinite where there is none.
        """
        moments = Moments(self.plan.cells)
        more, number = np.where(np.isnan(probability), 0, first), 0
        pieces = sum(first / self._most_samples(self.plan.cell(k)[0]) for k in range(len(more)))
        check_amount("batches", "The number of pieces of this scan", pieces)
        while more.any():
            number += 1
            batches = self._batches(probability, more, number)
            label = "Scanning" if number == 1 else f"Refining {np.count_nonzero(more):,} points"
            partials = self._run(_simulate, batches, f"round-{number}", label)
            for partial, batch in zip(partials, batches, strict=True):
                for k, task in enumerate(batch):
                    moments.add(
                        task.cell, *(partial[key][k] for key in ("samples", "mean", "products"))
                    )
            # A tenth more than seems needed spares most cells another round.
            factor = np.minimum(1.1 * self._shortfall(moments, targets), _GROWTH)
            wanted = np.minimum(np.ceil(moments.samples * factor), most).astype(np.int64)
            more = np.where(
                self.unmet(moments, targets), np.maximum(wanted - moments.samples, 0), 0
            )
        return moments

    def unmet(self, moments: Moments, targets: Floats) -> Bools:
        """True for each simulated cell that has not met the targets."""
        return (
            (moments.samples > 0)
            & np.isfinite(targets).any()
            & (self._shortfall(moments, targets) > 1)
        )

    def _shortfall(self, moments: Moments, targets: Floats) -> Floats:
        # An outcome that n runs have not shown can still have a chance of 3/n. Without this floor
        # a disease that rarely spreads would stop at once, with an error of zero.
        each = [self._runs_per_sample(self.plan.cell(k)[0]) for k in range(self.plan.cells)]
        runs = np.maximum(moments.samples, 1) * each
        shortfall: Floats = np.maximum(moments.excess(targets), 3 / targets.min() / runs)
        return shortfall

    def _batches(self, probability: Floats, samples: Ints, number: int) -> list[list[Task]]:
        batches: list[list[Task]] = []
        room = 0.0
        for cell in np.flatnonzero(samples).tolist():
            most = self._most_samples(self.plan.cell(cell)[0])
            pieces = math.ceil(samples[cell] / most)
            for piece in range(pieces):
                size = (int(samples[cell]) + piece) // pieces
                if size / most > room:
                    batches.append([])
                    room = 1 / 2
                room -= max(size / most, 1 / 2 / _TASKS_PER_BATCH)
                seed = derive_seed(self.plan.seed, "scan", number, cell, piece)
                batches[-1].append(Task(cell, float(probability[cell]), size, seed))
        return batches

    def _runs_per_sample(self, model: TemporalNetwork | NetworkModel) -> int:
        """Roughly, since sources that take turns round the runs up to whole passes."""
        if not isinstance(model, NetworkModel):
            return 1
        return max(self.plan.runs, model.nodes if self.plan.setting.in_turn else 1)

    def _most_samples(self, part: TemporalNetwork | NetworkModel) -> int:
        """The size of the largest task."""
        setting = self.plan.setting
        if isinstance(part, NetworkModel):
            # Generating a contact costs about as much as carrying a thousand runs through it.
            work = part.nodes * part.steps * (self._runs_per_sample(part) + 1000)
            return min(max(_TASK_WORK // work, 1), _MOST_NETWORKS)
        runs = _TASK_WORK // max(part.contact_count * setting.repeat, 1)
        return max(min(runs, _MOST_RUNS), _FEWEST_RUNS, part.node_count if setting.in_turn else 0)

    def _run(self, work: Any, batches: list[Any], stage: str, label: str) -> Iterator[Partial]:
        execution = self.execution.within(stage)
        return run_batches(
            work, self.plan, batches, execution=execution, label=label, identity=self.identity
        )


def _calibrate(plan: Plan, batch: tuple[int, int | None]) -> Partial:
    cell, networks = batch
    seed = derive_seed(plan.seed, "calibration", cell)
    try:
        found = tune(*plan.cell(cell), plan.setting, seed, Execution(), networks)
    except InputError as error:
        return {"probability": np.array(np.nan), "refusal": np.array(str(error))}
    return {"probability": np.array(found.probability), "refusal": np.array("")}


def _simulate(plan: Plan, batch: list[Task]) -> Partial:
    samples, means, products = [], [], []
    for task in batch:
        raise_if_stopped()
        network, disease = plan.cell(task.cell)
        if disease.probability is None:
            disease = disease.replace(probability=task.probability)
        job = Job(network=network, disease=disease, setting=plan.setting, seed=task.seed)
        amount = (plan.runs, task.samples) if plan.generated else (task.samples, None)
        values = sample_job(job, *amount)
        origin = values[:, 0].copy()  # measured from here, equal samples have exactly no spread
        values -= origin[:, None]
        shift = values.mean(axis=1)
        values -= shift[:, None]
        samples.append(values.shape[1])
        means.append(origin + shift)
        products.append(np.einsum("in,jn->ij", values, values))  # BLAS would round by thread count
    return {
        "samples": np.array(samples),
        "mean": np.array(means)[:, _ROWS],
        "products": np.array(products)[:, _ROWS][:, :, _ROWS],
    }

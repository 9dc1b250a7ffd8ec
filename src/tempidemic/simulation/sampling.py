"""The least that a simulation can return, for analyses that run very many of them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from tempidemic.core.arrays import Floats
from tempidemic.core.checks import check_choice, check_count
from tempidemic.core.errors import InputError
from tempidemic.core.limits import check_amount
from tempidemic.disease.base import check_disease
from tempidemic.disease.models import Disease
from tempidemic.network.model import NetworkModel
from tempidemic.network.temporal import TemporalNetwork
from tempidemic.running.batches import Execution, Partial, Work, run_batches
from tempidemic.simulation.jobs import generated, observed
from tempidemic.simulation.jobs.job import Job
from tempidemic.simulation.jobs.merging import whole_batches
from tempidemic.simulation.reacting import batches as reacting
from tempidemic.simulation.setting import Network, Setting

_SHARED = 4  # the fewest pieces of a job that workers can share


class Sample(NamedTuple):
    """Independent samples: one for each run, or for a model the mean of each network."""

    outbreak_size: Floats
    r0: Floats
    ongoing: Floats


def check_inputs(network: object, disease: object) -> None:
    """Says what to pass instead of a path or a class."""
    if not isinstance(network, TemporalNetwork | NetworkModel):
        raise InputError(
            f"The first argument must be a network or a model, not {type(network).__name__}. "
            "read() makes a network from a file or a table."
        )
    check_disease(disease)


def plan(
    job: Job, runs: int | None, networks: int | None, kernel: str, fewest: int = _SHARED
) -> tuple[Work, list[Any]]:
    """Returns the work of a job and its batches, after checking all its options."""
    check_choice("kernel", kernel, observed.KERNELS)
    runs = None if runs is None else check_count("runs", runs)
    # Bad options fail here, at once.
    _ = job.course, job.people, job.eligible, job.setting.span(job.network), job.others, job.by_time
    if isinstance(job.network, NetworkModel):
        if kernel == "events":
            raise InputError("Generated networks are streamed through the sweep. Drop kernel.")
        count = (
            generated.DEFAULT_NETWORKS if networks is None else check_count("networks", networks)
        )
        check_amount("runs", "runs times networks", count * (runs or generated.DEFAULT_RUNS))
        return generated.run_network, generated.plan_networks(job, count, runs)
    if networks is not None:
        raise InputError("networks is the number to generate from a model. Drop it for given data.")
    # Planning indexes the network and runs a pilot, so it too must leave the main thread free.
    request = (observed.count_runs(job, runs), kernel, fewest)
    (planned,) = run_batches(
        _plan, job, [request], execution=Execution(threads=1), label="Preparing"
    )
    return (reacting if job.policy else observed).run_batch, list(planned["batches"])


def _plan(job: Job, request: tuple[int, str, int]) -> Any:
    return {"batches": (reacting if job.policy else observed).plan_batches(job, *request)}


def sample(
    network: Network,
    disease: Disease,
    *,
    runs: int | None,
    seed: int,
    networks: int | None = None,
    execution: Execution | None = None,
    **options: Any,
) -> Sample:
    """Returns the sizes and secondary cases of outbreaks as `simulate` defines them."""
    if disease.probability is None:
        raise TypeError("Calibrate the disease first.")
    job = Job(network=network, disease=disease, setting=Setting(**options), seed=seed)
    return Sample(*sample_job(job, runs, networks, execution))


def sample_job(
    job: Job, runs: int | None, networks: int | None = None, execution: Execution | None = None
) -> Floats:
    """Returns the fields of a `Sample` as the rows of one array."""
    parts = [_samples(job, part) for part in run_job(job, runs, networks, execution)]
    return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)


def run_job(
    job: Job, runs: int | None, networks: int | None = None, execution: Execution | None = None
) -> Iterator[Partial]:
    """Yields the batches of a job. With no `execution`, they are as large as can be."""
    work, batches = plan(job, runs, networks, "auto", _SHARED if execution else 1)
    execution = execution or Execution(threads=1)
    return whole_batches(run_batches(work, job, batches, execution=execution, label="Simulating"))


def _samples(job: Job, part: Partial) -> Floats:
    rows = np.array([part["size"], part["secondary"], part["ongoing"]], np.float64)
    rows[0] /= part.get("individuals", job.population)
    if job.setting.sources != 1:
        rows[1] /= job.setting.sources or np.nan
    return rows.mean(axis=1, keepdims=True) if "individuals" in part else rows

"""`simulate`: outbreaks on a network or on a model of networks."""

from collections.abc import Iterable, Sequence
from typing import Any, Unpack

from tempidemic.core.checks import check_choice, check_count, check_counts, check_probability
from tempidemic.core.errors import InputError
from tempidemic.core.files import PathLike
from tempidemic.core.limits import check_limit
from tempidemic.disease.base import disease_parameters
from tempidemic.disease.models import Disease
from tempidemic.network.clock import Duration
from tempidemic.network.model import NetworkModel
from tempidemic.results.result import Provenance, identify
from tempidemic.running.batches import Execution, run_batches
from tempidemic.running.checkpoints import job_seed
from tempidemic.simulation.calibration import tune
from tempidemic.simulation.curve_grid import curve_grid
from tempidemic.simulation.digest import digest_batches
from tempidemic.simulation.jobs.generated import DEFAULT_RUNS
from tempidemic.simulation.jobs.job import RECORDS, Job
from tempidemic.simulation.jobs.merging import merge
from tempidemic.simulation.options import OutbreakOptions, names_outbreak_options
from tempidemic.simulation.reacting.jobs import check_given, under_measures
from tempidemic.simulation.reacting.policy import AnyMeasure, as_measures, check_together
from tempidemic.simulation.result import Outbreaks
from tempidemic.simulation.sampling import check_inputs, plan
from tempidemic.simulation.setting import Network, Setting
from tempidemic.simulation.summaries import summarise

_SHARE_OF_LANES = 100  # as `curve_grid` counts a point once for each lane, with its five crossings


@names_outbreak_options()
def simulate(
    network: Network,
    disease: Disease,
    *,
    measures: AnyMeasure | Iterable[AnyMeasure] | None = None,
    runs: int | None = None,
    networks: int | None = None,
    record: Iterable[str] = ("timing", "curves", "risk"),
    history: int | Iterable[int] | None = None,
    curve_step: Duration | None = None,
    large_outbreak: float = 0.1,
    kernel: str = "auto",
    seed: int | None = None,
    threads: int | None = None,
    executor: Any = None,
    checkpoint: PathLike | None = None,
    **options: Unpack[OutbreakOptions],
) -> Outbreaks:
    """Simulates outbreaks and returns their size, R0, timing, curves and risks.

    Args:
        network: A network, or a model from which networks are generated.
        disease: The disease. One with `r0` or `attack_rate` is calibrated first, with no
            measures.
        measures: A measure, or a list of them that are taken together. The result then has the
            days absent, the tests and a curve of the absent; see [the rules](reacting.md).
        runs: Outbreaks on each network. Default: 10,000, or 100 for a model. If sources take
            turns, it is rounded up to whole passes over them, and the default is one pass.
        networks: Number of networks to generate from a model. Default: 20.
        record: What to measure besides size and R0, from `"timing"`, `"curves"`, `"risk"`,
            `"group_curves"` and `"transmissions"`. Fewer are faster, for the same outbreaks.
        history: Keep every case's stages and infector in the first so many runs, or in a list of
            runs, counted from 0. With the same seed and options, a run is the same again.
        curve_step: Time between the points of the curves. Default: round, with up to 200 steps.
        large_outbreak: The least share of the nodes that counts as a large outbreak.
        kernel: `"auto"`, `"events"` or `"sweep"`. They give the same distributions.
        seed: Fixes the result, whatever the threads or workers. Default: drawn and recorded.
        threads: Number of threads. Default: all cores.
        executor: A Dask `distributed.Client` to run on in place of threads.
        checkpoint: A folder that keeps finished batches, from which the same call resumes.
        **options: The [outbreak options](simulate.md#how-outbreaks-begin).

    Example:
        `td.simulate(school, td.read_disease("covid", r0=1.5), import_every="1w", history=100)`
    """
    check_inputs(network, disease)
    check_counts(runs=runs, networks=networks)
    setting, taken = Setting(**options), as_measures(() if measures is None else measures)
    if taken:  # before the calibration, which takes time
        check_together(taken, check_given(network), disease)
    asked = [record] if isinstance(record, str) else record
    records = frozenset(check_choice("record", name, RECORDS) for name in asked)
    if "group_curves" in records:
        if isinstance(network, NetworkModel) or not network.groups:
            raise InputError(
                "group_curves needs groups. Give a node table with a column named group."
            )
        records |= {"curves"}
    histories = _histories(history, network, setting)
    check_probability("large_outbreak", large_outbreak)
    step, points = (
        curve_grid(network, setting.span(network), curve_step) if "curves" in records else (1.0, 0)
    )
    execution = Execution(threads=threads, executor=executor, checkpoint=checkpoint)
    seed = job_seed(seed, checkpoint)
    calibrated = tune(network, disease, setting, seed, execution)
    plain = Job(
        network=network, disease=calibrated, setting=setting, seed=seed, record=records,
        curve_step=step, curve_points=points, histories=histories,
    )  # fmt: skip
    job, said = under_measures(plain, taken) if taken else (plain, ())
    if "group_curves" in records:
        rows = job.layout(job.people.has_stays).kinds * points * _SHARE_OF_LANES
        cause = f"Curves for each group and stage weigh as much as {rows:,} points"
        check_limit("steps", rows, cause, "Give fewer groups or a longer --curve-step")
    work, batches = plan(job, runs, networks, kernel)
    if isinstance(network, NetworkModel):
        total = len(batches) * setting.count_runs(runs, DEFAULT_RUNS, len(job.eligible))
    else:
        total = batches[-1].first + batches[-1].runs
    if isinstance(histories, tuple) and histories and histories[-1] >= total:
        raise InputError(
            f"history names the run {histories[-1]:,}, but the runs are 0 to {total - 1:,}."
        )
    kept = min(len(histories), total) if isinstance(histories, range) else histories
    parameters = {
        "disease": disease_parameters(disease), "runs": runs, "networks": networks,
        **setting.recorded(network),
        "record": sorted(records), "curve_step": step if points else None,
        "large_outbreak": large_outbreak, "kernel": kernel,
        "history": kept or None, **({"measures": [str(m) for m in taken]} if taken else {}),
    }  # fmt: skip
    provenance = Provenance(parameters=parameters, seed=seed, input=identify(network))
    if isinstance(network, NetworkModel):
        parts = run_batches(
            work, job, batches, execution=execution, label="Simulating", identity=vars(provenance)
        )
        return summarise(job, merge(parts), None, disease, provenance, "sweep", plain, said)
    merged, digest = digest_batches(work, job, batches, execution, vars(provenance))
    return summarise(job, merged, digest, disease, provenance, batches[0].kernel, plain, said)


def _histories(history: Any, network: Network, setting: Setting) -> Sequence[int]:
    """Returns the runs in rising order."""
    if history is None:
        return ()
    if isinstance(network, NetworkModel) and setting.source == "active":
        raise InputError(
            "With source active, each generated network has its own number of runs, so history "
            "cannot name them. Choose another source, or generate one network first."
        )
    if not isinstance(history, Iterable):
        return range(check_count("history", history))
    return tuple(sorted({check_count("A run in history", run, least=0) for run in history}))

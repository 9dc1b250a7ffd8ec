"""From the merged batches of a simulation to its estimates and tables."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from tempidemic.core.arrays import Array, Bools, Floats
from tempidemic.disease.graph import infected_stages
from tempidemic.disease.models import Disease
from tempidemic.network.temporal import TemporalNetwork
from tempidemic.results.estimate import Estimate
from tempidemic.results.frames import Coded, Columns, Frames
from tempidemic.results.result import Provenance
from tempidemic.running.batches import Partial
from tempidemic.simulation import caveats
from tempidemic.simulation.digest import IF_KEPT, Digest, Values, counts_of, values_of
from tempidemic.simulation.jobs.job import Job
from tempidemic.simulation.reacting.days import cost_notes
from tempidemic.simulation.reacting.policy import measure_warnings
from tempidemic.simulation.result import Outbreaks
from tempidemic.simulation.tables import curve_tables, risk_tables

QUANTILES = {"q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95}
Row = dict[str, float]  # of the summary


def summarise(
    job: Job, merged: Partial, digest: Digest | None, asked: Disease, provenance: Provenance,
    kernel: str, plain: Job, said: Sequence[str],
) -> Outbreaks:  # fmt: skip
    """Returns the result of a simulation.

    Args:
        digest: That of the batches; None for generated networks.
        plain: The job without any measures, which is what a calibration ran.
        said: Notes on the measures.
    """
    columns, least = _run_columns(job, merged), provenance.parameters["large_outbreak"]
    if digest is None:
        sizes = counts_of(merged["size"])
        rows = _rows_by_cluster(job, columns, least, merged["batch_runs"])
    else:
        sizes, rows = digest.counts["size"], _rows(job, digest, columns, least)
    tables = Frames(summary=_summary(rows), runs=columns, sizes=_size_table(job, merged, sizes))
    if "curve_sums" in merged:
        tables |= curve_tables(job, merged)
    if "node_sums" in merged:
        tables |= risk_tables(job, merged)
    if "who" in merged:
        from tempidemic.simulation.history.logs import log_tables

        tables |= log_tables(job, merged)
    values: dict[str, Any] = rows | {
        "probability": job.disease.probability,
        "runs": len(merged["size"]),
        "networks": 1 if digest else len(merged["batch_runs"]),
        "kernel": kernel,
        "stages": _stages(job),
        "warnings": caveats.disease_warnings(plain.network, asked, plain.setting),
    }
    ongoing = values["ongoing"]["mean"] if job is plain else None
    calibration = caveats.calibration_notes(
        plain.network, asked, plain.disease, plain.setting, ongoing
    )
    if calibration and job is not plain:
        calibration.append("That is without the measures.")
    if job.policy is not None and isinstance(job.network, TemporalNetwork):
        values["warnings"] += measure_warnings(job.policy.measures, job.network)
        said = [*said, *cost_notes(job.network)]
    # States and animations need the nodes and their contacts.
    kept = {"input": job.network} if isinstance(job.network, TemporalNetwork) else {}
    return Outbreaks(
        values=values, tables=tables, notes=(*_notes(job, calibration, values), *said),
        provenance=provenance, networks=kept if job.histories else {},
    )  # fmt: skip


def is_large(sizes: Floats, least: float) -> Bools:
    """True for each outbreak that infects at least that share."""
    return sizes >= least * (1 - 1e-12)


def _stages(job: Job) -> list[dict[str, Any]]:
    infected = infected_stages(job.graph)
    return [
        {
            "name": name,
            "infected": name in infected,
            "transmits": s.transmits,
            "symptoms": s.symptoms,
        }
        for name, s in job.graph.items()
    ]


def _summary(rows: dict[str, Row]) -> Columns:
    columns: Columns = {"measure": np.array(list(rows))}
    for name in ("mean", "se", "runs", *QUANTILES):
        columns[name] = np.array([row.get(name, math.nan) for row in rows.values()])
    return columns


def _run_columns(job: Job, merged: Partial) -> dict[str, Any]:
    size, sizes = merged["size"], merged["batch_runs"]
    if isinstance(job.network, TemporalNetwork):
        network, share = np.zeros(len(size), np.int32), merged["outbreak_size"]
        source = Coded(merged["source"], job.network.nodes)
    else:
        network = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
        share = size / np.repeat(merged["individuals"], sizes)
        used, codes = np.unique(np.append(-1, merged["source"]), return_inverse=True)
        source = Coded(codes[1:] - 1, used[1:].astype(str))
    columns = {
        "network": network,
        "source": source,
        "start": merged["start"],
        "infected": size,
        "outbreak_size": share,
        "secondary_cases": merged["secondary"],
        "ongoing": merged["ongoing"],
    }
    return columns | {name: merged[name] for name in IF_KEPT if name in merged}


def _rows(job: Job, digest: Digest, columns: dict[str, Any], least: float) -> dict[str, Row]:
    """The summary of independent runs."""
    sizes, sources = digest.counts["size"], job.setting.sources
    large = sizes[is_large(np.arange(len(sizes)) / job.population, least)].sum()
    ongoing = columns["ongoing"]
    return {
        "outbreak_size": _describe_counts(sizes, 1 / job.population),
        "r0": _describe_counts(digest.counts["secondary"], 1 / sources)
        if sources
        else _describe(Values(), np.empty(0)),
        "large_outbreak_probability": _describe_chance(int(large), len(ongoing)),
        "ongoing": _describe_chance(int(np.count_nonzero(ongoing)), len(ongoing)),
    } | {name: _describe(digest.values(name), columns[name]) for name in IF_KEPT if name in columns}


def _rows_by_cluster(
    job: Job, columns: dict[str, Any], least: float, clusters: Array
) -> dict[str, Row]:
    """The summary of runs on generated networks, with so many runs on each."""

    def describe(column: Floats) -> Row:
        values = values_of(column)
        mean = _mean_by_cluster(column, clusters) if values.total else None
        return _describe(values, column, mean)

    def describe_chance(happened: Bools) -> Row:
        found = _mean_by_cluster(happened.astype(np.float64), clusters)
        return {"mean": found.mean, "se": found.se, "runs": len(happened)}

    return {
        "outbreak_size": describe(columns["outbreak_size"]),
        "r0": describe(columns["secondary_cases"] / (job.setting.sources or np.nan)),
        "large_outbreak_probability": describe_chance(is_large(columns["outbreak_size"], least)),
        "ongoing": describe_chance(columns["ongoing"]),
    } | {name: describe(columns[name]) for name in IF_KEPT if name in columns}


def _mean_by_cluster(values: Floats, clusters: Array) -> Estimate:
    """The mean of the values that are not NaN. Each cluster of runs has the same weight."""
    known = ~np.isnan(values)
    # A ratio of two means over networks, with the error of its linear approximation.
    starts, units = np.cumsum(clusters) - clusters, len(clusters)
    totals = np.add.reduceat(np.where(known, values, 0.0), starts) / clusters
    shares = np.add.reduceat(known * 1.0, starts) / clusters
    mean = float(totals.sum() / shares.sum())
    if np.count_nonzero(shares) < 2:
        return Estimate(mean, math.nan)
    spread = float((totals - mean * shares).std(ddof=1))
    return Estimate(mean, spread / math.sqrt(units) / float(shares.mean()))


def _describe(values: Values, column: Floats, mean: Estimate | None = None) -> Row:
    """The mean is that of independent values, unless it is given."""
    mean = mean or values.estimate()
    quantiles = values.quantiles(column, QUANTILES.values())
    return {"mean": mean.mean, "se": mean.se, "runs": values.total} | dict(
        zip(QUANTILES, quantiles, strict=True)
    )


def _describe_counts(counts: Array, scale: float) -> Row:
    """As `_describe`, from how often each multiple of `scale` occurs."""
    total, values = int(counts.sum()), np.arange(len(counts))
    mean = int((counts * values).sum()) / total
    squares = float((counts * (values - mean) ** 2).sum())
    error = math.sqrt(squares / (total - 1) / total) if total > 1 else math.nan
    places = np.searchsorted(counts.cumsum(), np.ceil(np.array(list(QUANTILES.values())) * total))
    return {"mean": mean * scale, "se": error * scale, "runs": total} | dict(
        zip(QUANTILES, places * scale, strict=True)
    )


def _describe_chance(count: int, total: int) -> Row:
    error = math.sqrt(count * (total - count) / (total - 1)) / total if total > 1 else math.nan
    return {"mean": count / total, "se": error, "runs": total}


def _size_table(job: Job, merged: Partial, counts: Array) -> Columns:
    infected, total = np.flatnonzero(counts), len(merged["size"])
    chance, units = counts[infected] / total, total
    squares = chance
    if "individuals" in merged:
        chance, squares, units = (
            np.zeros(len(infected)),
            np.zeros(len(infected)),
            len(merged["batch_runs"]),
        )
        for sizes in np.split(merged["size"], np.cumsum(merged["batch_runs"])[:-1]):
            seen, times = np.unique(np.searchsorted(infected, sizes), return_counts=True)
            chance[seen] += times / len(sizes) / units
            squares[seen] += (times / len(sizes)) ** 2 / units
    error = np.sqrt(np.maximum(squares - chance**2, 0) / (units - 1)) if units > 1 else np.nan
    population = np.mean(merged.get("individuals", job.population))
    return {
        "infected": infected,
        "outbreak_size": infected / population,
        "probability": chance,
        "se": np.full(len(infected), error),
    }


def _notes(job: Job, calibration: Sequence[str], values: dict[str, Any]) -> tuple[str, ...]:
    ongoing = values["ongoing"]["mean"]
    notes = [
        *caveats.flagged(values["warnings"]),
        *calibration,
        *caveats.beginning_notes(job.network, job.setting),
        *caveats.unfinished_notes(job.network, job.disease, ongoing, job.setting),
        *caveats.clock_notes(job.network, job.setting),
    ]
    if not isinstance(job.network, TemporalNetwork):
        several = values["networks"] > 1
        notes.append(
            f"Standard errors are across the {values['networks']:,} generated networks."
            if several
            else "One network gives no standard errors; generate more."
        )
    return tuple(notes)

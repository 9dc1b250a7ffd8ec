"""The benchmark table: five diseases on six published networks."""

import argparse
import functools
import logging
import math
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import tempidemic as td

FILES = {
    "conference": "ht2009_contact_list.dat.gz",
    "ward": "hospital_lyon_contacts.dat.gz",
    "school": "primaryschool.csv.gz",
    "sexual": "journal.pcbi.1001109.s001.gz",
    "college": "CollegeMsg.txt.gz",
    "e-mail": "email-Eu-core-temporal.txt.gz",
}
# The probability p, and ν: the mean infectious period is the window divided by it.
DISEASES = ((0.01, 100), (0.03, 10), (0.1, 3), (0.3, 1), (1.0, 1))
RECORDS = {"sizes": (), "default records": ("timing", "curves", "risk")}


def parser(description: str) -> argparse.ArgumentParser:
    """Returns the options that the benchmarks on these networks share."""
    options = argparse.ArgumentParser(description=description)
    options.add_argument("--data", type=Path, required=True, help="folder of the published files")
    options.add_argument("--seconds", type=float, default=0.5, help="length of one timing")
    return options


def load(data: Path, files: dict[str, str] = FILES) -> dict[str, td.TemporalNetwork]:
    """Reads the networks, with times in units of the resolution from zero and repeats merged."""
    logging.getLogger("tempidemic").setLevel(logging.ERROR)
    networks = {}
    for name, file in files.items():
        net = td.read(data / file, duplicates="drop")
        ticks = np.rint((net.t - net.start) / net.resolution)
        networks[name] = td.TemporalNetwork(net.i, net.j, ticks, name=name)
    return networks


def sir(probability: float, nu: float) -> td.SIR:
    """Returns the disease of a row."""
    return td.SIR(probability=probability, infectious=td.Exponential(f"{100 / nu!r}%"))


def model(name: str, probability: float, nu: float) -> object:
    """Returns one of the six models for a cell, or SIR with a gamma period."""
    if name == "gamma SIR":
        return td.SIR(probability=probability, infectious=td.Gamma(f"{100 / nu!r}%", shape=3))
    period, brief = td.Exponential(f"{100 / nu!r}%"), td.Exponential(f"{25 / nu!r}%")
    options = {
        "SI": {},
        "SIRS": {"infectious": period, "immunity": brief},
        "SEIR": {"infectious": period, "latent": brief},
        "SII": {"infectious": period, "late_probability": probability / 10},
    }.get(name, {"infectious": period})
    return getattr(td, name)(probability=probability, **options)


@functools.cache
def school_term(data: Path) -> tuple[td.TemporalNetwork, td.SEIR]:
    """Returns the school over twelve weeks, and a gamma SEIR that infects 30% of it on average."""
    school = td.read(data / FILES["school"], time_unit="s")
    school = school.extend("12w", days="mon-fri", day_start=0, first_day="mon")
    seir = td.SEIR(attack_rate=0.3, latent="gamma:4d,shape=3", infectious="gamma:6.8d,shape=6")
    return school, td.calibrate(school, seir, seed=1)


def processor_time(
    net: td.TemporalNetwork, disease: object, **options: object
) -> tuple[float, float]:
    """Returns the processor time of one simulation, and its mean size."""
    began = time.process_time()
    result = td.simulate(net, disease, threads=1, seed=1, **options)
    return time.process_time() - began, result.outbreak_size.mean


def time_per_run(
    net: td.TemporalNetwork,
    disease: object,
    seconds: float,
    *,
    clock: Callable[[], float] = time.perf_counter,
    **options: object,
) -> tuple[float, td.Outbreaks]:
    """Times whole calls of `simulate` on one thread, with runs enough to fill the seconds.

    The most is a million runs, as in tsir. Returns the best of three timings, and the result.
    """
    options = {"start": "random", "record": (), "threads": 1, "seed": 1, **options}

    def timed(runs: int) -> tuple[float, td.Outbreaks]:
        began = clock()
        result = td.simulate(net, disease, runs=runs, **options)
        return (clock() - began) / runs, result

    timed(16)  # compiles, and indexes the network
    runs = 64
    while True:
        took, result = min((timed(runs) for _ in range(3)), key=lambda pair: pair[0])
        if took * runs >= seconds / 2 or runs == 10**6:
            return took, result
        runs = min(max(2 * runs, min(int(seconds / took), 64 * runs)), 10**6)


def geometric_mean(values: list[float]) -> float:
    """Returns the geometric mean."""
    return math.exp(sum(map(math.log, values)) / len(values))

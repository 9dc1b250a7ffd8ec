"""The kernels' short cuts: aged rows, jumps, cases counted together, leads."""

import functools
import math
import tracemalloc
from collections import Counter

import numpy as np
import obvious
import pytest
from outbreak_checks import KERNELS, TIES, UNLIKELY, assert_follows, model, network, outcomes
from scipy import stats

import tempidemic as td
from tempidemic.engine.compiled import entry
from tempidemic.engine.draws import chance_of_hazard
from tempidemic.simulation.jobs.job import Job
from tempidemic.simulation.jobs.observed import plan_batches
from tempidemic.simulation.setting import Setting

TINY = [(0, 1, 0, 1), (1, 2, 0, 1), (0, 2, 1, 1), (1, 2, 1, 1), (0, 1, 2, 1), (2, 0, 3, 1)]
EVERYTHING = ["timing", "curves", "risk", "transmissions", "group_curves"]


@pytest.fixture(scope="module")
def crowd():
    """Forty people in two groups, with about fifty contacts at each of 300 times."""
    draw = np.random.default_rng(1)
    i, t = draw.integers(40, size=15_000), draw.integers(300, size=15_000)
    j = (i + draw.integers(1, 40, size=15_000)) % 40
    return td.TemporalNetwork(i, j, t, attributes={"group": ["a", "b"] * 20})


def in_whole_steps(mean, shape):
    """With whole times up to 3, only the step in which a gamma period ends can show."""
    left = [*stats.gamma.sf(range(4), shape, scale=mean / shape), 0]
    return {step + 0.5: left[step] - left[step + 1] for step in range(4)}


def without_duration(counts):
    merged = Counter()
    for (size, secondary, ongoing, _, *peak), count in counts.items():
        merged[size, secondary, ongoing, *peak] += count
    return merged


@pytest.mark.parametrize("ties", TIES)
@pytest.mark.parametrize("variant", ["plain", "directed", "weighted", "people"])
@pytest.mark.parametrize(
    ("probability", "mean", "shape"),
    [(0.004, 9, 1), (0.4, 1.5, 1), (1, 200, 1), (1, 0.6, 1), (0.4, 1.5, 3), (1, 4, 2), (0.2, 2, 8)],
)
def test_aged_periods_follow_the_exact_chances(probability, mean, shape, variant, ties):
    law = td.Exponential if shape == 1 else functools.partial(td.Gamma, shape=shape)
    contacts = [(*c[:3], 1 + k % 3) for k, c in enumerate(TINY)] if variant == "weighted" else TINY
    disease = td.SIR(probability=probability, infectious=law(mean))
    rules = model("sir", probability, in_whole_steps(mean, shape))[1]
    if variant == "people":
        rules.susceptibility = {1: 0.5}
        rules.own_stages = {2: model("sir", probability, in_whole_steps(mean / 3, shape))[1].stages}
        periods = {"node:2": law(mean / 3), "*": law(mean)}
        disease = disease.replace(susceptibility={"node:1": 0.5}, infectious=periods)
    directed, chances = variant == "directed", Counter()
    for cases, chance in obvious.every_outcome(
        lambda choose: obvious.outbreak(
            contacts, rules, {0: 0}, ties=ties, choose=choose, directed=directed
        )
    ):
        chances[obvious.measures(cases, rules, 3)] += chance
    options = {"source": 0, "ties": ties, "runs": 60_000, "record": ["timing"], "seed": 1}
    result = td.simulate(network(contacts, directed=directed), disease, kernel="sweep", **options)
    assert_follows(without_duration(outcomes(result, 3)), without_duration(chances))


@pytest.mark.parametrize("shape", [1, 2, 5, 8])
@pytest.mark.parametrize("mean", [3, 40, 150])
def test_aged_cases_end_as_their_law_says(shape, mean):
    """Rows are brought up to date at uneven times, by a hub who meets fresh partners."""
    times = [0, 0, 1, 2, 2, 3, 7, 8, 30, 31, 33, 100]
    star = network([(0, 1 + k, time, 1) for k, time in enumerate(times)])
    disease = td.SIR(probability=0.5, infectious=td.Gamma(mean, shape=shape))
    options = {"source": 0, "runs": 8000, "history": 8000, "kernel": "sweep", "seed": 1}
    history = td.simulate(star, disease, record=(), **options).history()
    law = stats.gamma(shape, scale=mean / shape)
    for node, infected in (("0", 0), ("1", 0), ("7", 7)):
        own = history[history["node"].astype(str) == node]
        lengths = own.query("stage == 'recovered' and time < 100")["time"] - infected
        cases, within = own["run"].nunique(), law.cdf(100 - infected)
        assert stats.binomtest(len(lengths), max(cases, 1), within).pvalue > UNLIKELY
        if len(lengths):
            assert stats.kstest(law.cdf(lengths) / within, "uniform").pvalue > UNLIKELY


@pytest.mark.parametrize("weight", [1, 2])
@pytest.mark.parametrize("probability", [0.00005, 0.001, 0.01])
def test_a_weak_disease_infects_each_partner_independently(probability, weight):
    """A hub meets each of 200 people twenty times, so its cases follow the binomial law."""
    contacts = [(0, 1 + k % 200, k // 25, weight) for k in range(4000)]
    options = {"source": 0, "start": 0, "runs": 40_000, "record": (), "kernel": "sweep", "seed": 1}
    result = td.simulate(network(contacts), td.SI(probability=probability), **options)
    law = stats.binom(200, 1 - (1 - probability) ** (20 * weight))
    assert_follows(Counter(result.runs()["secondary_cases"]), dict(enumerate(law.pmf(range(201)))))


@pytest.mark.parametrize("variant", ["plain", "directed", "people"])
def test_jumps_miss_no_success(variant):
    """Each of 100 couples meets 60 times while the source is acute, and 90 times afterwards."""
    first, times = np.tile(np.arange(0, 200, 2), 150), np.repeat(np.arange(150), 100)
    roles = {"group": ["giver", "taker"] * 100}
    couples = td.TemporalNetwork(
        first, first + 1, times, directed=variant == "directed", attributes=roles
    )
    disease, factors = td.SII(probability=0.008, infectious=60, late_probability=0.002), [1, 1]
    if variant == "people":
        disease, factors = disease.replace(susceptibility={"taker": 0.5}), [0.5, 1]
    factors[1] *= variant != "directed"
    options = {"start": 0, "runs": 60_000, "record": (), "kernel": "sweep", "seed": 1}
    runs = td.simulate(couples, disease, **options).runs()
    for role, factor in enumerate(factors):
        escapes = (1 - 0.008 * factor) ** 60 * (1 - 0.002 * factor) ** 90
        sizes = runs["infected"][runs["source"].astype(int) % 2 == role]
        assert_follows(Counter(sizes), {1: escapes, 2: 1 - escapes})


@pytest.mark.parametrize(
    ("nodes", "meetings"), [(6, 3), (6, 12), (6, 60), (256, 60), (257, 60), (65_537, 60)]
)
@pytest.mark.parametrize("latent", [5, td.Gamma(5, shape=4000)])
def test_probes_allow_for_cases_that_begin_after_they_were_drawn(nodes, meetings, latent):
    """A few lanes of the last node begin to transmit, just before it meets its own partner.

    In the idle contacts before that, the sweep finds that nobody transmits, and begins to jump.
    """
    last, idle, runs = nodes - 1, 300 + 8 * nodes, 512 * (4000 if nodes < 999 else 40)
    rows = np.repeat(
        [(0, last, 0), (1, 2, 2), (1, 2, 4), (last, 3, 6)], [meetings, idle, 9, 150], 0
    )
    net = td.TemporalNetwork(*rows.T, nodes=range(nodes))
    options = {"source": [0, 4], "start": 0, "record": (), "kernel": "sweep", "seed": 1}
    disease = td.SEIR(probability=0.001, latent=latent, infectious=1.5)
    result = td.simulate(net, disease, runs=runs, **options)
    first, second = 1 - 0.999**meetings, 1 - 0.999**150
    chances = {2: 1 - first, 3: first * (1 - second), 4: first * second}
    assert_follows(Counter(result.runs()["infected"]), chances)


@pytest.mark.parametrize("kernel", KERNELS)
def test_runs_keep_their_numbers_when_they_are_sorted_and_shared_out(kernel, crowd):
    options = {"source": "each", "start": "random", "runs": 6000, "kernel": kernel, "seed": 1}
    result = td.simulate(crowd, DISEASES["aged"], record=["transmissions"], **options)
    runs, log = result.runs(), result.table("transmissions")
    assert (runs["source"].astype(int) == np.arange(6000) % 40).all()
    assert stats.spearmanr(runs["start"], np.arange(6000)).pvalue > UNLIKELY
    assert log["run"].is_monotonic_increasing
    assert np.array_equal(log.groupby("run").size(), runs["infected"])
    assert np.allclose(log.groupby("run")["time"].first(), runs["start"])


@pytest.mark.parametrize("nodes", [2, 10, 11])
def test_a_source_alone_can_be_a_tenth_of_all(nodes):
    """If anyone is immune a kernel measures the run, and else `Barren` does."""
    pair, disease = (
        network([(0, 1, 0, 1), (0, 1, 5, 1)], nodes),
        td.SIR(probability=0, infectious=3),
    )
    barren, whole = (
        td.simulate(pair, disease, source=0, runs=3, seed=1, **options).runs()
        for options in ({}, {"immune": [1]})
    )
    assert barren.equals(whole)
    assert (barren["time_to_10"] == 0).all() == (nodes <= 10)


@pytest.mark.parametrize("ties", TIES)
@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("period", [5, td.Exponential(1e9)])
def test_the_rest_of_a_lead_s_timestamp_is_tried_once(period, kernel, ties):
    """A hub meets twelve people at one time, and then six of them again."""
    star = network([(0, 1 + k % 12, k // 12, 1) for k in range(18)])
    options = {"source": 0, "runs": 30_000, "record": (), "ties": ties, "seed": 1}
    result = td.simulate(star, td.SIR(probability=0.1, infectious=period), kernel=kernel, **options)
    chances = np.convolve(*(stats.binom(6, chance).pmf(range(7)) for chance in (0.1, 0.19)))
    assert_follows(Counter(result.runs()["secondary_cases"]), dict(enumerate(chances)))


DISEASES = {
    "aged": td.SIR(probability=0.03, infectious=td.Exponential(25)),
    "aged, brief": td.SIR(probability=0.3, infectious=td.Exponential(1.5)),
    "aged, weak": td.SIR(probability=0.004, infectious=td.Exponential(150)),
    "aged, dispersed": td.SIR(probability=0.03, infectious=td.Exponential(25), dispersion=0.5),
    "aged in phases": td.SIR(probability=0.06, infectious="gamma:15,shape=3"),
    "aged in phases, brief": td.SIR(probability=0.1, infectious="gamma:6.5,shape=4"),
    "phases with leads": td.SIR(probability=0.06, infectious="gamma:10,shape=7"),
    "weak, two levels": td.SII(probability=0.008, infectious=60, late_probability=0.001),
    "weak, waning": td.SIRS(probability=0.01, infectious="gamma:60,shape=2", immunity=20),
    "fixed": td.SEIR(probability=0.1, latent=3, infectious=9),
    "fixed, reinfecting": td.SIS(probability=0.05, infectious=12),
}


@pytest.mark.parametrize("name", DISEASES)
def test_the_sweep_has_the_distributions_of_the_event_kernel(name, crowd):
    options = {"start": "random", "runs": 6000, "record": EVERYTHING[:3], "curve_step": 10}
    if name.startswith("aged"):
        options |= {"import_every": 400, "immune_share": 0.1}
    first, second = (
        td.simulate(crowd, DISEASES[name], kernel=kernel, seed=seed, **options)
        for seed, kernel in enumerate(KERNELS)
    )
    assert first.outbreak_size.mean > 0.08
    for column in first.runs().columns.drop(["network", "source"]):
        ours, theirs = (r.runs()[column].astype(float).fillna(-1).round(9) for r in (first, second))
        assert stats.ks_2samp(ours, theirs, method="asymp").pvalue > UNLIKELY, column
    for table, column in (("curves", "mean"), ("risk", "risk"), ("group_risk", "risk")):
        ours, theirs = first.table(table), second.table(table)
        allowed = 5.5 * np.hypot(ours["se"], theirs["se"]) + 1e-12
        assert (abs(ours[column] - theirs[column]) <= allowed).all(), table


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("name", DISEASES)
def test_the_outbreaks_are_the_same_whatever_is_recorded(name, kernel, crowd):
    options = {"start": "random", "ties": "random", "runs": 700, "kernel": kernel, "seed": 1}
    bare, curves, full = (
        td.simulate(crowd, DISEASES[name], **options, **records)
        for records in (
            {"record": ()},
            {"record": ["curves"]},
            {"record": EVERYTHING, "history": 9},
        )
    )
    for other in (curves, full):
        assert bare.runs().equals(other.runs()[bare.runs().columns])
    assert np.allclose(curves.curves()["mean"], full.curves()["mean"], rtol=1e-12)
    counted = full.history().query("run == 8")["node"].nunique()
    assert counted == full.runs()["infected"][8]


def test_aged_cases_do_not_show_the_size_of_the_buffers(crowd, monkeypatch):
    options = {"runs": 600, "record": EVERYTHING, "kernel": "sweep", "seed": 1}
    roomy = td.simulate(crowd, DISEASES["aged"], **options)
    monkeypatch.setattr("tempidemic.simulation.jobs.measuring._FIRST_ROOM", 16)
    tight = td.simulate(crowd, DISEASES["aged"], **options)
    assert all(table.equals(tight.tables[name]) for name, table in roomy.tables.items())


def test_chances_of_hazards_are_right_to_fifteen_places():
    chance = entry(lambda hazard: chance_of_hazard(hazard))
    for hazard in [0.0, *np.geomspace(1e-9, 40, 400)]:
        assert abs(chance(hazard) + math.expm1(-hazard)) < 1e-15


def test_an_import_to_a_generated_network_does_not_transmit_in_its_own_step():
    model = td.RenewalModel(nodes=20, gaps=td.Geometric(1), steps=6)
    disease = td.SIR(probability=1, infectious=td.Exponential(3))
    options = {"source": "none", "import_every": 2, "record": ["transmissions"], "seed": 1}
    cases = td.simulate(model, disease, networks=2, runs=200, **options).transmissions()
    cases = cases.astype({"infector": object, "infected": object})
    pairs = cases.merge(cases, left_on=["run", "infector"], right_on=["run", "infected"])
    assert (pairs["origin_y"] == "import").sum() > 100
    assert (pairs["time_x"] > pairs["time_y"]).all()


def test_the_event_kernel_gets_whole_batches_where_the_pilot_is_skipped(crowd, monkeypatch):
    monkeypatch.setattr("tempidemic.simulation.jobs.pilot._LARGE", 1)
    monkeypatch.setattr("tempidemic.simulation.jobs.pilot._DENSE", 1)
    job = Job(network=crowd, disease=DISEASES["aged"], setting=Setting(), seed=1)
    assert [batch.runs for batch in plan_batches(job, 100, "events", 1)] == [100]
    assert plan_batches(job, 100, "auto", 1)[0].kernel == "sweep"


def test_few_runs_need_no_memory_for_the_other_lanes():
    nodes = 60_000
    ring = td.TemporalNetwork(np.arange(nodes), (np.arange(nodes) + 1) % nodes, np.zeros(nodes))
    disease = td.SIS(probability=0.5, infectious=td.Exponential(1), dispersion=1)
    options = {"source_count": 2, "runs": 1, "record": (), "kernel": "sweep", "seed": 1}
    td.simulate(ring, disease, **options)  # loads the kernels
    tracemalloc.start()
    td.simulate(ring, disease, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < nodes * 512 * 8  # one number for each node in each of 512 lanes

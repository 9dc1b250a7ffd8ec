"""Both kernels against the obvious simulator, on random networks."""

import random

import numpy as np
import obvious
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from outbreak_checks import KERNELS, TIES, assert_same_mean, model, network, outcomes

import tempidemic as td
from tempidemic.results.estimate import Estimate

NODES = 7
MODELS = st.sampled_from(["si", "sir", "sis", "sirs", "seir", "sii"])
CONTACT = st.tuples(
    st.integers(0, NODES - 1),
    st.integers(1, NODES - 1),
    st.integers(0, 8),
    st.sampled_from([1, 1, 1, 2]),
).map(lambda c: (c[0], (c[0] + c[1]) % NODES, c[2], c[3]))


def agree(contacts, name, probability, periods, ties, directed, slow_runs):
    disease, rules = model(name, probability, periods)
    net = network(contacts, NODES, directed=directed, start=0, end=8)
    choose, slow = obvious.at_random(random.Random(1)), []
    for _ in range(slow_runs):
        source = choose(dict.fromkeys(range(NODES), 1))
        starts = {source: min((c[2] for c in contacts if source in c[:2]), default=0)}
        cases = obvious.outbreak(
            contacts, rules, starts, ties=ties, choose=choose, directed=directed, end=8
        )
        slow.append(obvious.measures(cases, rules, 8))
    for kernel in KERNELS:
        counts = outcomes(
            td.simulate(net, disease, ties=ties, kernel=kernel, runs=20_000, seed=1), NODES
        )
        fast = np.repeat(np.array(list(counts), float), list(counts.values()), axis=0)
        for ours, theirs in zip(fast.T, np.array(slow, float).T, strict=True):
            spread = max(ours.std(), theirs.std())  # the few slow runs may miss a rare outcome
            assert_same_mean(*(Estimate(x.mean(), spread / len(x) ** 0.5) for x in (ours, theirs)))


ARGUMENTS = (
    st.lists(CONTACT, min_size=10, max_size=30),
    MODELS,
    st.sampled_from([0.2, 0.6, 1.0]),
    st.sampled_from([{1: 1}, {3: 1}, {1: 0.3, 2: 0.3, 4.5: 0.4}]),
    st.sampled_from(TIES),
    st.booleans(),
)


@settings(max_examples=30)
@given(st.tuples(*ARGUMENTS))
def test_means_agree(arguments):
    agree(*arguments, slow_runs=1000)


@pytest.mark.verify
@settings(max_examples=150)
@given(st.tuples(*ARGUMENTS))
def test_means_agree_closely(arguments):
    agree(*arguments, slow_runs=8000)


@pytest.mark.verify
@pytest.mark.parametrize("name", ["seir", "sis"])
def test_means_agree_where_the_sweep_jumps(name):
    """The disease is so weak that probes are drawn even if half the lanes of a node transmit."""
    draw = np.random.default_rng(1)
    i, t = draw.integers(NODES, size=9000), np.sort(draw.integers(9, size=9000))
    j = (i + draw.integers(1, NODES, size=9000)) % NODES
    contacts = list(zip(i.tolist(), j.tolist(), t.tolist(), [1] * 9000, strict=True))
    agree(contacts, name, 0.0005, {1: 0.3, 2: 0.3, 4.5: 0.4}, "strict", False, slow_runs=1000)


@pytest.mark.parametrize("name", ["sir", "sis", "sirs", "seir", "sii"])
def test_certain_outbreaks_are_the_same_case_by_case(name):
    """Enough distinct times for pages of several slots, and enough nodes for several blocks."""
    draw = np.random.default_rng(1)
    i, t = draw.integers(600, size=9000), draw.integers(20_000, size=9000)
    j = (i + draw.integers(1, 600, size=9000)) % 600
    contacts = sorted(
        zip(i.tolist(), j.tolist(), t.tolist(), [1] * 9000, strict=True), key=lambda c: c[2]
    )
    disease, rules = model(name, 1.0, {1500: 1})
    if name == "sii":
        disease, rules.stages["late"].probability = disease.replace(late_probability=1.0), 1.0
    net = network(contacts)
    first, second = (td.simulate(net, disease, source="each", kernel=k, seed=1) for k in KERNELS)
    columns = ["infected", "ongoing", "duration", "peak", "peak_time", "time_to_10", "time_to_90"]
    assert first.runs()[columns].equals(second.runs()[columns])
    assert np.allclose(first.curves()[["mean", "se"]], second.curves()[["mean", "se"]], rtol=1e-12)
    source = int(first.runs()["infected"].idxmax())
    starts = {source: first.runs()["start"][source]}
    cases = obvious.outbreak(
        contacts, rules, starts, ties="strict", choose=obvious.at_random(random.Random(1))
    )
    size, _, ongoing, duration, peak, peak_time = obvious.measures(cases, rules, net.end)
    assert size > 60
    assert list(first.runs().loc[source, columns[:5]]) == pytest.approx(
        [size, ongoing, duration, peak / 600, peak_time]
    )
    reached = sorted({case.node: case.time for case in reversed(cases)}.values())
    assert first.runs()["time_to_10"][source] == reached[59] - starts[source]


@pytest.mark.parametrize("record", [["curves"], ["timing", "curves", "risk"]])
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("name", ["si", "sir", "sis", "sirs", "seir"])
def test_whole_rows_give_the_outbreaks_of_the_event_kernel(name, directed, record, monkeypatch):
    """Busy slots and certain transmission, where the sweep infects whole rows at once."""
    monkeypatch.setattr("tempidemic.simulation.jobs.measuring._FIRST_ROOM", 64)  # every list fills
    draw = np.random.default_rng(1)
    i, t = draw.integers(600, size=9000), draw.integers(60, size=9000)
    net = td.TemporalNetwork(i, (i + draw.integers(1, 600, size=9000)) % 600, t, directed=directed)
    disease = model(name, 1.0, {6: 1})[0]
    options = {"source": "each", "start": 3, "record": record, "seed": 1}
    first, second = (td.simulate(net, disease, kernel=kernel, **options) for kernel in KERNELS)
    assert first.outbreak_size.mean > 0.05
    for table in first.tables.keys() - {"summary"}:
        kept = [
            r.tables[table].drop(columns="secondary_cases", errors="ignore")
            for r in (first, second)
        ]
        assert kept[0].equals(kept[1]), table

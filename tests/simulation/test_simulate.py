import json

import numpy as np
import pandas as pd
import pytest
from outbreak_checks import KERNELS, TIES, assert_same_mean, network
from scipy import stats

import tempidemic as td
from tempidemic.running.batches import Execution
from tempidemic.simulation.jobs import job, measuring
from tempidemic.simulation.sampling import sample

EVERYTHING = ("timing", "curves", "risk", "transmissions")
FLU = td.SIR(probability=0.3, infectious=7)


def contacts(seed=1, nodes=30, count=600, steps=60):
    draw = np.random.default_rng(seed)
    i = draw.integers(nodes, size=count)
    return i, (i + draw.integers(1, nodes, size=count)) % nodes, draw.integers(steps, size=count)


NET = td.TemporalNetwork(*contacts(), attributes={"group": ["a", "b", "c"] * 10})


def assert_identical(first, second, tables=None):
    for name in tables or first.tables:
        pd.testing.assert_frame_equal(first.tables[name], second.tables[name], check_exact=True)


@pytest.mark.parametrize("kernel", [*KERNELS, "auto"])
def test_a_seed_gives_the_same_result_on_any_threads(kernel):
    options = {"runs": 5000, "record": EVERYTHING, "kernel": kernel, "ties": "random"}
    one, two = (td.simulate(NET, FLU, seed=7, threads=n, **options) for n in (1, 2))
    assert_identical(one, two)
    assert one.to_dict() == two.to_dict()
    assert td.simulate(NET, FLU, seed=8, **options).outbreak_size != one.outbreak_size


def test_a_drawn_seed_repeats_the_result():
    first = td.simulate(NET, FLU, runs=500)
    assert_identical(first, td.simulate(NET, FLU, runs=500, seed=first.provenance.seed))


@pytest.mark.parametrize("kernel", [*KERNELS, "auto"])
def test_what_is_recorded_does_not_change_the_outbreaks(kernel):
    full, bare = (td.simulate(NET, FLU, seed=1, record=r, kernel=kernel) for r in (EVERYTHING, ()))
    assert full.runs()[bare.runs().columns].equals(bare.runs())
    assert set(bare.tables) == {"summary", "runs", "sizes"}
    with pytest.raises(td.InputError, match="did not record curves"):
        bare.curves()


def test_sample_gives_the_runs_of_simulate():
    light = sample(NET, FLU, runs=3000, seed=1, start="random", execution=Execution())
    runs = td.simulate(NET, FLU, runs=3000, seed=1, start="random").runs()
    assert np.array_equal(light.outbreak_size, runs["outbreak_size"])
    assert np.array_equal(light.r0, runs["secondary_cases"])


@pytest.mark.parametrize("kernel", KERNELS)
def test_full_buffers_grow_without_changing_a_result(kernel, monkeypatch):
    disease = td.SIS(probability=0.8, infectious=td.Exponential(9))
    options = {"runs": 600, "record": EVERYTHING, "kernel": kernel, "ties": "random", "seed": 1}
    roomy = td.simulate(NET, disease, **options)
    monkeypatch.setattr(measuring, "_FIRST_ROOM", 2)
    assert_identical(roomy, td.simulate(NET, disease, **options))


@pytest.mark.parametrize("kernel", KERNELS)
def test_narrow_blocks_as_on_a_huge_network(kernel, monkeypatch):
    options = {"source": "each", "kernel": kernel, "seed": 1}
    wide = td.simulate(NET, FLU.replace(probability=1), **options)
    monkeypatch.setattr(job, "_MOST_CELLS", 8 * 30)
    narrow = td.simulate(NET, FLU.replace(probability=1), **options)
    assert_identical(wide, narrow, ["curves", "risk", "group_risk", "sizes"])


@pytest.mark.parametrize("ties", TIES)
@pytest.mark.parametrize("kernel", KERNELS)
def test_row_order_and_labels_change_no_distribution(kernel, ties):
    i, j, t = contacts()
    rows, label = (np.random.default_rng(2).permutation(n) for n in (len(t), 30))
    other = td.TemporalNetwork(label[j[rows]], label[i[rows]], t[rows])
    options = {"runs": 60_000, "kernel": kernel, "ties": ties, "record": ()}
    first, second = (
        td.simulate(NET, FLU, seed=1, **options),
        td.simulate(other, FLU, seed=2, **options),
    )
    assert_same_mean(first.r0, second.r0)
    assert stats.ks_2samp(first.runs()["infected"], second.runs()["infected"]).pvalue > 1e-6


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize(
    ("scale", "origin"),
    [(0.1, 0), (1 / 3, 0.7), (1e-3, 1.7e9), (20_000, 1.7e12), (1, 1.7e15), (1, -50)],
)
def test_rescaling_time_changes_nothing(kernel, scale, origin):
    """Many contacts fall on the very end of a period, where rounding would show."""
    i, j, t = contacts()
    options = {"runs": 2000, "kernel": kernel, "seed": 1}
    results = [
        td.simulate(
            td.TemporalNetwork(i, j, at + t * unit),
            td.SEIR(probability=0.7, latent=2 * unit, infectious=7 * unit),
            curve_step=unit,
            **options,
        )
        for unit, at in ((1, 0), (scale, origin))
    ]
    columns = ["infected", "secondary_cases", "peak", "ongoing"]
    assert results[0].runs()[columns].equals(results[1].runs()[columns])
    assert np.allclose(results[0].curves()["mean"], results[1].curves()["mean"])


def test_summary_matches_the_runs():
    result = td.simulate(NET, FLU, runs=3000, seed=1, source_count=2, large_outbreak=0.5)
    runs, summary = result.runs(), result.summary().set_index("measure")
    columns = {name: runs[name] for name in summary.index if name in runs}
    columns |= {
        "r0": runs["secondary_cases"] / 2,
        "large_outbreak_probability": runs["infected"] >= 15,
    }
    assert set(columns) == set(summary.index)
    for name, values in columns.items():
        known = values.dropna().astype(float)
        assert list(summary.loc[name, ["mean", "se", "runs"]]) == pytest.approx(
            [known.mean(), known.sem(), len(known)]
        )
        if values.dtype != bool:
            expected = np.quantile(known, [0.05, 0.5, 0.95], method="inverted_cdf")
            assert list(summary.loc[name, ["q05", "median", "q95"]]) == pytest.approx(expected)
    sizes = result.sizes()
    assert sizes["outbreak_size"] @ sizes["probability"] == pytest.approx(result.outbreak_size.mean)
    json.dumps(result.to_dict(), allow_nan=False)


@pytest.mark.parametrize("kernel", KERNELS)
def test_bands_and_group_risk_match_the_transmissions(kernel):
    result = td.simulate(
        NET, FLU, runs=1000, seed=1, record=EVERYTHING, kernel=kernel, start="random"
    )
    log, curves = result.transmissions(), result.curves().set_index(["compartment", "time"])
    for t in (5, 30, 59):
        ill = log[(log["time"] <= t) & (t < log["time"] + 7)]
        shares = np.bincount(ill["run"], minlength=1000) / 30
        band = np.quantile(shares, [0.05, 0.95], method="inverted_cdf")
        assert list(curves.loc["infectious", t]) == pytest.approx(
            [shares.mean(), stats.sem(shares), *band]
        )
    shares = np.bincount(log["run"][log["infected"].cat.codes % 3 == 1], minlength=1000) / 10
    assert list(result.group_risk().iloc[1]) == pytest.approx(
        ["b", 10, shares.mean(), stats.sem(shares)]
    )


def test_each_node_takes_its_turn():
    runs = td.simulate(NET, FLU, source="each", runs=70, seed=1).runs()
    assert list(runs["source"]) == list(NET.nodes) * 3


def test_a_random_start_is_uniform_in_the_window():
    net = NET.window(start=-40, end=100)
    starts = td.simulate(net, FLU, start="random", seed=1).runs()["start"]
    assert stats.kstest(starts, stats.uniform(-40, 140).cdf).pvalue > 1e-6
    assert abs(np.corrcoef(starts, starts.index)[0, 1]) < 0.049


def test_many_sources_are_distinct():
    net = td.TemporalNetwork(*contacts(nodes=50))
    result = td.simulate(net, td.SI(probability=0), source_count=40, runs=50, seed=1)
    assert set(result.runs()["infected"]) == {40}


@pytest.mark.parametrize("kernel", KERNELS)
def test_prevalence_is_over_those_present(kernel):
    net = network([(0, 1, 1, 1), (2, 3, 4, 1)], 5, start=0, end=6)
    net = net.with_presence(arrival={2: 3, 3: 3, 4: 2}, departure={0: 2, 1: 5})
    result = td.simulate(
        net, td.SI(probability=1), source=0, immune=[4], runs=3, kernel=kernel, seed=1
    )
    curves = result.curves().pivot(index="time", columns="compartment", values="mean")
    assert list(curves["infectious"]) == [0, 1, 1 / 2, 1 / 4, 1 / 4, 0, 0]
    assert list(curves["immune"]) == [0, 0, 1 / 2, 1 / 4, 1 / 4, 1 / 3, 1 / 3]
    assert np.allclose(curves.drop(columns="incidence").sum(axis=1), 1)
    assert list(result.runs().loc[0, ["ongoing", "duration", "peak"]]) == [False, 4, 1]
    runs = td.simulate(net, td.SI(probability=1), start="random", kernel=kernel, seed=1).runs()
    assert (
        runs["start"][runs["source"] == "0"].max() < 2 <= runs["start"][runs["source"] == "4"].min()
    )


@pytest.mark.parametrize("kernel", KERNELS)
def test_isolation_acts_only_within_its_period(kernel):
    net = network([(0, 1, 10, 1), (0, 2, 15, 1)])
    sizes = [
        td.simulate(
            net, td.SI(probability=1, isolation=td.IsolateCases(probability=1, delay=2, **period)),
            source=0, runs=2, kernel=kernel,
        ).runs()["infected"][0]
        for period in ({}, {"start": 12}, {"start": 13}, {"end": 11})
    ]  # fmt: skip
    assert sizes == [2, 2, 3, 3]


@pytest.mark.parametrize("kernel", KERNELS)
def test_networks_with_one_time_or_no_contacts(kernel):
    flu = td.SIR(probability=1, infectious=1)
    instant = td.simulate(td.TemporalNetwork([0], [1], [5]), flu, runs=1, kernel=kernel)
    assert instant.outbreak_size.mean == 1
    empty = td.simulate(NET.filter(contacts=NET.t < 0), flu, runs=9, kernel=kernel, start="random")
    assert set(empty.runs()["infected"]) == {1}
    assert "Outbreak size" in str(instant)
    assert "<table>" in empty._repr_html_()


def test_the_pilot_prefers_events_for_small_outbreaks_and_the_sweep_for_large_ones():
    net = td.TemporalNetwork(*contacts(nodes=5000, count=100_000, steps=10_000))

    def chosen(net, probability, runs):
        disease = td.SIR(probability=probability, infectious="30%")
        return td.simulate(net, disease, runs=runs, record=(), seed=1).values["kernel"]

    assert (chosen(net, 0.001, 600), chosen(net, 0.9, 600)) == ("events", "sweep")
    assert chosen(NET, 0.001, 600) == "sweep"  # too brief for a pilot


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"source": "nobody"}, "Unknown source 'nobody'"),
        ({"source": [1, 1]}, "named twice"),
        ({"source": 1, "immune": [1]}, "is immune"),
        ({"source_group": "z"}, "are: a, b, c"),
        ({"source_count": 31}, "30 nodes can be one"),
        ({"source": "each", "source_count": 2}, "for random sources"),
        ({"start": 1000}, "outside the data"),
        ({"start": "soon"}, "first-contact or random"),
        ({"ties": "loose"}, "strict, random"),
        ({"runs": 0}, "at least 1"),
        ({"threads": 0}, "at least 1"),
        ({"seed": -1}, "at least 0"),
        ({"networks": 3}, "from a model"),
        ({"record": ["all"]}, "Unknown record"),
        ({"curve_step": 1e-9}, "longer curve_step="),
        ({"executor": "threads"}, "distributed.Client"),
    ],
)
def test_bad_options_are_explained(options, message):
    with pytest.raises(td.InputError, match=message):
        td.simulate(NET, FLU, **options)


def test_a_path_is_no_network():
    with pytest.raises(td.InputError, match=r"read\(\)"):
        td.simulate("ward.csv", FLU)


def test_curves_of_large_outbreaks_do_not_overflow():
    star = td.TemporalNetwork(np.zeros(6000, int), np.arange(1, 6001), np.zeros(6000))
    result = td.simulate(star, td.SI(probability=0.6), source=0, runs=1024, kernel="sweep", seed=1)
    last = result.curves().query("compartment == 'infectious'").iloc[-1]
    expected = result.outbreak_size.mean, result.outbreak_size.se
    assert (last["mean"], last["se"]) == pytest.approx(expected)

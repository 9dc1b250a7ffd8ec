"""Every record must be what the histories of the same runs add up to, however it was counted."""

import numpy as np
import pytest
from outbreak_checks import KERNELS

import tempidemic as td

NODES, END, RUNS = 30, 59, 700
DISEASES = {
    "aged": td.SIR(probability=0.06, infectious=td.Exponential(8)),
    "aged, certain": td.SIR(probability=1, infectious=td.Exponential(0.7)),
    "aged in phases": td.SIR(probability=0.06, infectious="gamma:8,shape=3"),
    "mostly barren": td.SEIR(probability=0.03, latent=2, infectious="gamma:5,shape=2"),
    "reinfecting": td.SIS(probability=0.04, infectious=td.Exponential(6)),
    "waning": td.SIRS(probability=0.04, infectious=td.Exponential(6), immunity=td.Exponential(9)),
    "endless": td.SI(probability=0.006),
}
BEGINNINGS = {"one source": {}, "many seeds": {"source_count": 3, "import_every": 8}}


@pytest.fixture(scope="module")
def village():
    """Contacts come in three bursts, so that many seeds fall between the same two times."""
    draw = np.random.default_rng(2)
    i, t = draw.integers(NODES, size=3000), draw.choice(np.r_[:10, 25:35, 50 : END + 1], 3000)
    j = (i + draw.integers(1, NODES, size=3000)) % NODES
    return td.TemporalNetwork(i, j, t, attributes={"group": ["a", "b", None] * 10})


def timing_of(steps, start):
    before = steps.groupby("node", observed=True)["stage"].shift()
    change = (steps["stage"] == "infectious").astype(int) - (before == "infectious")
    prevalence, times = change.cumsum().to_numpy(), steps["time"].to_numpy()
    infected = steps.drop_duplicates("node")["time"].to_numpy()
    last = steps.drop_duplicates("node", keep="last")["stage"]
    going = last.isin(["exposed", "infectious"]).any()
    return {
        "infected": len(infected),
        "ongoing": going,
        "duration": (END if going else times[change < 0][-1]) - start,
        "peak": prevalence.max() / NODES,
        "peak_time": times[prevalence.argmax()] - start,
        "time_to_10": infected[2] - start if len(infected) >= 3 else np.nan,
        "time_to_90": infected[26] - start if len(infected) >= 27 else np.nan,
    }


@pytest.mark.parametrize(
    ("name", "beginning", "kernel"),
    [(name, "one source", kernel) for name in DISEASES for kernel in KERNELS]
    + [(name, "many seeds", "sweep") for name in DISEASES if name.startswith("aged")],
)
@pytest.mark.parametrize("curves", ["curves", "group_curves"])
def test_the_records_agree_with_the_histories(
    name, beginning, kernel, curves, village, monkeypatch
):
    if curves == "curves":  # a block is then counted in several stretches
        monkeypatch.setattr("tempidemic.engine.measuring.ledger._DUE", 400)
    result = td.simulate(
        village, DISEASES[name], record=["timing", "risk", curves], runs=RUNS, history=RUNS,
        start="random", curve_step=6, kernel=kernel, seed=1, threads=1, **BEGINNINGS[beginning],
    )  # fmt: skip
    history, runs = result.history().astype({"stage": str}), result.runs()
    assert beginning != "one source" or 0 < (runs["infected"] == 1).sum() < RUNS

    for run, steps in history[history["run"] % 7 == 0].groupby("run"):
        expected = timing_of(steps, runs["start"][run] * (beginning == "one source"))
        assert runs.loc[run, list(expected)].tolist() == pytest.approx(
            list(expected.values()), abs=1e-9, nan_ok=True
        ), run

    cases = history.drop_duplicates(["run", "node"])
    risk = cases["node"].value_counts().reindex(village.nodes) / RUNS
    assert np.allclose(result.table("risk")["risk"], risk)
    members = village.nodes[village.attributes["group"] == "b"]
    by_run = np.bincount(cases["run"][cases["node"].isin(members)], minlength=RUNS) / 10
    row = result.table("group_risk").set_index("group").loc["b"]
    assert [row["risk"], row["se"]] == pytest.approx(
        [by_run.mean(), by_run.std(ddof=1) / RUNS**0.5]
    )

    table, people = result.curves(), NODES
    if curves == "group_curves":
        table, people = result.table(curves).query("group == 'b'"), len(members)
        history = history[history["node"].isin(members)]
    earlier = np.zeros(RUNS)
    for time, rows in table.groupby("time"):
        past = history[history["time"] <= time + 1e-9]
        now = past.drop_duplicates(["run", "node"], keep="last")
        counts = {s: np.bincount(rest["run"], None, RUNS) for s, rest in now.groupby("stage")}
        counts["susceptible"] = people - np.bincount(
            now["run"][now["stage"] != "susceptible"], None, RUNS
        )
        before = past.groupby(["run", "node"], observed=True)["stage"].shift(
            fill_value="susceptible"
        )
        total = np.bincount(past["run"][before == "susceptible"], None, RUNS)
        counts["incidence"], earlier = total - earlier, total
        for row in rows.itertuples():
            shares = counts.get(row.compartment, np.zeros(RUNS)) / people
            band = np.quantile(shares, [0.05, 0.95], method="inverted_cdf")
            expected = [shares.mean(), shares.std(ddof=1) / RUNS**0.5, *band]
            assert [row.mean, row.se, row.low, row.high] == pytest.approx(expected, abs=1e-7), row

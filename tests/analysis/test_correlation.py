import dataclasses

import numpy as np
import pytest
from scipy import stats

import tempidemic as td

GRID = {"probability": "log:0.05:1:5", "infectious": "log:2%:100%:5"}


def network(seed, unit="s", scale=1):
    random, nodes = np.random.default_rng(seed), 8 + 3 * seed
    i = random.integers(nodes, size=150)
    j = (i + random.integers(1, nodes, size=150)) % nodes
    t = scale * random.integers(50 + 20 * seed, size=150)
    return td.TemporalNetwork(i, j, t, time_unit=unit, name=f"set {seed}")


def analyse(networks):
    scans = [td.scan(net, grid=GRID, runs=100, seed=1) for net in networks]
    return scans, [td.describe(net) for net in networks]


@pytest.fixture(scope="module")
def results():
    return analyse([network(seed) for seed in range(6)])


def test_statistics_agree_with_scipy_and_their_definitions(results):
    scans, descriptions = results
    table = td.correlate(scans, descriptions).summary()
    assert len(table) == 6 * 39
    row = table.set_index(["shape", "descriptor"]).loc["delta_Omega", "c_k"]
    x = np.array([description.descriptors["c_k"] for description in descriptions])
    y = np.array([scan.shape["delta_Omega"] for scan in scans])
    r, p = stats.pearsonr(x, y)
    assert (row["r"], row["r_squared"], row["p_value"]) == pytest.approx((r, r * r, p))
    without = [stats.pearsonr(np.delete(x, k), np.delete(y, k))[0] ** 2 for k in range(6)]
    assert row["se"] == pytest.approx(np.sqrt(5 / 6 * ((without - np.mean(without)) ** 2).sum()))


def test_a_planted_correlation_survives_holms_adjustment(results):
    scans, descriptions = results
    planted = []
    for k, (scan, description) in enumerate(zip(scans, descriptions, strict=True)):
        tau = scan.shape["tau_R0_Omega"]
        descriptors = description.descriptors | {"C": tau + 1e-4 * k, "r": 2e-4 * k - tau}
        planted.append(dataclasses.replace(description, values={"descriptors": descriptors}))
    result = td.correlate(scans, planted)
    tested = result.summary().dropna(subset="p_value")
    p = tested["p_value"].to_numpy()
    holm = [min(1, max(q * (p >= q).sum() for q in p[p <= own])) for own in p]
    assert tested["p_adjusted"].tolist() == pytest.approx(holm)
    survivors = tested[np.array(holm) < 0.05]
    assert result.values["significant_adjusted"] == len(survivors)
    assert {*survivors.query("shape == 'tau_R0_Omega'")["descriptor"]} == {"C", "r"}


def test_durations_are_compared_in_one_unit(results):
    others = [item[1:] for item in results]
    tables = []
    for first in (network(0, "min"), network(0, "s", scale=60)):
        scans, descriptions = (a + b for a, b in zip(analyse([first]), others, strict=True))
        tables.append(td.correlate(scans, descriptions).table("data_sets"))
    assert tables[0]["mu_Nt"].tolist() == pytest.approx(tables[1]["mu_Nt"].tolist())
    unknown = analyse([network(0, None)])
    with pytest.raises(td.InputError, match="time unit of set 0 is unknown"):
        td.correlate(unknown[0] + others[0], unknown[1] + others[1])


def test_a_constant_descriptor_is_undefined_with_a_reason():
    result = td.correlate(*analyse([network(1, scale=scale) for scale in (1, 2, 3)]))
    rows = result.summary().query("descriptor == 'N' and shape == 'tau_R0_Omega'")
    assert rows["r"].isna().all()
    assert "the same in all" in rows["reason"].item()
    assert "undefined" in str(result)


def test_results_must_match(results):
    scans, descriptions = results
    with pytest.raises(td.InputError, match="same order"):
        td.correlate(scans, descriptions[::-1])
    with pytest.raises(td.InputError, match="at least 3"):
        td.correlate(scans[:2], descriptions[:2])
    with pytest.raises(td.InputError, match="results of scan"):
        td.correlate(descriptions, scans)


def test_the_bars_are_r_squared(results):
    result = td.correlate(*results)
    (ax,) = result.plot("tau_R0_Omega").axes
    expected = result.summary().query("shape == 'tau_R0_Omega'")["r_squared"].tolist()
    assert [bar.get_height() for bar in ax.patches] == pytest.approx(expected, nan_ok=True)
    assert len(result.plot().axes) == 6

"""What is gathered batch by batch equals what sorting all the runs would give."""

import numpy as np
import pytest

from tempidemic.simulation.digest import _SAMPLE, Values, add_counts, counts_of, values_of
from tempidemic.simulation.summaries import QUANTILES
from tempidemic.simulation.tables import BAND, _band

SHARES = list(QUANTILES.values())


def columns(runs):
    random = np.random.default_rng(runs)
    smooth, chance = random.exponential(size=runs), random.random(runs)
    return {
        "distinct": smooth,
        "falling": np.sort(smooth)[::-1],
        "far from zero": 1e6 + smooth,
        "mostly the least": np.where(chance < 0.9, 0.1, 1 + smooth),
        "tied in the middle": np.where(chance < 0.6, 1.0, smooth),
        "few values": np.floor(3 * smooth),
        "some missing": np.where(chance > 0.7, np.nan, smooth),
        "missing at first": np.where(np.arange(runs) < runs * 0.8 - 1, np.nan, smooth),
        "in step with the sample": smooth + 50 * (np.arange(runs) % (runs // _SAMPLE + 1)),
    }


@pytest.mark.parametrize("runs", [2, 21, 1000, 200_000])
def test_moments_and_quantiles(runs):
    for name, column in columns(runs).items():
        values, known, before = Values(), column[~np.isnan(column)], column.copy()
        for batch in np.array_split(column, min(runs, 7)):
            values = values.pooled(values_of(batch))
        exact = np.quantile(known, SHARES, method="inverted_cdf").tolist()
        assert (values.total, values.quantiles(column, SHARES)) == (len(known), exact), name
        assert values.estimate().mean == pytest.approx(known.mean(), rel=1e-12), name
        if len(known) > 1:
            error = known.std(ddof=1) / np.sqrt(len(known))
            assert values.estimate().se == pytest.approx(error, rel=1e-8), name
        assert np.array_equal(column, before, equal_nan=True), name


def test_a_measure_that_no_run_has_is_undefined():
    values = values_of(column := np.full(5, np.nan))
    found = [values.estimate().mean, values.estimate().se, *values.quantiles(column, SHARES)]
    assert values.total == 0 and np.isnan(found).all()


def test_counts():
    counts, batches = np.zeros(0, int), [[3, 3], [1, 9, 1, 4], [0], [2, 5, 5]]
    for batch in batches:
        counts = add_counts(counts, counts_of(np.array(batch, np.int32)))
    assert np.array_equal(counts, np.bincount(np.concatenate(batches)))


@pytest.mark.parametrize("runs", [1, 20, 255, 256, 1000])
@pytest.mark.parametrize("most", [0, 1, 255, 256, 70_000])
def test_the_band_of_curves(runs, most):
    sample = np.random.default_rng(1).integers(most + 1, size=(runs, 5, 3), dtype=np.int32)
    sign = np.array([1, -1, 1])
    exact = sign * np.quantile(sign * sample, BAND, axis=0, method="inverted_cdf")
    assert np.array_equal(_band(sample, np.array([1])), exact)

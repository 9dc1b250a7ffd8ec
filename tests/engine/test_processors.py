"""The engine compiled another way: for a processor with no wide vectors, with checked indices."""

import os
import subprocess
import sys

import pytest

SCRIPT = """
import hashlib, numpy as np, tempidemic as td
draw = np.random.default_rng(1)
i = draw.integers(50, size=6000)
j, t = (i + draw.integers(1, 50, size=6000)) % 50, draw.integers(4000, size=6000)
net = td.TemporalNetwork(i, j, t, attributes={"group": ["a", "b"] * 25}, time_unit="5min")
model = td.RenewalModel(nodes=70, gaps=td.PowerLaw(alpha=2.5, cutoff=1e-3), lifetime=9, steps=600)
everything = ["timing", "curves", "risk", "transmissions"]
diseases = [
    td.SIR(probability=0.1, infectious=td.Exponential("9%")),
    td.SIR(probability=0.01, infectious=td.Exponential("90%")),
    td.SIR(probability=0.2, infectious=td.Gamma("9%", shape=3)),
    td.SEIR(probability=0.015, latent=td.Exponential("2%"), infectious="60%"),
    td.SIS(probability=1, infectious="1%"),
    td.SEIR(probability=0.3, latent="2%", infectious=td.Gamma("5%", shape=2)),
    td.SII(probability=0.2, infectious="2%", late_probability=0.01),
]
measures = [
    td.IsolateCases(probability=0.5, delay="exponential:50", duration=200, passing=0.3),
    td.Screen(every=400, duration=200, false_positives=0.01, tests_per_day=30),
    td.Trace(lookback=50, degree=2, duration=100, release_after=40),
    td.CloseGroup(cases=5, within=99, duration=50, test_instead=True, test_every=20),
    td.Cut(between="a:b", share=0.5, after_cases=3),
    td.Vaccinate(budget=20, per_day=5, after_cases=9),
]
digest = hashlib.sha256()
for disease in diseases:
    for ties in ("strict", "random"):
        options = dict(ties=ties, record=everything, runs=600, seed=1, immune_share=0.1)
        options |= dict(start="random", source_count=2)
        results = [td.simulate(net, disease, kernel=k, **options) for k in ("events", "sweep")]
        results.append(td.simulate(net, disease, measures=measures, import_every=900, **options))
        for result in (*results, td.simulate(model, disease, networks=2, **options)):
            for table in result.tables.values():
                digest.update(table.head(20000).to_csv().encode())
        for kernel, record in (("events", ()), ("sweep", ()), ("sweep", everything)):
            led = dict(ties=ties, record=record, runs=600, seed=1, start="random", kernel=kernel)
            digest.update(td.simulate(net, disease, **led).runs().to_csv().encode())
print(digest.hexdigest())
"""


def digest(**environment):
    command = [sys.executable, "-c", SCRIPT]
    return subprocess.run(
        command, env=os.environ | environment, check=True, stdout=subprocess.PIPE
    ).stdout


@pytest.mark.verify
def test_results_do_not_depend_on_the_processor_and_indices_stay_in_bounds(tmp_path):
    plain = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": "", "NUMBA_BOUNDSCHECK": "1"}
    assert digest(NUMBA_CACHE_DIR=str(tmp_path), **plain) == digest()

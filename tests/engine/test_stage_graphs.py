"""Each kernel on random graphs of stages: against every possible outbreak, and the slow twin."""

import itertools
import math
import random
from collections import Counter

import numpy as np
import obvious
import pandas as pd
import pytest
from obvious import Rules, Stage
from outbreak_checks import KERNELS, TIES, assert_follows, model, network, outcomes
from random_diseases import disease_of, other_stages, random_stages
from scipy import special, stats

import tempidemic as td
from tempidemic.engine.sweep.calendar import NO_PLANE
from tempidemic.engine.sweep.planes import TRANSMITS
from tempidemic.simulation.jobs import encoding

RUNS, END = 20_000, 4
TINY = [(0, 1, 0, 1), (1, 2, 0, 1), (0, 2, 1, 1), (1, 2, 2, 2), (0, 1, 3, 1), (2, 0, 4, 1)]
MOST_WORLDS = 3000


def seeds(usual, long):
    """Some seeds for every run of the tests, and many more for `make verify`."""
    return [*range(usual), *(pytest.param(k, marks=pytest.mark.verify) for k in range(usual, long))]


def random_rules(draw, ties, nodes):
    stages = random_stages(draw, instant=ties == "strict" and draw.random() < 0.3)
    rules = Rules(draw.choice([0.3, 0.7, 1.0]), stages)
    if draw.random() < 0.3:
        rules.own_stages = {draw.randrange(nodes): other_stages(draw, stages)}
    if draw.random() < 0.3:
        rules.susceptibility, rules.infectiousness = {1: 0.5}, {0: 1.3, 2: 0.6}
    if draw.random() < 0.2:
        rules.isolation = {draw.choice([0, 1]): 0.5, math.inf: 0.5}
    if draw.random() < 0.2:
        rules.time_weights = {1: 0.5, 3: 2}
    return rules


def tiny_experiment(seed):
    """Draws rules until all their outbreaks can be listed."""
    draw, ties = random.Random(seed), TIES[seed % 2]
    while True:
        rules = random_rules(draw, ties, 3)
        initial = {2: draw.choice(list(rules.stages))} if draw.random() < 0.25 else None
        start = draw.choice([0, 0, 0.5])

        def experiment(choose, rules=rules, initial=initial, start=start):
            return obvious.outbreak(
                TINY, rules, {0: start}, ties=ties, choose=choose, initial=initial
            )

        worlds = list(itertools.islice(obvious.every_outcome(experiment), MOST_WORLDS))
        if len(worlds) < MOST_WORLDS:
            return rules, worlds, {"ties": ties, "start": {0: start}, "initial": initial}


def check_exactly(rules, worlds, disease, **options):
    """The measures of a run, jointly, and each compartment's mean at every half step."""
    chances, times = Counter(), np.arange(0, END + 0.5, 0.5)
    counts = {t: [] for t in times}
    for cases, chance in worlds:
        chances[obvious.measures(cases, rules, END, 0 if options.get("initial") else None)] += (
            chance
        )
        for t in times:
            counts[t].append([obvious.compartment(cases, node, t) for node in range(3)])
    weights = np.array([chance for _, chance in worlds])
    assert math.isclose(weights.sum(), 1)
    for kernel in KERNELS:
        result = td.simulate(
            network(TINY), disease, runs=RUNS, kernel=kernel, curve_step=0.5, seed=1, **options
        )
        assert_follows(outcomes(result, 3), chances)
        curves = result.curves().query("compartment != 'incidence'")
        for t, name, mean in zip(
            curves["time"], curves["compartment"], curves["mean"], strict=True
        ):
            shares = (np.array(counts[t]) == name).mean(axis=1)
            exact = weights @ shares
            error = math.sqrt(max(weights @ shares**2 - exact**2, 0) / RUNS)
            assert abs(mean - exact) <= 5.5 * error + 2 / RUNS, (kernel, t, name)


@pytest.mark.parametrize("seed", seeds(24, 300))
def test_random_graphs_follow_the_exact_chances(seed):
    rules, worlds, options = tiny_experiment(seed)
    check_exactly(rules, worlds, disease_of(rules), **options)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("seed", seeds(4, 60))
def test_whole_histories_follow_the_exact_chances(seed, kernel):
    """Who infected whom, and when each entered each stage. Stages of no length are left out."""
    rules, worlds, options = tiny_experiment(1000 + seed)

    def key(transmissions, steps):
        states = {(node, time): stage for node, time, stage in steps if time <= END}
        return tuple(sorted(transmissions)), tuple(sorted(states.items()))

    chances = Counter()
    for cases, chance in worlds:
        passed = [(str(c.infector.node), str(c.node), c.time) for c in cases if c.infector]
        steps = [(str(c.node), time, stage) for c in cases for stage, time in c.path]
        chances[key(passed, steps)] += chance
    runs = 4000
    result = td.simulate(
        network(TINY), disease_of(rules), runs=runs, history=runs, kernel=kernel, seed=1, **options
    )
    passed, steps = ([[] for _ in range(runs)] for _ in range(2))
    for run, *row in result.transmissions().dropna().to_numpy()[:, :4]:
        passed[run].append(tuple(row))
    for run, *row in result.history().to_numpy():
        steps[run].append(row)
    assert_follows(Counter(map(key, passed, steps)), chances)


def gamma_factors(shape, points=8):
    """A gamma law with mean 1, as the points of a Gauss quadrature."""
    values, weights = special.roots_genlaguerre(points, shape - 1)
    return dict(zip(values / shape, weights / weights.sum(), strict=True))


@pytest.mark.parametrize("ties", TIES)
@pytest.mark.parametrize("name", ["sir", "sii"])
def test_dispersion_gives_each_case_one_factor_for_all_its_contacts(name, ties):
    disease, rules = model(name, 0.3, {2: 1})
    rules.strength = gamma_factors(0.7, 6)
    worlds = obvious.every_outcome(
        lambda choose: obvious.outbreak(TINY, rules, {0: 0}, ties=ties, choose=choose)
    )
    check_exactly(rules, list(worlds), disease.replace(dispersion=0.7), ties=ties, source=0)


@pytest.mark.parametrize("seed", seeds(10, 150))
def test_random_graphs_with_imports_agree_with_the_slow_simulator(seed):
    draw, ties, nodes, end = random.Random(seed), TIES[seed % 2], 7, 8
    contacts = [
        (*draw.sample(range(nodes), 2), draw.randint(0, end), draw.choice([1, 1, 2]))
        for _ in range(25)
    ]
    rules, directed = random_rules(draw, ties, nodes), draw.random() < 0.3
    starts = draw.choice([{}, {0: 0}, {0: 5, 3: 1.5}])
    initial = {5: draw.choice(list(rules.stages))} if draw.random() < 0.4 else None
    every, share = draw.choice([1, 5]), draw.choice([0, 0, 0.3])
    dispersion = draw.choice([None, None, 0.8])
    if dispersion:
        rules.strength = gamma_factors(dispersion, 40)

    slow = []
    for _ in range(800):
        others = sorted(set(range(nodes)) - {*starts, *(initial or ())})
        cases = obvious.outbreak(
            contacts, rules, starts, ties=ties, choose=obvious.at_random(draw), directed=directed,
            immune=[node for node in others if draw.random() < share], initial=initial, end=end,
            imports=obvious.draw_imports(draw, nodes, every, end),
        )  # fmt: skip
        states = [obvious.compartment(cases, node, end) for node in range(nodes)]
        slow.append([*obvious.measures(cases, rules, end, 0), *map(states.count, rules.stages)])
    slow = np.array(slow, float)
    net = network(contacts, nodes, directed=directed, start=0, end=end)
    for kernel in KERNELS:
        result = td.simulate(
            net, disease_of(rules, dispersion=dispersion), ties=ties, kernel=kernel, runs=RUNS,
            import_every=every, initial=initial, immune_share=share, seed=1,
            **({"start": starts} if starts else {"source": "none"}),
        )  # fmt: skip
        runs = result.runs().assign(peak=lambda table: table["peak"] * nodes)
        runs = runs[["infected", "secondary_cases", "ongoing", "duration", "peak", "peak_time"]]
        last = result.curves().query(f"time == {end}").set_index("compartment")
        last = last.loc[list(rules.stages)] * nodes
        means = pd.concat([runs.astype(float).mean(), last["mean"]])
        spreads = [*runs.astype(float).std(), *(last["se"] * RUNS**0.5)]
        # The few slow runs may miss a rare outcome, so take the wider spread.
        errors = np.maximum(spreads, slow.std(axis=0)) * math.sqrt(1 / len(slow) + 1 / RUNS)
        misses = (means - slow.mean(axis=0)).abs() - 4.9 * errors
        assert misses.max() <= 1e-9, (kernel, misses.idxmax())


@pytest.mark.parametrize("kernel", KERNELS)
def test_imports_alone_infect_each_node_independently(kernel):
    """Poisson attempts split into one Poisson process for each node."""
    disease = td.SIR(probability=0, infectious=1)
    result = td.simulate(
        network(TINY), disease, source="none", import_every=2, kernel=kernel, runs=RUNS, seed=1
    )
    chances = {k: stats.binom.pmf(k, 3, -math.expm1(-END / 2 / 3)) for k in range(4)}
    assert_follows(Counter(result.runs()["infected"]), chances)


@pytest.mark.parametrize("kernel", KERNELS)
def test_a_source_that_an_import_reaches_first_is_not_infected_anew_nor_immune(kernel):
    disease = td.SIS(probability=0, infectious=0.01)
    result = td.simulate(
        network(TINY), disease, start={0: 3}, import_every=1, immune_share=1, kernel=kernel,
        record=["transmissions"], runs=RUNS, seed=1,
    )  # fmt: skip
    log = result.transmissions()
    assert set(result.runs()["infected"]) == {1}
    first = log.drop_duplicates("run")
    assert (first["origin"] == "source").sum() == (log["origin"] == "source").sum()
    assert_follows(Counter(first["origin"]), {"source": math.exp(-1), "import": -math.expm1(-1)})


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("name", ["si", "sis", "sir", "sirs", "seir", "seirs", "sii"])
def test_each_model_gives_the_very_runs_of_its_own_graph(name, kernel):
    disease, rules = model(name, 0.6, {1: 0.5, 2.5: 0.5})
    if "latent" in vars(disease) or "immunity" in vars(disease):  # equal laws share their draws
        disease, rules = model(name, 0.6, {2: 1})
    first, second = (
        td.simulate(network(TINY), one, kernel=kernel, runs=2000, seed=1)
        for one in (disease, disease_of(rules))
    )
    assert first.runs()["infected"].nunique() > 1
    assert first.runs().equals(second.runs())
    assert first.curves().equals(second.curves())


@pytest.mark.parametrize("kernel", KERNELS)
def test_a_pause_and_a_relapse_by_hand(kernel):
    """The source transmits on [0, 1) and [2, 3), and node 1 on (0, 1] and (2, 3]."""
    stages = {
        "first": Stage({1: 1}, {"pause": 1}, 1),
        "pause": Stage({1: 1}, {"relapse": 1}),
        "relapse": Stage({1: 1}, {"well": 1}, 1),
        "well": Stage(),
    }
    contacts = [(0, 1, 0, 1), (0, 2, 1, 1), (0, 3, 2, 1), (1, 4, 2, 1), (1, 5, 3, 1), (0, 6, 3, 1)]
    result = td.simulate(
        network(contacts), disease_of(Rules(1.0, stages)), source=0, kernel=kernel, runs=70, seed=1
    )
    assert list(result.risk()["risk"]) == [1, 1, 0, 1, 0, 1, 0]


def test_a_disease_with_more_strengths_than_planes_is_refused(monkeypatch):
    assert TRANSMITS + encoding._MOST_LEVELS <= NO_PLANE
    monkeypatch.setattr(encoding, "_MOST_LEVELS", 1)
    disease = td.SII(probability=0.5, infectious=1, late_probability=0.1)
    with pytest.raises(td.InputError, match=r"strengths\. Round them to fewer"):
        td.simulate(network(TINY), disease, runs=1)

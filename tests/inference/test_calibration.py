"""Over outbreaks drawn from the prior, things happen as often as `infer` says."""

import numpy as np
import pandas as pd
import pytest
from weighted_runs import stages_at, table

import tempidemic as td

OUTBREAKS, PEOPLE, PRIOR = 500, 16, (0.02, 0.4)
STAGES = {
    "exposed": {"period": "gamma:3,shape=3", "then": {"ill": 0.6, "silent": 0.4}},
    "ill": {
        "period": "gamma:10,shape=2", "infectiousness": 1, "symptoms": True, "detectable": 0.9,
        "then": "well",
    },
    "silent": {"period": "exponential:8", "infectiousness": 0.5, "detectable": 0.6, "then": "well"},
    "well": {},
}  # fmt: skip


def observed(net, seed):
    """Returns an outbreak's probability, its cases, and what four diaries and six tests show."""
    random = np.random.default_rng(seed)
    probability = np.exp(random.uniform(*np.log(PRIOR)))
    disease = td.Stages(STAGES, probability=probability)
    run = td.simulate(
        net, disease, runs=1, history=1, record=(), start="random", kernel="events", seed=seed
    )
    cases, rows = run.table("cases").astype({"node": str}).set_index("node"), []
    for node in random.choice(net.nodes, 4, replace=False):
        onset = cases["onset"].get(node, np.nan)
        rows.append(
            (node, "onset", onset // 4 * 4, onset // 4 * 4 + 4)
            if onset >= 0
            else (node, "no-onset", 40)
        )
    for node in random.choice(net.nodes, 6, replace=False):
        time = random.uniform(20, 40)
        stage = STAGES.get(stages_at(run.table("history"), 1, node, time)[0], {})
        rows.append(
            (node, "positive" if random.random() < stage.get("detectable", 0) else "negative", time)
        )
    return probability, cases, table(*rows)


@pytest.fixture(scope="module")
def trials():
    random = np.random.default_rng(1)
    i = random.integers(PEOPLE, size=600)
    j = (i + random.geometric(0.4, 600).clip(1, PEOPLE - 1)) % PEOPLE
    net = td.TemporalNetwork(i, j, random.integers(41, size=600), start=0, end=40)
    people, outbreaks = [], []
    for seed in range(OUTBREAKS):  # short chains do, since their errors average out
        probability, cases, findings = observed(net, seed)
        result = td.infer(
            net, td.Stages(STAGES, r0=1), findings, prior=PRIOR, max_sweeps=600, seed=seed
        )
        found = result.people().set_index("node")
        times, source = cases["time"].reindex(found.index), cases["origin"].eq("source").idxmax()
        people.append(
            found.assign(
                outbreak=seed,
                was_source=found.index == source,
                was_infected=times.notna(),
                time=times,
            )
        )
        ranked, draws = found["source"].sort_values(ascending=False), result.table("draws")
        sizes = draws["cases"] + random.random(len(draws))
        outbreaks.append({
            # Each is uniform if the chances are right; ties are split at random.
            "source": ranked[:source].sum() - random.random() * ranked[source],
            "probability": (draws["probability"] < probability).mean(),
            "cases": (sizes < len(cases) + random.random()).mean(),
        })  # fmt: skip
    return pd.concat(people), pd.DataFrame(outbreaks)


def assert_mean_zero(misses, outbreak):
    """People of one outbreak are not independent, so the error is taken across outbreaks."""
    sums = misses.groupby(outbreak.to_numpy()).sum()
    assert len(sums) >= 30
    assert abs(sums.sum()) < 3.5 * np.sqrt((sums**2).sum())


@pytest.mark.verify
@pytest.mark.parametrize(
    ("what", "low", "high"),
    [
        *(("source", *ends) for ends in [(0.02, 0.1), (0.1, 0.2), (0.2, 0.4), (0.4, 1)]),
        *(("infected", *ends) for ends in [(0.02, 0.2), (0.2, 0.4), (0.4, 0.7), (0.7, 1)]),
    ],
)
def test_things_happen_as_often_as_their_chance(trials, what, low, high):
    people = trials[0][trials[0][what].between(low, high)]
    assert_mean_zero(people[f"was_{what}"] - people[what], people["outbreak"])


@pytest.mark.verify
@pytest.mark.parametrize("what", ["source", "probability", "cases"])
def test_intervals_cover(trials, what):
    places = trials[1][what]
    for share in (0.5, 0.95):
        covered = (places < share if what == "source" else (places - 0.5).abs() < share / 2).mean()
        assert abs(covered - share) < 3.5 * np.sqrt(share * (1 - share) / OUTBREAKS)
    assert abs(places.mean() - 0.5) < 3.5 * np.sqrt(1 / 12 / OUTBREAKS)


@pytest.mark.verify
def test_the_times_of_infection_are_covered(trials):
    cases = trials[0][trials[0]["was_infected"]]
    # Times are discrete, so 95% lies between the shares in the open and the closed interval.
    ends = cases["time_low"], cases["time_high"]
    inside, within = (
        cases["time"].between(*ends, inclusive=kind).mean() for kind in ("neither", "both")
    )
    assert inside - 0.025 < 0.95 < within + 0.025

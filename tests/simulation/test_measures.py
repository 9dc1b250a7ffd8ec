"""Simulations under measures: cases worked by hand, what they record, and what they refuse."""

import numpy as np
import pandas as pd
import pytest

import tempidemic as td
from tempidemic.generators.toy_ward import toy_ward
from tempidemic.simulation.jobs.job import Job
from tempidemic.simulation.jobs.merging import merge
from tempidemic.simulation.reacting.jobs import under_measures
from tempidemic.simulation.sampling import run_job
from tempidemic.simulation.setting import Setting

STAGES = {
    "exposed": {"period": 2, "then": "early"},
    "early": {"period": 1, "infectiousness": 1, "then": "ill"},
    "ill": {"period": 4, "infectiousness": 1, "symptoms": True, "then": "well"},
    "well": {},
}
SURE, HARMLESS = td.Stages(STAGES, probability=1), td.Stages(STAGES, probability=0)
FIND = td.IsolateCases(probability=1, delay=1, duration=3)  # the source, on day 2
FLU = td.SEIR(probability=0.02, latent="gamma:6h,shape=2", infectious="exponential:1d")
POLICY = [
    td.IsolateCases(probability=0.7, delay="exponential:6h", duration="1d"),
    td.Screen(every="1d", share=0.5, duration="1d", false_positives=0.02),
    td.Trace(lookback="1d", minimum=5, duration="1d", passing=0.3, release_after="6h"),
]


def days(*contacts, end=14, **options):
    i, j, t = zip(*contacts, strict=True)
    facts = {"nodes": list("abcd"), "time_unit": "d", "start": 0, "end": end}
    return td.TemporalNetwork(i, j, t, **{"attributes": {"group": list("xxyy")}} | facts | options)


def once(net, measures, disease=SURE, **options):
    """The one way that a run can go."""
    options = {"source": "a", "start": 0, "runs": 20, "seed": 1} | options
    runs = td.simulate(net, disease, measures=measures, **options).runs()
    assert len(runs.drop_duplicates()) == 1
    return runs.iloc[0]


@pytest.mark.parametrize(("time", "infected"), [(2, 2), (2.01, 1), (4.9, 1)])
def test_an_absence_holds_its_end_and_not_its_start(time, infected):
    assert once(days((0, 1, time)), FIND)["infected"] == infected
    brief = td.IsolateCases(probability=1, delay=1, duration=time - 2 or 1)
    assert once(days((0, 1, time)), brief)["infected"] == infected
    assert once(days((0, 1, time + 0.05)), brief)["infected"] == 3 - infected


def test_a_day_of_closure_costs_less_than_five():
    net = days((2, 3, 1))
    costs = [once(net, [FIND, td.CloseGroup(duration=d)])["days_absent"] for d in (1, 5, 50)]
    assert costs == [3 + 1, 5 + 5, 12 + 12]


@pytest.mark.parametrize(("within", "absent"), [(4, 3 + 3), (4.01, 3 + 5 + 5)])
def test_a_closure_counts_only_recent_cases(within, absent):
    closure = td.CloseGroup(duration=5, cases=2, within=within)  # they are found on days 2 and 6
    assert once(days((0, 1, 2)), [FIND, closure])["days_absent"] == absent


def test_tracing_knows_only_the_past():
    net = days((0, 1, 1), (0, 2, 2), (0, 3, 6))
    run = once(net, [FIND, td.Trace(lookback=100, duration=2)], HARMLESS)
    assert (run["days_absent"], run["uninfected_days_absent"]) == (3 + 2 + 2, 4)
    assert once(net, [FIND, td.Trace(lookback=1, duration=2)], HARMLESS)["days_absent"] == 3 + 2


def test_tracing_goes_against_the_direction_and_ignores_the_factors_of_the_disease():
    net, trace = days((1, 0, 1), directed=True), td.Trace(lookback=5, minimum=1, duration=2)
    assert once(net, [FIND, trace], SURE.replace(time_weights={0: 0.1}))["days_absent"] == 5


@pytest.mark.parametrize(("start", "found"), [(1.5, 1), (2, 1), (2.5, 2)])
def test_a_test_cannot_see_a_latent_case(start, found):
    run = once(days((0, 1, 0)), td.Screen(every=100, start=start, duration=1))
    assert (run["infected"], run["tests"], run["found"]) == (2, 4, found)


def test_those_who_are_away_are_neither_tested_nor_counted():
    stays = {"arrival": [0, 0, 8, 0], "departure": [99, 3, 99, 99]}
    net = days((2, 3, 9), **stays)
    assert once(net, [FIND, td.CloseGroup(duration=5)])["days_absent"] == 5 + 1
    assert once(net, td.Screen(every=6, start=0.5, duration=1))["tests"] == 3 + 2 + 3


def test_open_days_follow_the_calendar_or_the_contacts():
    net = days((2, 3, 0.5), (2, 3, 3.5), (2, 3, 4.5))
    assert once(net, FIND)["open_days_absent"] == 2
    weeks = net.extend("2w", days="mon-wed", day_start=0)
    run = once(weeks, td.IsolateCases(probability=1, delay=1.5, duration=6))
    assert (run["days_absent"], run["open_days_absent"]) == (6, 0.5 + 1.5)


def test_without_a_unit_days_are_not_made_up():
    result = td.simulate(days((0, 1, 1), time_unit=None), SURE, measures=FIND, runs=10)
    assert np.isnan(result.days_absent.mean) and result.values["found"]["mean"] >= 1
    assert "time_unit=" in str(result)


def test_the_absent_have_a_curve_beside_the_stages():
    options = {"source": "a", "start": 0, "runs": 70, "curve_step": 1, "immune": ["d"]}
    measures = [FIND, td.CloseGroup(duration=1)]
    result = td.simulate(days((2, 3, 1)), SURE, measures=measures, record="group_curves", **options)
    curves = result.curves().pivot(index="time", columns="compartment", values="mean")
    assert list(4 * curves["absent"][:7]) == [0, 0, 2, 1, 1, 0, 0]
    assert np.allclose(curves.drop(columns=["absent", "incidence"]).sum(axis=1), 1)
    absent = result.table("group_curves").query("compartment == 'absent'")
    assert absent.groupby("group")["mean"].max().to_dict() == {"x": 1, "y": 0}


@pytest.mark.parametrize("ties", ["strict", "random"])
def test_a_measure_that_finds_nobody_changes_nothing(ties):
    idle = [
        td.IsolateCases(probability=0, delay=0, duration="1d"),
        td.Screen(every="1d", share=0, duration="1d"),
        td.Trace(lookback="1d", duration="1d", passing=0.5),
        td.CloseGroup(duration="1d"),
        td.Reduce(between=("*", "*"), share=0.5, after_cases=1),
    ]
    options = {"runs": 300, "seed": 1, "import_every": "2d", "ties": ties}
    plain = td.simulate(toy_ward(), FLU, kernel="events", **options).runs()
    runs = td.simulate(toy_ward(), FLU, measures=idle, **options).runs()
    assert plain["infected"].max() > 5
    pd.testing.assert_frame_equal(runs[plain.columns], plain)
    assert not runs[["days_absent", "tests", "found"]].to_numpy().any()


@pytest.mark.parametrize("delay", [0, 1, 2])
def test_isolation_with_no_duration_is_that_of_the_disease(delay):
    net, isolation = (
        days((0, 1, 0), (0, 2, 1), (1, 3, 2)),
        td.IsolateCases(probability=1, delay=delay),
    )
    disease = td.SI(probability=1)
    alone = once(net, None, disease.replace(isolation=isolation))["infected"]
    assert once(net, isolation, disease)["infected"] == alone == [1, 2, 4][delay]


def test_the_isolation_of_a_disease_finds_cases_for_tracing():
    disease = HARMLESS.replace(isolation=td.IsolateCases(probability=1, delay=1))
    assert once(days((0, 1, 1)), td.Trace(lookback=3, duration=7), disease)["days_absent"] == 3 + 7


@pytest.mark.parametrize("after_cases", [0, 1])
@pytest.mark.parametrize(("time", "infected"), [(2.5, 2), (3.5, 1)])
def test_doses_come_day_by_day(after_cases, time, infected):
    net = days((0, 2, time), (0, 3, time))
    doses = td.Vaccinate(budget=2, group="y", per_day=1, start=2, after_cases=after_cases)
    finds = td.IsolateCases(probability=1, delay=1, duration=3, adherence=0)
    assert once(net, [finds, doses])["infected"] == infected


@pytest.mark.parametrize("keywords", [{}, {"start": 0.001}, {"after_cases": 1}])
def test_no_import_infects_the_vaccinated(keywords):
    measures = [td.Vaccinate(budget=2, group="y", **keywords)]
    measures += [td.Screen(every=100, start=0, duration=1, false_positives=1)] * bool(keywords)
    options = {"source": "none", "import_every": 2, "runs": 200, "seed": 1}
    risk = td.simulate(days((0, 1, 1)), HARMLESS, measures=measures, **options).risk()["risk"]
    assert risk[:2].min() > 0.5 and not risk[2:].any()


def test_a_strategy_learns_only_before_its_doses():
    net = days((0, 1, 0), (0, 1, 0.5), (1, 2, 0.5), *[(2, 3, 9)] * 9, (0, 1, 4))
    vaccine = td.Vaccinate(budget=1, strategy="strength", start=1)
    assert once(net, vaccine, start=3)["infected"] == 1
    with pytest.raises(td.InputError, match="before its start"):
        once(net, td.Vaccinate(budget=1, strategy="strength"))


@pytest.mark.parametrize("planned", [[], [td.Cut(between=("y", "y"))]])
def test_a_loop_has_one_clock(planned):
    screen = td.Screen(every="50%", start=0.5, duration=1, groups="y")
    assert once(days((0, 1, 0), end=4), [screen, *planned], repeat=3)["tests"] == 2 * 6


def test_the_clock_of_the_measures_can_start_later():
    job = Job(network=days((2, 3, 1)), disease=SURE, setting=Setting(source="a", start=0), seed=1)
    measures = [FIND, td.Screen(every="4d", start="1d", duration=2)]
    found = merge(run_job(under_measures(job, measures, start=3)[0], 5))
    assert set(found["days_absent"]) == {2} and set(found["tests"]) == {12}  # on days 4, 8 and 12


def test_a_crowded_run_gets_more_room():
    net = days(*[(0, 1, 3)] * 9000, (0, 1, 0.5))
    often = td.Screen(every=0.002, duration=1, groups="y", tests_per_day=10**6)
    run = once(net, often, runs=1)
    assert (run["infected"], run["tests"]) == (2, 2 * 7000)


def test_threads_records_and_checkpoints_change_no_run(tmp_path):
    def simulate(**options):
        return td.simulate(toy_ward(), FLU, measures=POLICY, runs=1100, seed=1, **options)

    first = simulate(threads=1, checkpoint=tmp_path / "kept")
    costs = ["infected", "days_absent", "tests"]
    assert first.runs()[costs].equals(simulate(threads=3, record=(), history=2).runs()[costs])
    assert first.runs().equals(simulate(checkpoint=tmp_path / "kept").runs())
    with pytest.raises(td.InputError, match="measures"):
        td.simulate(toy_ward(), FLU, measures=POLICY[:2], runs=1100, checkpoint=tmp_path / "kept")
    td.write(first, tmp_path / "result.tdz")
    assert str(td.load(tmp_path / "result.tdz")) == str(first)
    assert "absent" in [line.get_label() for line in first.plot("curves").axes[0].lines]


def test_a_length_that_lacks_its_unit_gets_a_warning():
    isolation = td.IsolateCases(probability=1, delay="1h", duration=7)
    result = td.simulate(toy_ward(), FLU, measures=isolation, runs=2)
    assert "duration of IsolateCases is 7 seconds" in result.values["warnings"][0]


UNSEEN = td.Stages({"ill": {"infectiousness": 1, "detectable": 0}}, probability=1)
TRACE, SCREEN = {"lookback": 1, "duration": 2}, {"every": 1, "duration": 2}


@pytest.mark.parametrize(
    ("make", "options", "message"),
    [
        (lambda: td.Trace(**TRACE), {}, "nothing here finds the first"),
        (lambda: td.Screen(**SCREEN, after_cases=1), {}, "nothing here finds the first"),
        (lambda: td.Cut(between="x:y", after_cases=1), {}, "nothing here finds the first"),
        (lambda: [FIND, td.CloseGroup(duration=1)], {"attributes": {}}, "needs groups"),
        (lambda: td.Screen(**SCREEN), {"disease": UNSEEN}, "no test detects"),
        (lambda: [FIND, td.Trace(**TRACE, test_instead=True)], {"disease": UNSEEN}, "no test"),
        (lambda: td.Screen(**SCREEN, groups="z"), {}, "Unknown group 'z'"),
        (lambda: td.Screen(**SCREEN, start=20), {}, "outside the time"),
        (lambda: td.Screen(**SCREEN, share=75), {}, "between 0 and 1"),
        (lambda: td.Screen(**SCREEN, test_every=1), {}, "Add release_after"),
        (lambda: td.Screen(**SCREEN, release_after=2), {}, "over before its test"),
        (lambda: td.Screen(**SCREEN, tests_per_day=2), {"time_unit": None}, "time_unit="),
        (lambda: td.Screen(every=1e-6, duration=1), {}, "Give a longer time"),
        (lambda: td.Screen(every=0, duration=1), {}, "longer than zero"),
        (lambda: td.Trace(**TRACE, false_positives=0.1), {}, "or test_instead"),
        (lambda: td.Trace(**TRACE, test_instead="no"), {}, "true or false"),
        (lambda: td.CloseGroup(duration=1, within=3), {}, "Add cases"),
        (lambda: td.IsolateCases(probability=1, delay=0, lag=1), {}, "Add duration"),
        (lambda: td.SI(probability=1, isolation=FIND), {}, "as measures="),
        (lambda: td.Reassign(group="x"), {}, "Give Reassign to intervene"),
        (lambda: {"one": [FIND]}, {}, "give that to intervene"),
    ],
)
def test_what_cannot_work_is_refused(make, options, message):
    disease = options.pop("disease", SURE)
    with pytest.raises(td.InputError, match=message):
        td.simulate(days((0, 1, 1), **options), disease, measures=make(), runs=1)


def test_the_sweep_and_models_take_no_measures():
    with pytest.raises(td.InputError, match="Drop kernel"):
        td.simulate(days((0, 1, 1)), SURE, measures=FIND, kernel="sweep")
    model = td.RenewalModel(nodes=10, gaps=td.PowerLaw(alpha=2.5, cutoff=1e-3), steps=9)
    with pytest.raises(td.InputError, match="generate"):
        td.simulate(model, SURE, measures=FIND)

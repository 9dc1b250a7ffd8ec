"""One trial: draws the measures of a scenario, and judges the network that they leave."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tempidemic.analysis.threshold.root import solve
from tempidemic.analysis.threshold.settings import Settings
from tempidemic.core.seeds import derive_seed
from tempidemic.disease.models import Disease
from tempidemic.disease.reacting import Reacting
from tempidemic.engine.reacting.tables import COSTS
from tempidemic.interventions.effect import Effect
from tempidemic.interventions.lots import Lots
from tempidemic.interventions.measures import Plan
from tempidemic.interventions.policies.costs import planned_costs
from tempidemic.network.clock import Clock
from tempidemic.network.temporal import TemporalNetwork
from tempidemic.running.batches import Partial
from tempidemic.simulation.jobs.job import Job
from tempidemic.simulation.jobs.merging import merge
from tempidemic.simulation.reacting.policy import Policy
from tempidemic.simulation.sampling import run_job
from tempidemic.simulation.setting import Setting
from tempidemic.simulation.summaries import is_large

_DRAWS_TOGETHER = 20


@dataclass(frozen=True, eq=False)
class Scenario:
    """Measures that are taken together, ready to be drawn.

    Attributes:
        plans: Each plan by the name of its measure, in the order in which they act.
        settings: Those of the threshold, with any case isolation; None if there is no threshold.
        disease: The disease with any case isolation; None if nothing is simulated.
        detection: Chance that the scenario's own case isolation finds a case; 0 if it has none.
        reacting: The measures that react to cases, in an experiment that `reacts`.
    """

    name: str
    plans: Mapping[str, Plan]
    settings: Settings | None
    disease: Disease | None
    detection: float = 0.0
    reacting: tuple[Reacting, ...] = ()

    @property
    def random(self) -> bool:
        """Whether two draws can differ."""
        return any(plan.chances for plan in self.plans.values())


@dataclass(frozen=True, eq=False)
class Experiment:
    """All that the trials share. The first scenario has no measure.

    Attributes:
        network: The contacts that are judged, with every loop of the data played.
        runs: In each draw.
        starts_within: The length of the network's beginning that is the data's first loop.
        clock: That of the data played once.
        large: The least share of the nodes that counts as a large outbreak.
        reacts: Whether any scenario needs the kernel for measures that react. All then use it, so
            that a measure which finds nobody leaves the very same outbreaks.
    """

    network: TemporalNetwork
    scenarios: list[Scenario]
    draws: int
    runs: int
    setting: Setting
    starts_within: float
    seed: int
    clock: Clock
    large: float
    reacts: bool

    def trials(self) -> list[tuple[int, range]]:
        """The scenario and the draws of each trial. Draws that cannot differ share a network."""
        trials = []
        for number, scenario in enumerate(self.scenarios):
            draws = range(self.draws if scenario.random or scenario.disease else 1)
            size = 1 if scenario.random else _DRAWS_TOGETHER
            trials += [(number, draws[first : first + size]) for first in draws[::size]]
        return trials

    def effect(self, scenario: Scenario, draw: int, *, long_run: bool = False) -> Effect:
        """Draws the measures. A measure falls alike in every scenario that has it."""
        effect = Effect.none(self.network, long_run=long_run)
        for name, plan in scenario.plans.items():
            plan.apply(effect, Lots(self.seed, name, draw, self.draws))
        return effect


def run_trial(experiment: Experiment, trial: tuple[int, range]) -> Partial:
    """Returns the people picked and, with a row for each draw, cost, threshold and outbreaks."""
    scenario, draws = experiment.scenarios[trial[0]], trial[1]
    effect, threshold = experiment.effect(scenario, draws[0]), math.nan
    if scenario.settings is not None and (scenario.random or draws[0] == 0):
        late = any(plan.begins_late for plan in scenario.plans.values())
        lasting = experiment.effect(scenario, draws[0], long_run=True) if late else effect
        network, exposure = lasting.parts()
        threshold = solve(network, scenario.settings, exposure)
    found: Partial = {
        "people": np.flatnonzero(effect.people),
        "contacts": np.full(len(draws), effect.contacts),
        "threshold": np.full(len(draws), threshold),
    }
    if scenario.disease is None:
        return found
    made = effect.arrangement()
    policy = Policy(scenario.reacting, experiment.clock, made.orders, made.met)
    job = Job(
        network=made.network, disease=scenario.disease, setting=experiment.setting, seed=0,
        record=frozenset(["risk"] if made.network.groups or made.orders else []),
        starts_within=experiment.starts_within, protection=made.protection,
        policy=policy if experiment.reacts else None,
    )  # fmt: skip
    seeds = (derive_seed(experiment.seed, "outbreaks", draw) for draw in draws)
    rows = [_outbreaks(replace(job, seed=seed), experiment, policy) for seed in seeds]
    return found | {name: np.array([row[name] for row in rows]) for name in rows[0]}


def _outbreaks(job: Job, experiment: Experiment, policy: Policy) -> dict[str, Any]:
    """The number of runs, and means over them. `infected` is of all, and then of each group."""
    merged = merge(run_job(job, experiment.runs))
    sizes, count = merged["size"], len(merged["size"])
    if experiment.reacts:
        costs = {name: merged[name].mean() for name in COSTS}
    else:
        risk = merged.get("node_sums", np.zeros(job.people.nodes)) / count
        costs = planned_costs(experiment.network, policy.orders, risk, job.disease)
    return costs | {
        "runs": count,
        "ongoing": merged["ongoing"].mean(),
        "large_outbreak_probability": is_large(sizes / job.population, experiment.large).mean(),
        "infected": [sizes.mean(), *merged.get("group_sums", np.empty(0))[::2] / count],
    }

"""Turns a disease into the numbers and tables that the kernels take."""

import dataclasses
import functools
import itertools
import math
from collections.abc import Mapping

import numpy as np

from tempidemic.core.arrays import Array, Floats, frozen
from tempidemic.core.errors import InputError
from tempidemic.disease import periods
from tempidemic.disease.graph import (
    SUSCEPTIBLE,
    Graph,
    Stage,
    infected_stages,
    loop_among,
    variants,
)
from tempidemic.disease.models import Disease, IsolateCases, graph_of, period_name
from tempidemic.disease.people import factor_by_node
from tempidemic.engine import course as engine
from tempidemic.engine import laws
from tempidemic.engine.course import Course, Isolation, Transmission
from tempidemic.network.clock import Clock
from tempidemic.network.model import NetworkModel
from tempidemic.network.queries import clock_of
from tempidemic.simulation.setting import Network

_MOST_VALUES = 1 << 24  # of a discrete SciPy law
_MOST_LAWS, _MOST_LEVELS = 1024, 4000
_MOST_CLASSES = 256  # for a table of their hazards
_MOST_PHASES = 8  # with more, recording their ends costs what aging saves
_NO_CLOCK = Clock(0, 0)


class LawList:
    """Collects laws. Those that differ only in their mean share a place, and its draws."""

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.places: dict[object, int] = {}
        self.found: list[tuple[int, Floats]] = []

    def add(self, period: periods.Period | None, name: str) -> tuple[int, float]:
        """Returns the law's place, and the factor on its draws."""
        if period is None:
            return engine.FIXED, 0.0
        scale = 1.0
        if not isinstance(period, periods.SciPyPeriod):
            if (mean := periods.mean_length(period, self.clock, f"The {name}")) == 0:
                raise InputError(f"The {name} is {period.mean} of an empty window. Give a number.")
            if isinstance(period, periods.Fixed):
                return engine.FIXED, mean
            if not isinstance(period, periods.Geometric):
                period, scale = dataclasses.replace(period, mean=1), mean
        if period not in self.places:
            if len(self.found) == _MOST_LAWS:
                raise InputError(
                    f"The periods follow over {_MOST_LAWS:,} different laws. Let people differ in "
                    "the mean of a gamma, lognormal, Weibull or exponential law alone."
                )
            self.places[period] = len(self.found)
            self.found.append(self._numbers(period, name))
        return self.places[period], scale

    def _numbers(self, period: periods.Period, name: str) -> tuple[int, Floats]:
        if isinstance(period, periods.Exponential):
            return laws.EXPONENTIAL, np.empty(0)
        if isinstance(period, periods.Geometric):
            steps = periods.geometric_steps(period, self.clock, f"the {name}")
            return laws.GEOMETRIC, np.array(steps)
        if isinstance(period, periods.SciPyPeriod) and period.discrete:
            return laws.STEPPED, _steps(period).ravel()
        return laws.SMOOTH, _table(period)


def encode(disease: Disease, network: Network, *, random_ties: bool) -> Course:
    """Returns the course of a disease that has a probability, on the network's clock."""
    if disease.layer_weights and isinstance(network, NetworkModel):
        raise InputError("A model has no layers, so it takes no layer_weights.")
    graph, collected = graph_of(disease), LawList(clock_of(network))
    number = {name: k for k, name in enumerate([SUSCEPTIBLE, *graph])}
    node_kind, kinds = variants(graph, network)
    first, infected = _first(graph, random_ties), infected_stages(graph)

    def chance(stage: Stage) -> float:
        own = stage.probability
        return (disease.probability or 0.0) * stage.infectiousness if own is None else own

    # The first stage comes first, since chains within a timestamp take its level to be 0.
    levels = list({chance(s): 0 for s in (graph[first], *graph.values()) if s.transmits})
    if len(levels) > _MOST_LEVELS:
        raise InputError(
            f"The stages transmit at over {_MOST_LEVELS:,} strengths. Round them to fewer."
        )
    symptoms = any(stage.symptoms for stage in graph.values())
    rows = np.zeros((len(kinds), len(number), engine.FIELDS), np.int64)
    rows[..., engine.LAW], rows[..., engine.LEVEL] = engine.FINAL, engine.OVER
    scales, branches = np.zeros(rows.shape[:2]), list[tuple[float, int]]()
    for k, (name, stage) in enumerate(graph.items(), 1):
        if name in infected:
            level = levels.index(chance(stage)) if stage.transmits else engine.WAITING
            rows[:, k, engine.LEVEL] = level
        rows[:, k, engine.ONSET] = stage.symptoms if symptoms else stage.transmits
        if not stage.periods:
            continue
        called = period_name(disease, name)
        for row, scale, kind in zip(rows, scales, kinds, strict=True):
            row[k, engine.LAW], scale[k] = collected.add(kind.periods[name], called)
            row[k, engine.THEN] = _then(kind.branches[name], number, branches)
    isolation = _isolation(disease.isolation, collected)
    strength = -1
    if disease.dispersion is not None:
        strength = collected.add(periods.Gamma(1, shape=disease.dispersion), "dispersion")[0]
    return Course(
        first=number[first],
        prompt=graph[first].transmits,
        phases=_phases(kinds[0].periods.get(first)),
        reinfects=any(SUSCEPTIBLE in stage.following for stage in graph.values()),
        loops=bool(loop_among(graph, graph)),
        fixed=not (collected.found or branches) and isolation.hazard in (0, engine.CERTAIN),
        differs=len(kinds) > 1,
        node_row=frozen(node_kind * len(number), np.int64),
        rows=frozen(rows.ravel()),
        scales=frozen(scales.ravel()),
        branches=frozen(np.ravel(branches), np.float64),
        laws=laws.build_laws(collected.found),
        isolation=isolation,
        passing=_transmission(disease, network, levels, strength, random_ties),
    )


def _first(graph: Graph, random_ties: bool) -> str:
    """Returns the first stage, passing over those that take no time and change nothing."""
    name = next(iter(graph))
    while None in (stage := graph[name]).periods.values():
        idle = not (stage.transmits or stage.symptoms or any(stage.periods.values()))
        if idle and len(stage.following) == 1:
            name = stage.following[0]
        elif random_ties and any(graph[to].transmits for to in graph.keys() & stage.following):
            raise InputError(
                f"Stage {name!r} can take no time, and random ties cannot follow a chain through "
                "it. Give it a short period, so that no chain forms, or use strict ties."
            )
        else:
            break
    return name


def _phases(period: periods.Period | None) -> int:
    if isinstance(period, periods.Gamma) and period.shape in range(_MOST_PHASES + 1):
        return int(period.shape)
    return int(isinstance(period, periods.Exponential))


def _then(
    chances: Mapping[str, float], number: Mapping[str, int], branches: list[tuple[float, int]]
) -> int:
    """Returns a row's THEN, and adds to the branches if there is a choice."""
    possible = {number[name]: chance for name, chance in chances.items() if chance}
    if len(possible) == 1:
        return next(iter(possible))
    shares = [*itertools.accumulate(possible.values())][:-1]
    branches += zip(_hazards(np.array([*shares, 1.0])), possible, strict=True)
    return ~(len(branches) - len(possible))


def _isolation(isolation: IsolateCases | None, collected: LawList) -> Isolation:
    clock, window = collected.clock, [-math.inf, math.inf]
    if isolation is None:
        return Isolation(0.0, engine.FIXED, 0.0, *window)
    for side, moment in enumerate((isolation.start, isolation.end)):
        if moment is not None:
            window[side] = clock.moment(moment, "the period of isolation") - clock.start
    if window[1] < window[0]:
        raise InputError("The period of isolation ends before it starts. Swap start and end.")
    law, scale = collected.add(isolation.delay or None if isolation.probability else None, "delay")
    return Isolation(float(_hazards(np.array(isolation.probability))), law, scale, *window)


def _hazards(probabilities: Array) -> Floats:
    with np.errstate(divide="ignore"):
        hazards: Floats = np.minimum(-np.log1p(-np.minimum(probabilities, 1.0)), engine.CERTAIN)
    return np.abs(hazards)  # −0.0 would turn a division the wrong way


def _transmission(
    disease: Disease, network: Network, levels: list[float], strength: int, random_ties: bool
) -> Transmission:
    traits, kinds, node_class = np.empty(0), np.ones((1, 2)), np.empty(0, int)
    if disease.infectiousness or disease.susceptibility:
        names = ("infectiousness", "susceptibility")
        traits = np.column_stack([factor_by_node(network, getattr(disease, n), n) for n in names])
        kinds, node_class = np.unique(traits, axis=0, return_inverse=True)
    classes, hazards = 0, np.array(levels)
    if len(kinds) <= _MOST_CLASSES:
        classes, hazards = len(kinds), _hazards(np.multiply.outer(levels, np.outer(*kinds.T)))
    return Transmission(
        len(levels), classes, frozen(node_class.ravel(), np.int32), frozen(hazards.ravel()),
        frozen(traits.ravel()), strength, random_ties,
    )  # fmt: skip


@functools.lru_cache(maxsize=64)
def _table(period: periods.Period) -> Floats:
    with np.errstate(all="ignore"):
        lengths = periods.period_lengths(period, laws.knots(), _NO_CLOCK)
    known = np.isfinite(lengths)
    if not known[laws.knots() < 20].all():
        raise InputError(
            f"The quantiles of the period {period} are undefined. Check its parameters."
        )
    # Beyond a chance of 2e-9, some quantile functions give up; the last good value serves there.
    return frozen(np.maximum.accumulate(np.where(known, lengths, 0.0)))


@functools.lru_cache(maxsize=8)
def _steps(period: periods.SciPyPeriod) -> Floats:
    """Returns rows of (cumulative hazard, length) for a discrete law."""
    law, count = period.distribution, 256
    lowest = law.support()[0]
    if hasattr(law.dist, "xk"):
        values, chances = law.dist.xk + (lowest - law.dist.xk[0]), law.dist.pk
    else:
        while (chances := law.pmf(values := lowest + np.arange(count))).sum() < 1 - 1e-9:
            count *= 4
            if count > _MOST_VALUES:
                raise InputError(
                    f"The period {period} takes over {_MOST_VALUES:,} values. Use a continuous law."
                )
    with np.errstate(divide="ignore"):
        hazards = -np.log1p(-np.minimum(np.cumsum(chances), 1.0))
    return np.column_stack([hazards, values])

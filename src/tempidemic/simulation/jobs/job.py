"""A simulation as workers receive it."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from tempidemic.core.arrays import Array, Bools, Floats, Ints, frozen, own_fields
from tempidemic.core.rounding import rounding
from tempidemic.disease.graph import Graph
from tempidemic.disease.models import Disease, graph_of
from tempidemic.disease.pinning import weight_changes
from tempidemic.engine.bits import LANES
from tempidemic.engine.course import Course
from tempidemic.engine.leads import has_leads
from tempidemic.engine.measuring.curves import Layout
from tempidemic.engine.runs import Population
from tempidemic.network.queries import clock_of
from tempidemic.network.temporal import TemporalNetwork
from tempidemic.simulation.jobs.compartments import NO_LAYOUT, curve_layout
from tempidemic.simulation.jobs.encoding import encode
from tempidemic.simulation.jobs.indexes import NO_FLOATS, NO_NODES, Changes, Index, index_of
from tempidemic.simulation.jobs.seeds import Others
from tempidemic.simulation.reacting.policy import Policy
from tempidemic.simulation.setting import Network, Setting, node_count, population

RECORDS = ("timing", "curves", "risk", "transmissions", "group_curves")
_MOST_CELLS = 1 << 25  # nodes × lanes, which bounds the memory of a block


@dataclass(frozen=True, kw_only=True)
class Job:
    """All that the batches of a simulation share. Arrays are derived where they are needed.

    Attributes:
        histories: The runs whose cases have their stages logged, in rising order.
        starts_within: Random starts lie in so much of the window's beginning. Default: all of it.
        protection: For each node, the first and last moment at which a vaccine protects it.
        policy: Measures that react to cases. With one, a kernel of its own runs the batches.
    """

    network: Network
    disease: Disease
    setting: Setting
    seed: int
    record: frozenset[str] = frozenset()
    curve_step: float = 1.0
    curve_points: int = 0
    histories: Sequence[int] = ()
    starts_within: float | None = None
    protection: Floats | None = None
    policy: Policy | None = None

    __getstate__ = own_fields

    def unrecorded(self) -> Job:
        """Returns the same job with nothing to record, sharing the arrays that do not differ."""
        job = dataclasses.replace(self, record=frozenset(), curve_points=0, histories=())
        job.__dict__.update(course=self.course, people=self.people)
        return job

    @cached_property
    def course(self) -> Course:
        return encode(self.disease, self.network, random_ties=self.setting.ties == "random")

    @cached_property
    def lineups(self) -> dict[Any, Any]:
        """The lineup of the batch whose shares are under way, under that batch."""
        return {}

    @cached_property
    def graph(self) -> Graph:
        return graph_of(self.disease)

    @cached_property
    def by_time(self) -> Changes:
        """The changes of the weights, each a hair early so that a contact at its moment has it."""
        clock = clock_of(self.network)
        changes = weight_changes(self.disease.time_weights, clock)
        slack = rounding(clock.start, clock.end)
        return tuple((moment - slack, factor) for moment, factor in changes)

    @cached_property
    def others(self) -> Others:
        nodes, stages = self.setting.initial_stages(self.network, list(self.graph))
        imports = self.setting.mean_imports(self.network)
        return Others(imports, nodes, stages + 1, not isinstance(self.network, TemporalNetwork))

    @property
    def seeds(self) -> int:
        """The usual number of seeds in a run, rounded up."""
        return self.setting.sources + len(self.others.nodes) + math.ceil(self.others.imports)

    @cached_property
    def index(self) -> Index:
        assert isinstance(self.network, TemporalNetwork)
        loop = self.setting.repeat, self.setting.period
        return index_of(self.network, *loop, self.disease.layer_weights, self.by_time)

    @cached_property
    def eligible(self) -> Ints:
        return self.setting.eligible(self.network)

    @cached_property
    def people(self) -> Population:
        network, chance = self.network, self.setting.immune_chance(self.network)
        people = Population(
            node_count(network), chance is not None,
            NO_FLOATS if chance is None else frozen(chance), False, NO_FLOATS, NO_FLOATS,
            False, NO_FLOATS,
        )  # fmt: skip
        if self.protection is not None:
            clock = clock_of(network)
            margins = np.array([-1, 1]) * rounding(clock.start, clock.end)
            moments = frozen((self.protection - clock.start + margins).ravel())
            people = people._replace(has_vaccines=True, protection=moments)
        if (
            not isinstance(network, TemporalNetwork)
            or network.arrival is None
            or network.departure is None
        ):
            return people
        arrival, departure = (
            frozen(at - network.start) for at in (network.arrival, network.departure)
        )
        return people._replace(has_stays=True, arrival=arrival, departure=departure)

    @cached_property
    def population(self) -> int:
        return population(self.network)

    @cached_property
    def node_group(self) -> Ints:
        """Each node's place among the sorted groups, or −1; empty unless it is needed."""
        needed = self.record & {"risk", "group_curves"}
        if not (needed and isinstance(self.network, TemporalNetwork)):
            return NO_NODES
        place = {group: k for k, group in enumerate(self.network.groups)}
        if not place:
            return frozen(np.full(self.people.nodes, -1), np.int32)
        return frozen([place.get(g, -1) for g in self.network.attributes["group"]], np.int32)

    def layout(self, has_stays: bool) -> Layout:
        """Returns the layout of the curves."""
        return self._layouts(has_stays) if self.curve_points else NO_LAYOUT

    @cached_property
    def _layouts(self) -> Callable[[bool], Layout]:
        entries = {self.course.first, *self.others.stages.tolist()}
        groups = self.node_group if "group_curves" in self.record else NO_NODES
        absent = self.policy is not None
        given = self.graph, entries, self.people.has_immune, groups, absent
        return cache(partial(curve_layout, *given))

    @cached_property
    def can_lead(self) -> bool:
        """Whether the first success of a run's one source can be found ahead of the kernels."""
        people, single = self.people, self.setting.sources == 1 and not self.setting.has_others
        usual = not (people.has_immune or people.has_stays or people.has_vaccines)
        return single and usual and has_leads(self.course, self.index.contacts.weighted)

    @property
    def lanes(self) -> int:
        """Runs in a block. It depends on the network alone, never on the processor."""
        fitting = max(_MOST_CELLS // max(self.people.nodes, 1), 1)
        return min(LANES, 1 << int(math.log2(fitting)))

    def present(self, times: Floats, among: Bools | None = None) -> Array | int:
        """Returns the number of nodes present at times counted from the start of the window."""
        if not self.people.has_stays:
            return self.people.nodes if among is None else int(among.sum())
        later = times + self.index.timeline.slack
        stays = self.people.arrival, self.people.departure
        come, gone = (
            np.searchsorted(np.sort(at if among is None else at[among]), later, "right")
            for at in stays
        )
        counts: Array = come - gone
        return counts

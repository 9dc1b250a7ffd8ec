"""The arrays that the kernels need of a network. They are built once, and freed with it."""

from __future__ import annotations

import threading
from collections.abc import Mapping
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from tempidemic.core.arrays import Floats, frozen
from tempidemic.engine.course import Transmission
from tempidemic.engine.neighbours import Neighbours, build_neighbours
from tempidemic.engine.sweep.calendar import build_pages
from tempidemic.engine.sweep.hits import Contacts
from tempidemic.engine.sweep.probes import are_probed, with_pairs
from tempidemic.engine.timeline import build_timeline
from tempidemic.network.model import ContactBlock
from tempidemic.network.queries import timestamps_of, weights_of
from tempidemic.network.temporal import TemporalNetwork

NO_FLOATS, NO_NODES, NO_OFFSETS = (frozen([], kind) for kind in (np.float64, np.int32, np.int64))

Changes = tuple[tuple[float, float], ...]  # moments in order, each with the factor from then on

_PAGES = 256  # few enough for the ends of all pages to stay in the cache

_built: WeakKeyDictionary[TemporalNetwork, dict[Any, Index]] = WeakKeyDictionary()
_lock = threading.Lock()


class Index:
    """A network, played `repeat` times, with times counted from the start of its window."""

    def __init__(
        self,
        once: TemporalNetwork,
        repeat: int,
        period: Any,
        by_layer: Mapping[str, float],
        by_time: Changes,
    ) -> None:
        network = once.repeat(repeat, period=period)
        weight = weighted_by_time(network.t, weights_of(network, by_layer), by_time)
        times, offsets = timestamps_of(network)
        self.nodes, self.end = network.node_count, network.end
        self.timeline = build_timeline(times, network.start, network.end)
        self.pages = build_pages(self.timeline, _PAGES)
        self.busiest = int(np.diff(offsets).max(initial=0))
        self.contacts = Contacts(
            0, len(times), network.i, network.j, offsets, network.directed,
            weight is not None, NO_FLOATS if weight is None else frozen(weight),
            False, NO_NODES, NO_OFFSETS, NO_FLOATS,
        )  # fmt: skip
        self.first_contact: Floats = np.full(self.nodes, np.inf)
        np.minimum.at(self.first_contact, once.i, once.t)
        np.minimum.at(self.first_contact, once.j, once.t)
        self.first_contact -= network.start

    @cached_property
    def _neighbours(self) -> Neighbours:
        return build_neighbours(self.nodes, self.contacts, self.timeline)

    @cached_property
    def _paired(self) -> Contacts:
        return with_pairs(self.contacts, self.nodes)

    def swept(self, passing: Transmission) -> Contacts:
        """Returns the contacts as the sweep takes them for a disease."""
        with _lock:
            return self._paired if are_probed(passing, self.contacts) else self.contacts

    def neighbours(self) -> Neighbours:
        """Returns the contacts by node."""
        with _lock:
            return self._neighbours


def index_of(
    network: TemporalNetwork,
    repeat: int,
    period: Any,
    by_layer: Mapping[str, float],
    by_time: Changes,
) -> Index:
    """Returns the network's index. Only that of the latest options is kept."""
    key = (repeat, period, by_time, *by_layer.items())
    with _lock:
        if key not in _built.get(network, {}):
            _built[network] = {key: Index(network, repeat, period, by_layer, by_time)}
        return _built[network][key]


def weighted_by_time(times: Floats, weight: Floats | None, changes: Changes) -> Floats | None:
    """Returns the weights of contacts at these times, with the factors of `time_weights`."""
    if not changes:
        return weight
    moments, factors = np.transpose(changes)
    weights: Floats = np.append(1.0, factors)[moments.searchsorted(times, "right")]
    return weights if weight is None else weights * weight


def block_contacts(block: ContactBlock, turnover: bool, by_time: Changes) -> Contacts:
    """Returns a block of a generated network as the sweep takes it."""
    steps = weighted_by_time(np.arange(block.first, block.stop, 1.0), None, by_time)
    weight = NO_FLOATS if steps is None else frozen(np.repeat(steps, np.diff(block.offsets)))
    return Contacts(
        int(block.first), int(block.stop), frozen(block.i, np.int32), frozen(block.j, np.int32),
        frozen(block.offsets, np.int64), False, bool(by_time), weight, turnover,
        frozen(block.newcomers, np.int32), frozen(block.newcomer_offsets, np.int64),
        frozen(block.newcomer_departures, np.float64),
    )  # fmt: skip

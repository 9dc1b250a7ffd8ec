"""The contacts of a network by node, for the kernels that follow one case at a time."""

from typing import Any, NamedTuple, cast

import numpy as np

from tempidemic.core.arrays import Array, frozen
from tempidemic.engine.bits import bits_of
from tempidemic.engine.compiled import entry, helper, whole
from tempidemic.engine.sweep.hits import Contacts
from tempidemic.engine.timeline import Timeline

_SPACING = 2  # a node has a bucket for every 2^_SPACING of its contacts
_STAMP_BITS = 30


class Neighbours(NamedTuple):
    """The contacts on which node v can transmit are offsets[v]:offsets[v + 1], in time order."""

    offsets: Array
    times: Array
    entries: Array  # (slot, other node) pairs
    weighted: bool
    weight: Array
    last: float  # the time of the last slot, up to which each node's time is cut into equal buckets
    per_time: float  # its inverse
    guide: Array  # by node and bucket, and one more: how many of its contacts come before it


def build_neighbours(nodes: int, contacts: Contacts, timeline: Timeline) -> Neighbours:
    """Sorts the contacts of a whole network by node."""
    size, last = len(contacts.i) * (1 if contacts.directed else 2), max(timeline.last, 0.0)
    near = Neighbours(
        np.zeros(nodes + 2, np.int64), np.zeros(size + 1), np.empty(2 * size, np.int32),
        contacts.weighted, np.empty(size * contacts.weighted), last, 1 / last if last else 0.0,
        np.zeros((size >> _SPACING) + 2 * nodes + 1, np.int32),
    )  # fmt: skip
    _distribute(contacts, timeline, near)
    arrays = {k: frozen(v) for k, v in near._asdict().items() if isinstance(v, np.ndarray)}
    return near._replace(**cast(Any, arrays))


@helper
def stamp_of(near: Neighbours, time: float) -> Any:
    """Returns a time as a whole number, the same for all nodes, from which its bucket follows."""
    return whole(min(max(time, 0.0), near.last) * near.per_time * 2.0**_STAMP_BITS)


@helper
def bucket_of(near: Neighbours, node: int, stamp: int) -> Any:
    """Returns the place in the guide of the node's bucket that holds the stamp."""
    first = near.offsets[node]
    bucket = (stamp * ((near.offsets[node + 1] - first) >> _SPACING)) >> _STAMP_BITS
    return (first >> _SPACING) + 2 * node + bucket


@helper
def _guide_at(near: Neighbours, node: int, time: float) -> Any:
    return bucket_of(near, node, stamp_of(near, time))


@entry
def _distribute(contacts: Contacts, timeline: Timeline, near: Neighbours) -> None:
    for contact in range(len(contacts.i)):
        near.offsets[contacts.i[contact] + 2] += 1
        near.offsets[contacts.j[contact] + 2] += not contacts.directed
    for node in range(1, len(near.offsets)):
        near.offsets[node] += near.offsets[node - 1]
    for slot in range(timeline.slots):
        for contact in range(contacts.offsets[slot], contacts.offsets[slot + 1]):
            node, other = contacts.i[contact], contacts.j[contact]
            for _ in range(1 if contacts.directed else 2):
                place = near.offsets[node + 1]
                near.offsets[node + 1] = place + 1
                near.times[place] = timeline.times[slot]
                near.entries[2 * place] = slot
                near.entries[2 * place + 1] = other
                if near.weighted:
                    near.weight[place] = contacts.weight[contact]
                node, other = other, node
    for node in range(len(near.offsets) - 2):
        for place in range(near.offsets[node], near.offsets[node + 1]):
            near.guide[_guide_at(near, node, near.times[place]) + 1] += 1
        for bucket in range(_guide_at(near, node, 0.0), _guide_at(near, node, near.last) + 1):
            near.guide[bucket + 1] += near.guide[bucket]


@helper
def first_after(near: Neighbours, node: int, time: float) -> Any:
    """Returns the node's first contact after the time, or the place after its last."""
    bucket = _guide_at(near, node, time)
    place = near.offsets[node] + near.guide[bucket]
    left = whole(near.guide[bucket + 1]) - near.guide[bucket] + 1
    while left > 1:  # a bisection by signs, since the compiler makes a branch of a comparison
        half = left >> 1
        place += half & ~(bits_of(time + 0.0 - near.times[place + half - 1]) >> 63)
        left -= half
    return place

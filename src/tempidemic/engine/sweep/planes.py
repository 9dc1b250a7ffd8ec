"""Who is in which state: planes that have a row of lanes for every node.

The first plane holds the susceptible, so a node's cell is also its place there. OF_SOURCE marks
sources during their first infection, and level k transmits in the plane TRANSMITS + k.
"""

from typing import Any, NamedTuple

import numpy as np

from tempidemic.core.arrays import Array
from tempidemic.engine.bits import ONE, WORDS
from tempidemic.engine.compiled import helper, prefetch, whole
from tempidemic.engine.memory import record, scratch
from tempidemic.engine.rows import count_lanes, no_lanes, put_row, row_at

SUSCEPTIBLE, OF_SOURCE, TRANSMITS = range(3)
GAIN = 2  # lanes that a node may gain, in all planes together, before `probes` are out of date


class Planes(NamedTuple):
    """The state of a block of runs."""

    total: int
    nodes: int
    words: Array  # by plane, node and word
    counted: bool
    carriers: Array  # if so, by node: the lanes in which it transmits, at any level,
    gains: Array  # and the lanes that it has gained, counted on from `at.since`
    at: Any


def new_planes(nodes: int, levels: int, counted: bool) -> Planes:
    """Returns planes, in which every node must be `reset` before use."""
    words = scratch("state", (TRANSMITS + levels) * nodes * WORDS, np.uint64)
    carriers, gains = (
        scratch(name, nodes * counted, np.int64, 0) for name in ("carriers", "gains")
    )
    at = record(
        most=np.int64,  # no node has more carriers
        since=np.int64,
        top=np.int64,  # the highest of the gains
    )
    return Planes(TRANSMITS + levels, nodes, words, counted, carriers, gains, at)


@helper
def lanes_of(planes: Planes, plane: int, node: int) -> Any:
    """Returns a node's row in a plane."""
    return row_at(planes.words, (plane * planes.nodes + node) * WORDS)


@helper
def load_ahead(planes: Planes, node: int) -> None:
    """Begins to load the rows that a contact of the node needs first."""
    prefetch(planes.words, node * WORDS)
    prefetch(planes.words, (TRANSMITS * planes.nodes + node) * WORDS)


@helper
def candidates(planes: Planes, level: int, a: int, b: int, both_ways: Any) -> Any:
    """Returns the lanes in which a transmits at the level and b is susceptible."""
    forward = lanes_of(planes, TRANSMITS + level, a) & lanes_of(planes, whole(SUSCEPTIBLE), b)
    if both_ways:
        return forward | lanes_of(planes, TRANSMITS + level, b) & lanes_of(
            planes, whole(SUSCEPTIBLE), a
        )
    return forward


@helper
def _count(planes: Planes, plane: int, node: int, gained: int, lost: int) -> None:
    at = planes.at
    planes.carriers[node] += (gained - lost) * (plane >= TRANSMITS)
    planes.gains[node] = max(planes.gains[node], at.since) + gained
    at.most, at.top = max(at.most, planes.carriers[node]), max(at.top, planes.gains[node])


@helper
def tighten_bound(planes: Planes) -> None:
    """Lowers the bound on the carriers to the most that any node has now."""
    most = 0
    for node in range(planes.nodes):
        most = max(most, planes.carriers[node])
    planes.at.most = most


@helper
def forget_gains(planes: Planes) -> None:
    """Counts the gains from now on."""
    planes.at.since = planes.at.top


@helper
def has_gained(planes: Planes) -> Any:
    """Whether any node has gained more than it may."""
    return planes.at.top > planes.at.since + GAIN


@helper
def flip(planes: Planes, plane: int, node: int, row: Any) -> None:
    """Flips some lanes of a node in a plane."""
    before = lanes_of(planes, plane, node)
    put_row(planes.words, (plane * planes.nodes + node) * WORDS, before ^ row)
    if planes.counted:
        _count(planes, plane, node, count_lanes(row & ~before), count_lanes(row & before))


@helper
def flip_lane(planes: Planes, plane: int, node: int, lane: int) -> None:
    """As `flip`, for one lane."""
    cell, bit = (plane * planes.nodes + node) * WORDS + (lane >> 6), np.uint64(lane & 63)
    word = planes.words[cell] ^ (ONE << bit)
    planes.words[cell] = word
    if planes.counted:
        gained = whole((word >> bit) & ONE)
        _count(planes, plane, node, gained, 1 - gained)


@helper
def reset(planes: Planes, node: int, susceptible: Any) -> None:
    """Makes a node susceptible in some lanes, and nothing else in any."""
    put_row(planes.words, node * WORDS, susceptible)
    for plane in range(OF_SOURCE, planes.total):
        put_row(planes.words, (plane * planes.nodes + node) * WORDS, no_lanes())
    if planes.counted:
        planes.carriers[node] = 0
        planes.at.top += GAIN + 1

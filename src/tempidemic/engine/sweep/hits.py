"""The successful contacts of one slot in the sweep, and the ties among them.

A hit is a contact that succeeds in some lanes of a row. Its rank in a lane is that lane's number
under the hit's key: lanes stay independent, and a rank costs nothing until it is needed.

With random ties, a contact's rank is its place in the order of the timestamp. A node is infected
by its hit of lowest rank, and passes the infection on through contacts of higher rank. Each
direction of a contact has its own rank and coin. That is exact, since only the direction from the
node that is infected first can matter.
"""

from typing import Any, NamedTuple

import numpy as np

from tempidemic.core.arrays import Array, frozen
from tempidemic.engine.bits import WORDS, lowest_bit, without_lowest
from tempidemic.engine.compiled import helper, keep_apart, routine, whole
from tempidemic.engine.course import SURE, Course, hazard_of
from tempidemic.engine.draws import rehash, scramble
from tempidemic.engine.laws import Laws, smooth_of
from tempidemic.engine.memory import record, scratch
from tempidemic.engine.rows import no_lanes, put_row, row_at, word_of, words_in
from tempidemic.engine.sweep.chances import Chances, by_hazard, by_strength, earlier

INFECTOR, TARGET, NAME, RIVAL = range(4)  # hits of one NAME on a target share their ranks


class Contacts(NamedTuple):
    """The contacts of the slots first, ..., stop − 1, and the newcomers that precede them."""

    first: int
    stop: int
    i: Array
    j: Array
    offsets: Array  # slot first + k holds the contacts offsets[k]:offsets[k + 1]
    directed: bool
    weighted: bool
    weight: Array
    turnover: bool
    newcomers: Array
    newcomer_offsets: Array
    newcomer_departures: Array
    bits: int = 0  # for each node in `pairs`, which only `probes` need
    pairs: Array = frozen([], np.int64)


class Hits(NamedTuple):
    """Hits, numbered from 1. RIVAL links those on one node, and `onward` a node's contacts."""

    room: int
    width: int  # the lanes in use, by which whatever is kept by node and lane is laid out
    fields: Array  # by hit and field
    rows: Array  # by hit
    led: Array  # a row: the lanes that have their lead in this slot, and so are not tried
    rivals: Array  # by node: the latest hit on it
    first_onward: Array  # by node: its latest side of a contact in the slot, counted from 1
    onward: Array  # by side: the one before
    strengths: Array  # by node and lane, if cases differ in it: the factor on their hazards
    at: Any


def new_hits(nodes: int, width: int, room: int, busiest: int, strengths: bool) -> Hits:
    """Returns an empty list for slots of at most `busiest` contacts."""
    at = record(
        count=np.int64,
        linked=np.int64,  # so many are among the `rivals`
        full=np.bool_,
        salt=np.uint64,  # of the slot, or of the seed that is being infected
    )
    room //= WORDS
    return Hits(
        room,
        width,
        scratch("hits", 4 * (room + 1), np.int32),
        scratch("hit rows", WORDS * (room + 1), np.uint64),
        scratch("led lanes", WORDS, np.uint64, 0),
        scratch("rivals", nodes, np.int32, 0),
        scratch("first onward", nodes, np.int32, 0),
        scratch("onward", 2 * busiest + 1, np.int32),
        scratch("strengths", width * nodes * strengths, np.float64),
        at,
    )


@helper
def add_hit(hits: Hits, name: int, infector: int, target: int, row: Any) -> None:
    """Notes a hit, unless it has no lanes. It is named for its contact, or its infector."""
    hit = hits.at.count + 1
    if hit > hits.room:
        hits.at.full = True
        return
    fields, at = hits.fields, 4 * hit
    fields[at + INFECTOR], fields[at + TARGET], fields[at + NAME] = infector, target, name
    put_row(hits.rows, WORDS * hit, row)
    hits.at.count = hit - (words_in(row) == 0)


@helper
def _link_rivals(hits: Hits) -> None:
    for hit in range(hits.at.linked + 1, hits.at.count + 1):
        target = hits.fields[4 * hit + TARGET]
        hits.fields[4 * hit + RIVAL], hits.rivals[target] = hits.rivals[target], hit
    hits.at.linked = hits.at.count


@helper
def join_hit(hits: Hits, name: int, infector: int, target: int, row: Any) -> None:
    """As `add_hit`, but an equal hit takes the lanes. After a lull, hundreds of leads are equal."""
    _link_rivals(hits)
    hit, fields = hits.rivals[target], hits.fields
    while hit and (fields[4 * hit + NAME] != name or fields[4 * hit + INFECTOR] != infector):
        hit = fields[4 * hit + RIVAL]
    if hit:
        put_row(hits.rows, WORDS * hit, row_at(hits.rows, WORDS * hit) | row)
    else:
        add_hit(hits, name, infector, target, row)


@helper
def clear_hits(hits: Hits) -> None:
    """Drops all hits."""
    for hit in range(1, hits.at.linked + 1):
        hits.rivals[hits.fields[4 * hit + TARGET]] = 0
    hits.at.count = hits.at.linked = 0
    put_row(hits.led, 0, no_lanes())


@helper
def _key(hits: Hits, name: int, target: int) -> Any:
    return scramble(hits.at.salt, (whole(name) << 32) | target)


@helper
def first_on(hits: Hits, target: int, name: int, hit: int, row: Any) -> Any:
    """Keeps the lanes in which no other hit on the target precedes this one."""
    _link_rivals(hits)
    rival = hits.rivals[target]
    while rival:
        shared, theirs = row & row_at(hits.rows, WORDS * rival), hits.fields[4 * rival + NAME]
        if rival != hit and words_in(shared):
            if theirs != name:
                row ^= earlier(shared, _key(hits, theirs, target), _key(hits, name, target))
            elif rival < hit:
                row ^= shared
        rival = hits.fields[4 * rival + RIVAL]
    return row


@routine
def _draw_strengths(strengths: Any, laws: Laws, law: int, salt: Any, first: int, row: Any) -> None:
    keep_apart()
    for word in range(WORDS):
        left = word_of(row, word)
        while left:
            place = first + 64 * word + lowest_bit(left)
            strengths[place] = smooth_of(laws, law, scramble(salt, ~place))
            left = without_lowest(left)


@helper
def draw_strengths(hits: Hits, course: Course, node: int, row: Any) -> None:
    """Gives new cases their strengths, if they differ. Within a slot they come out the same."""
    if course.passing.strength >= 0:
        law = course.passing.strength
        _draw_strengths(hits.strengths, course.laws, law, hits.at.salt, hits.width * node, row)


@helper
def follow_chains(
    hits: Hits, chances: Chances, course: Course, contacts: Contacts, susceptible: Any,
    low: int, high: int,
) -> None:  # fmt: skip
    """Adds the hits that newly infected nodes make within the contacts low:high of a slot.

    A hit is added only in the lanes where it precedes all known hits on its target, and is then
    followed in its turn, so every node ends with its true first hit.
    """
    for contact in range(high - low):
        a, b = contacts.i[low + contact], contacts.j[low + contact]
        hits.onward[2 * contact + 1] = hits.first_onward[a]
        hits.first_onward[a] = 2 * contact + 1
        if not contacts.directed:
            hits.onward[2 * contact + 2] = hits.first_onward[b]
            hits.first_onward[b] = 2 * contact + 2
    passing, hit = course.passing, whole(0)
    while hit < hits.at.count:
        hit += 1
        node, infected = whole(hits.fields[4 * hit + TARGET]), row_at(hits.rows, WORDS * hit)
        draw_strengths(hits, course, node, infected)
        side = hits.first_onward[node]
        while side:
            contact, side = (side - 1) >> 1, hits.onward[side]
            target = whole(contacts.i[low + contact]) + contacts.j[low + contact] - node
            row = infected & row_at(susceptible, WORDS * target)
            if not words_in(row):
                continue
            hazard = hazard_of(passing, whole(0), node, target)  # the level of the first stage
            if contacts.weighted:
                hazard *= contacts.weight[low + contact]
            key = _key(hits, contact, target)
            coin = rehash(~key, 0)
            if passing.strength >= 0:
                row = by_strength(row, coin, hazard, hits.strengths, hits.width * node)
            elif hazard <= SURE:
                row = by_hazard(row, coin, hazard, chances.at)
            row = earlier(row, _key(hits, hits.fields[4 * hit + NAME], node), key)
            if words_in(row):
                row = first_on(hits, target, contact, hits.at.count + 1, row)
                add_hit(hits, contact, node, target, row)
    for contact in range(low, high):
        hits.first_onward[contacts.i[contact]] = hits.first_onward[contacts.j[contact]] = 0

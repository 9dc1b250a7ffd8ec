"""A gamma period of whole shape k is k exponential phases, each of which ends with a *tick*.

Every node has a counter of ticks for its row, kept as one row for each binary digit. It begins k
short of overflowing. The ticks within a stretch of time follow the Poisson law, and are found in
rounds: each keeps those lanes of the round before that have one more.
"""

from typing import Any, NamedTuple

import numpy as np

from tempidemic.core.arrays import Array
from tempidemic.engine.bits import ALL, WORDS
from tempidemic.engine.compiled import helper, keep_apart, routine, whole
from tempidemic.engine.course import CERTAIN, SURE
from tempidemic.engine.draws import exponential, hazard_of_chance, next_key, uniform_of
from tempidemic.engine.measuring.counters import carry
from tempidemic.engine.measuring.ledger import ENDS, Lists, note
from tempidemic.engine.memory import scratch
from tempidemic.engine.rows import count_lanes, no_lanes, put_row, words_in
from tempidemic.engine.sweep.chances import MANY, Chances, by_trials


class Phases(NamedTuple):
    """How far the cases of a block have come."""

    total: int  # in a period; 0 if cases are not aged
    digits: int
    counters: Array  # by node, digit and word


def new_phases(nodes: int, total: int) -> Phases:
    """Returns counters, of which every node's must be rewound before use."""
    digits = max(total - 1, 0).bit_length()
    return Phases(total, digits, scratch("phases", nodes * digits * WORDS, np.uint64))


@helper
def rewind(phases: Phases, node: int) -> None:
    """Puts all lanes of a node in the first phase."""
    for digit in range(phases.digits):
        lanes = ALL * np.uint64(-phases.total >> digit & 1)
        put_row(phases.counters, (node * phases.digits + digit) * WORDS, no_lanes() | lanes)


@helper
def _tick(phases: Phases, node: int, row: Any) -> Any:
    """Moves lanes to their next phase. Returns those that leave the last."""
    for digit in range(phases.digits):
        row = carry(phases.counters, (node * phases.digits + digit) * WORDS, row)
    return row


@helper
def _hazard_of_more(phases: Phases, mean: float, ticks: int) -> Any:
    """Returns −ln P(N = ticks | N ≥ ticks), for a Poisson number N. It is at most the mean."""
    if mean > SURE + 4 * phases.total:
        return CERTAIN
    odds, term = 0.0, 1.0
    while term > 1e-16 * odds:
        ticks += 1
        term *= mean / ticks
        odds += term
    return CERTAIN if odds > 1e15 else hazard_of_chance(odds / (1 + odds))


@routine
def pass_phases(
    phases: Phases, chances: Chances, lists: Lists, node: int, row: Any, mean: float,
    since: float, now: float,
) -> Any:  # fmt: skip
    """Moves on the lanes that have ticked in a stretch of `mean` ticks. Returns those that end."""
    keep_apart()
    over, ticks = no_lanes(), whole(1)
    while words_in(row):
        ended = _tick(phases, node, row)
        note(lists, whole(ENDS), node, ended, since, now, ticks)
        over, row = over | ended, row ^ ended
        bound = count_lanes(row) * mean
        if bound <= min(chances.at.budget, MANY):
            chances.at.budget -= bound
            break
        row = by_trials(chances, row, _hazard_of_more(phases, mean, ticks))
        chances.at.budget, ticks = exponential(chances.draws), ticks + 1
    return over


@routine
def outlive(phases: Phases, chances: Chances, node: int, row: Any, mean: float) -> None:
    """Draws the phase of one case that is known to have lasted for a stretch of `mean` ticks."""
    keep_apart()
    total = term = 1.0
    for ticks in range(1, phases.total):
        term *= mean / ticks
        total += term
    left, term = uniform_of(next_key(chances.draws)) * total, 1.0
    for ticks in range(1, phases.total):
        left, term = left - term, term * mean / ticks
        if left > 0:
            _tick(phases, node, row)

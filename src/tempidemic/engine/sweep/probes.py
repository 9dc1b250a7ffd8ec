"""With a weak disease, the few contacts that can succeed are found ahead.

No contact has more candidates than twice the most lanes in which any node transmits. Against that
bound the budget of hazard runs out at a *probe*, and the sweep jumps from one to the next. Probes
do not depend on the state, so many are drawn at once. Those whose budget would outlast their true
candidates are dropped, in a loop that has no branch to mispredict.

The state goes on changing meanwhile. So every node is allowed to gain `GAIN` lanes, and when one
gains more the remaining probes are drawn anew. That is exact, as they have had no effect yet.
"""

from typing import Any, NamedTuple

import numpy as np

from tempidemic.core.arrays import Array, frozen
from tempidemic.engine.compiled import helper, keep_apart, prefetch, routine, whole
from tempidemic.engine.course import Transmission, highest_hazard
from tempidemic.engine.draws import Draws, fill
from tempidemic.engine.memory import record, scratch
from tempidemic.engine.rows import count_lanes
from tempidemic.engine.sweep.hits import Contacts
from tempidemic.engine.sweep.planes import GAIN, Planes, candidates, forget_gains, tighten_bound

WEAK = 0.02  # below this hazard, jumps can be quicker than rows
_AT_ONCE = 64
_RARE = 0.3  # the highest bound, for each level; beyond it jumps are too short to pay
_BETWEEN = 8  # contacts for each node, between two tightenings of the bound
_WALK = 256  # contacts that are tried one by one before the bound is looked at again


class Probes(NamedTuple):
    """The probes that were kept, in order. The last entry is the contact at which they end."""

    highest: float  # hazard of any contact of weight 1
    contacts: Array
    budgets: Array  # what is left as each contact begins
    at: Any


def new_probes(highest: float) -> Probes:
    """Returns an empty list."""
    at = record(
        next=np.int64,
        reach=np.int64,  # the first contact that they say nothing about
        jumps=np.bool_,  # if not, every contact up to there is to be looked at
        tightens=np.int64,  # the contact from which the bound is due to be tightened
    )
    contacts = scratch("probes", _AT_ONCE + 1, np.int64)
    return Probes(highest, contacts, scratch("probe budgets", _AT_ONCE, np.float64), at)


def are_probed(passing: Transmission, contacts: Contacts) -> bool:
    """Whether the disease is so weak that the contacts should be `with_pairs`."""
    return highest_hazard(passing) < WEAK and not contacts.weighted


def with_pairs(contacts: Contacts, nodes: int) -> Contacts:
    """Adds both nodes of each contact in as few bytes as can be. Probes are bound by memory."""
    kind = np.dtype(np.min_scalar_type(nodes - 1))
    pairs = np.zeros((-(-len(contacts.i) // 4) * 4, 2), kind)
    pairs[: len(contacts.i), 0], pairs[: len(contacts.j), 1] = contacts.i, contacts.j
    return contacts._replace(bits=8 * kind.itemsize, pairs=frozen(pairs.ravel().view(np.int64)))


@helper
def nodes_of(contacts: Contacts, contact: int) -> Any:
    """Returns the two nodes of a contact, from the `pairs` if there are any."""
    if not contacts.bits:
        return whole(contacts.i[contact]), whole(contacts.j[contact])
    first, mask = contact * 2 * contacts.bits, (1 << contacts.bits) - 1
    pair = contacts.pairs[first >> 6] >> (first & 63)
    return pair & mask, (pair >> contacts.bits) & mask


@helper
def is_alike(passing: Transmission, contacts: Contacts) -> Any:
    """Whether all the candidates of a level have one hazard."""
    return passing.classes == 1 and not (
        contacts.directed or contacts.weighted or passing.strength >= 0
    )


@helper
def hazard_between(planes: Planes, passing: Transmission, a: int, b: int) -> Any:
    """Returns the hazard of a contact in all lanes together, if they are alike."""
    total = count_lanes(candidates(planes, whole(0), a, b, np.True_)) * passing.hazards[0]
    level = whole(1)
    while level < passing.levels:
        total += count_lanes(candidates(planes, level, a, b, np.True_)) * passing.hazards[level]
        level += 1
    return total


@helper
def most_between(probes: Probes, planes: Planes, a: int, b: int) -> Any:
    """Returns a bound on that hazard, for a contact of weight 1 and any candidates."""
    return (planes.carriers[a] + planes.carriers[b]) * probes.highest


@routine
def draw_probes(
    probes: Probes, planes: Planes, passing: Transmission, contacts: Contacts, draws: Draws,
    contact: int, limit: int,
) -> None:  # fmt: skip
    """Lists the next probes from a contact on, and before the limit, if jumps pay."""
    keep_apart()
    at, places, budgets = probes.at, probes.contacts, probes.budgets
    if contact >= at.tightens:
        tighten_bound(planes)
        at.tightens = contact + _BETWEEN * planes.nodes
    forget_gains(planes)
    bound = 2 * (planes.at.most + GAIN) * probes.highest
    at.jumps = bound <= min(_RARE * passing.levels, 1.0)
    if not at.jumps:
        at.reach = contact + _WALK
        return
    fill(draws, budgets, whole(0), whole(_AT_ONCE))
    per_bound, count = 1 / bound, 0
    for k in range(_AT_ONCE):
        passed = whole(min(budgets[k] * per_bound, 2.0**50))
        places[k], budgets[k] = passed, max(budgets[k] - passed * bound, 0.0)
    for k in range(_AT_ONCE):
        places[k] = contact = contact + places[k]
        prefetch(contacts.pairs, (contact * 2 * contacts.bits) >> 6)
        count, contact = count + (contact < limit), contact + 1
    margin, kept, alike = 2 * GAIN * probes.highest, 0, is_alike(passing, contacts)
    for k in range(count):
        a, b = nodes_of(contacts, places[k])
        if alike:
            most = hazard_between(planes, passing, a, b)
        else:
            most = most_between(probes, planes, a, b)
        places[kept], budgets[kept], budget = places[k], budgets[k], budgets[k]
        kept += budget <= most + margin
    at.next, at.reach = 0, min(contact, limit)
    places[kept] = at.reach

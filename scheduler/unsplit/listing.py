"""List scheduling: whenever the switch changes, open the first waiting windows that fit."""

import numpy as np

from scheduler.compiled import compiled, inlined
from scheduler.coupling import Coupling
from scheduler.schedule import Floats, Ints

FOR_EVER = 2**61
"""With so much patience every window ends before the next mode begins."""
_LINKS = 5 * 10**5
"""Patience keeps the links of all modes together to about twice this."""


def urgency(coupling: Coupling, d: float) -> Floats:
    """For each demand, what its limits still owe at its turn if each serves its largest first.

    The root of the sum of squares counts all limits of a demand, and the busiest most.
    """
    (firsts, demands), limits = coupling.members, coupling.members.owners()
    demands = demands[np.lexsort((coupling.amounts[demands], limits))]
    owed = np.append(0, (coupling.amounts[demands] + d).cumsum())
    tails = (owed[1:] - owed[firsts[limits]]) / coupling.capacities[limits]
    return np.sqrt(np.bincount(demands, tails**2, len(coupling.amounts)))


def patience(coupling: Coupling, frame: float) -> Ints:
    """How long each demand may idle, if every limit shares out what it can spare in a frame.

    Where that could make too many modes, all but the most pressed demands get more.
    """
    (firsts, demands), limits = coupling.members, coupling.members.owners()
    loads = np.bincount(limits, coupling.amounts[demands], len(coupling.capacities))
    shares = (float(frame) * coupling.capacities - loads) / np.diff(firsts)
    spare = frame - coupling.amounts.astype(float)
    np.minimum.at(spare, demands, shares[limits])
    links = coupling.amounts.sum() / max(frame, 1)  # In a mode, on average.
    if (modes := int(_LINKS / links) + 1) < len(spare):
        relaxed = spare.argsort(kind="stable")[modes:]
        spare[relaxed] = spare[relaxed].clip(frame / modes)
    return np.asarray(spare.clip(0, FOR_EVER), np.int64)


def listed(coupling: Coupling, priority: Floats | Ints, waits: Ints | int) -> tuple[Ints, int]:
    """The starts, and the work: at most O(z) a mode for z demands.

    A demand that is done waits so long for others to end, which saves modes.
    """
    amounts, capacities = coupling.amounts, coupling.capacities
    holds_all = np.diff(coupling.members.starts) == len(amounts)
    most = int(capacities[holds_all].min(initial=len(amounts)))
    order, starts = np.argsort(-priority, kind="stable"), np.empty_like(amounts)
    work = _list(coupling, order, amounts + waits, most, capacities.copy(), starts)
    return starts, work


@compiled
def _list(coupling: Coupling, waiting: Ints, due: Ints, most: int, room: Ints, starts: Ints) -> int:
    """Set `starts`. `due` is how long after a demand's start the next mode must begin."""
    amounts, running = coupling.amounts, np.empty(most, np.int64)
    front = lit = now = work = 0
    while front < len(waiting):
        at = front
        while at < len(waiting) and lit < most:
            if _fits(coupling, waiting[at], room):
                _take(coupling, waiting[at], room, 1)
                starts[waiting[at]], running[lit] = now, waiting[at]
                waiting[at] = -1
                lit += 1
            at += 1
        work += 5 * (at - front + lit)
        front = _close_up(waiting, front, at)
        latest = 2 * FOR_EVER
        for at in range(lit):
            latest = min(latest, starts[running[at]] + due[running[at]])
        for at in range(lit - 1, -1, -1):
            end = starts[running[at]] + amounts[running[at]]
            if end <= latest:
                _take(coupling, running[at], room, -1)
                now, lit = max(now, end), lit - 1
                running[at] = running[lit]
    return work


@inlined
def _fits(coupling: Coupling, demand: int, room: Ints) -> bool:
    firsts, limits = coupling.limits
    for at in range(firsts[demand], firsts[demand + 1]):  # noqa: SIM110 (Numba has no `all`)
        if not room[limits[at]]:
            return False
    return True


@inlined
def _take(coupling: Coupling, demand: int, room: Ints, links: int) -> None:
    firsts, limits = coupling.limits
    for at in range(firsts[demand], firsts[demand + 1]):
        room[limits[at]] -= links


@inlined
def _close_up(waiting: Ints, front: int, end: int) -> int:
    """Move those who still wait before `end` up to it, and return where they begin."""
    for at in range(end - 1, front - 1, -1):
        if waiting[at] >= 0:
            end -= 1
            waiting[end] = waiting[at]
    return end

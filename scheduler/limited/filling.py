"""Filling one mode under any limits. The heaviest mode is NP-hard to find, so these are greedy."""

import numpy as np

from scheduler.compiled import compiled, inlined, inner
from scheduler.coupling import Coupling
from scheduler.schedule import Floats, Ints


def most_links(coupling: Coupling) -> int:
    """A number of links that no mode exceeds."""
    count = len(coupling.amounts)
    holds_all = np.diff(coupling.members.starts) == count
    return int(coupling.capacities[holds_all].min(initial=count))


@compiled
def first_fit(coupling: Coupling, order: Ints, mode: Ints) -> int:
    """Write to `mode` each demand of `order` that fits beside those before it; return how many."""
    room, size = coupling.capacities.copy(), 0
    for demand in order:
        if size == len(mode):
            break
        if _fits(coupling, room, demand):
            _occupy(coupling, room, demand, 1)
            mode[size] = demand
            size += 1
    return size


@compiled
def heavy_mode(coupling: Coupling, weight: Floats, rounds: int, mode: Ints) -> tuple[int, int]:
    """Write a heavy mode to `mode`; return its size and the work. Weight 0 is left out.

    It takes the heaviest demand that fits, until none does. In each of `rounds` rounds, every link
    is then given up if the demands that it kept out weigh more. A round costs O(k z).
    """
    room, free = coupling.capacities.copy(), weight.copy()
    candidates = np.empty(len(weight), np.int64)
    size, work = _complete(coupling, room, free, candidates, mode, 0)
    for _ in range(rounds):
        has_gained = False
        for _ in range(size):
            link = mode[0]
            size -= 1
            for at in range(size):
                mode[at] = mode[at + 1]
            _occupy(coupling, room, link, -1)
            larger, more = _complete(coupling, room, free, candidates, mode, size)
            work += more
            gain = -weight[link]
            for at in range(size, larger):
                gain += weight[mode[at]]
            if gain > 0:
                size, free[link], has_gained = larger, weight[link], True
                continue
            for at in range(size, larger):
                _occupy(coupling, room, mode[at], -1)
                free[mode[at]] = weight[mode[at]]
            _occupy(coupling, room, link, 1)
            mode[size] = link
            size += 1
        if not has_gained:
            break
    return size, work


@inner
def _complete(
    coupling: Coupling, room: Ints, free: Floats, candidates: Ints, mode: Ints, size: int
) -> tuple[int, int]:
    """Add the heaviest demands of `free` that fit, and zero them; return the size and the work."""
    count, work = len(free), 0
    for demand in range(count):
        candidates[demand] = demand
    while size < len(mode):
        best, kept = -1, 0
        for at in range(count):
            demand = candidates[at]
            if free[demand] > 0 and _fits(coupling, room, demand):
                candidates[kept] = demand
                kept += 1
                if best < 0 or free[demand] > free[best]:
                    best = demand
        work += 4 * count + kept * len(coupling.limits.items) // len(free)
        if best < 0:
            break
        _occupy(coupling, room, best, 1)
        mode[size], free[best] = best, 0.0
        count, size = kept, size + 1
    return size, work


@inlined
def _fits(coupling: Coupling, room: Ints, demand: int) -> bool:
    starts, limits = coupling.limits
    at, end = starts[demand], starts[demand + 1]
    while at < end and room[limits[at]]:
        at += 1
    return bool(at == end)


@inlined
def _occupy(coupling: Coupling, room: Ints, demand: int, links: int) -> None:
    starts, limits = coupling.limits
    for at in range(starts[demand], starts[demand + 1]):
        room[limits[at]] -= links

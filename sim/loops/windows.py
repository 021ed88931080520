"""From a frame's modes to each pair's windows."""

import numpy as np

from scheduler import Ints
from scheduler.compiled import compiled, inlined, inner


@inlined
def data_in(ticks: int, above: int, below: int) -> int:
    """The data that a link sends in so many ticks, at the speed `above` / `below`."""
    return ticks if above == below else ticks // below * above + ticks % below * above // below


@inlined
def time_for(data: int, above: int, below: int) -> int:
    """The fewest ticks in which it sends so much."""
    if above == below:
        return data
    return data // above * below + (data % above * below + above - 1) // above


@compiled
def wire(
    durations: Ints,
    links: Ints,
    timing: tuple[int, int, int],
    pair_at: Ints,
    limits: tuple[Ints, Ints, Ints],
    speeds: Ints,
    granted: Ints,
) -> tuple[Ints, Ints, int]:
    """Each pair's end in the windows; the windows, from guard's end to close; the guards' time.

    `links` are places in the flat matrix, of which `pair_at` gives the pair or -1. The data that
    the windows can carry is added to `granted`. Without dead time, a link outlives its mode.
    """
    per_slot, dead, guard = timing
    lit = np.empty((links.size, 4), np.int64)  # Place, opening, close and last mode of each window.
    latest, room = np.empty(len(pair_at), np.int64), np.empty(len(limits[2]), np.int64)
    ends = np.empty(len(granted) + 1, np.int64)
    for pair in range(len(ends)):
        ends[pair] = 0
    count = now = guards = np.int64(0)
    for mode in range(len(durations)):
        opening, now = now + dead, now + dead + durations[mode] * per_slot
        for link in range(_lawful_links(links, mode, limits, room)):
            place = links[mode, link]
            row = latest[place]  # It may be anything, so it is checked.
            if dead or not (0 <= row < count and lit[row, 0] == place and lit[row, 3] == mode - 1):
                row = latest[place] = count
                lit[row, 0], lit[row, 1] = place, opening
                count += 1
                if pair_at[place] >= 0:
                    ends[pair_at[place] + 1] += 1
            lit[row, 2], lit[row, 3] = now, mode
    for pair in range(len(granted)):
        ends[pair + 1] += ends[pair]
    windows = np.empty((ends[len(granted)], 2), np.int64)
    for row in range(count):
        pair, ready = pair_at[lit[row, 0]], min(lit[row, 1] + guard, lit[row, 2])
        guards += ready - lit[row, 1]
        if pair >= 0:
            windows[ends[pair], 0], windows[ends[pair], 1] = ready, lit[row, 2]
            ends[pair] += 1
            granted[pair] += data_in(lit[row, 2] - ready, speeds[pair, 0], speeds[pair, 1])
    return ends, windows, int(guards)


@inner
def _lawful_links(links: Ints, mode: int, limits: tuple[Ints, Ints, Ints], room: Ints) -> int:
    """How many links a mode has, or 0 if they break a limit."""
    starts, limits_of, capacities = limits
    for limit in range(len(room)):
        room[limit] = capacities[limit]
    for link in range(links.shape[1]):
        place = links[mode, link]
        if place < 0:
            return link
        if len(room):
            for at in range(starts[place], starts[place + 1]):
                room[limits_of[at]] -= 1
                if room[limits_of[at]] < 0:
                    return 0
    return int(links.shape[1])

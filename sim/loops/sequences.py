"""Loops over each pair's own sequence of packets: from `starts[pair]` up to `ends[pair]`."""

import numpy as np

from scheduler import Floats, Ints
from scheduler.compiled import compiled


@compiled
def repeat_at(instants: Ints, starts: Ints, ends: Ints, sizes: Ints) -> tuple[Ints, Ints]:
    """The times and sizes of all packets if every sequence arrives whole at each instant."""
    times = np.empty(len(instants) * len(sizes), np.int64)
    repeated = np.empty(len(times), np.int64)
    count = 0
    for pair in range(len(starts)):
        for instant in instants:
            for packet in range(starts[pair], ends[pair]):
                times[count], repeated[count] = instant, sizes[packet]
                count += 1
    return times, repeated


@compiled
def pack(windows: Ints, frames: int, starts: Ints, ends: Ints, totals: Ints) -> Floats:
    """The ticks of whole packets that `windows` (pair, length) carry in a mean frame.

    Each pair's sequence repeats without end. `totals` is the running sum of the sizes, from 0.
    """
    carried = np.zeros(len(starts))
    places = starts.copy()
    for _ in range(frames):
        for window in range(len(windows)):
            pair, room = windows[window, 0], windows[window, 1]
            low, high = starts[pair], ends[pair]
            if low == high:
                continue
            reached = totals[places[pair]] - totals[low] + room
            target = totals[low] + reached % (totals[high] - totals[low])
            while high - low > 1:
                middle = (low + high) // 2
                if totals[middle] <= target:
                    low = middle
                else:
                    high = middle
            places[pair] = low
            carried[pair] += (room - (target - totals[low])) / frames
    return carried

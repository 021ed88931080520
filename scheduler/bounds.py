"""What no schedule can beat. The proofs are in docs/algorithms.md."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from scheduler.schedule import Floats, Matrix

_WORK = 3 * 10**7
"""Entries that the tightening may visit, which keeps it cheap on the largest matrices."""


def least_time(demand: Matrix, k: int) -> int:
    """L, the least transmission time: that of the busiest station, or of the k transponders."""
    rows, columns = demand.sum(axis=1), demand.sum(axis=0)
    return max(int(rows.max()), int(columns.max()), -(-int(rows.sum()) // k))


def line_loads(traffic: Floats, k: int) -> Floats:
    """What each row, each column and the mean transponder must carry."""
    return np.concatenate([traffic.sum(axis=1), traffic.sum(axis=0), [traffic.sum() / k]])


def line_load(traffic: Floats, k: int) -> float:
    """The busiest of those lines: L without rounding."""
    return float(line_loads(traffic, k).max())


def fewest_modes(demand: Matrix, k: int) -> int:
    """S, the fewest modes: the least time if every demand were one slot."""
    return least_time(np.sign(demand), k)


def lower_bound(demand: Matrix, k: int, d: Fraction) -> Fraction:
    """A frame time that no schedule beats; at least L + d S."""
    return ideal(demand, k, d)[0]


def ideal(demand: Matrix, k: int, d: Fraction) -> tuple[Fraction, int]:
    """A frame time that no schedule beats, and the fewest modes with which one could meet it."""
    return min((time + d * modes, modes) for modes, time in least_times(demand, k))


def least_times(demand: Matrix, k: int) -> Iterator[tuple[int, int]]:
    """Pairs (Q, T) for Q = S, S + 1, ...: Q modes transmit for at least T. The last T is L.

    Few modes can split few demands, so the longest modes must be as long as the large entries,
    and the other modes must still carry whatever the longest ones do not touch.
    """
    least, modes = least_time(demand, k), fewest_modes(demand, k)
    groups = [(demand, 1), (demand.T, 1), (demand.reshape(1, -1), k)]
    lines = [_Lines(entries, width) for entries, width in groups]
    rest = np.zeros(modes + 1, np.int64)
    for group in lines:
        _lift(rest, group.rest())
    for _ in range(_WORK // (3 * demand.size)):
        durations = np.zeros(len(rest) - 1, np.int64)
        for group in lines:
            _lift(durations, group.durations(modes))
        time = int((durations.cumsum() + rest[1:]).max(initial=0))
        if time <= least:
            break
        yield modes, time
        modes += 1
    yield modes, least


def _lift(floor: Matrix, values: Matrix) -> None:
    """Raise the start of `floor` to `values`."""
    shared = min(len(floor), len(values))
    floor[:shared] = np.maximum(floor[:shared], values[:shared])


class _Lines:
    """Sets of demands, one a row, of which a mode serves at most `width` each."""

    def __init__(self, entries: Matrix, width: int) -> None:
        self.falling = np.pad(-np.sort(-entries), ((0, 0), (0, 1)))
        self.counts = np.count_nonzero(entries, axis=1)[:, None]
        self.width = width

    def rest(self) -> Matrix:
        """For t = 0, 1, ...: the least total duration of all modes but any t."""
        tails = self.falling[:, ::-1].cumsum(axis=1)[:, ::-1]
        return np.asarray(-(-tails[:, :: self.width].max(axis=0) // self.width))

    def durations(self, modes: int) -> Matrix:
        """The least duration of the longest of `modes` modes, the second longest, and so on."""
        last = self.falling.shape[1] - 1
        split = modes * self.width - self.counts
        places = np.minimum(split + np.arange(0, last, self.width), last)
        return np.asarray(np.take_along_axis(self.falling, places, axis=1).max(axis=0))

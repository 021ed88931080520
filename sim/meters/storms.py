"""What each fade did to the packets of its station."""

import numpy as np

from sim.inputs.clock import NEVER
from sim.inputs.setup import Setup
from sim.loops import Records


class Storms:
    """The tables that `charge_fades` writes. They are empty without fades."""

    def __init__(self, setup: Setup, time_bins: int) -> None:
        sky, pairs = setup.sky, setup.traffic.pairs
        fades = sky.fades if sky else ()
        self.slowest = np.zeros((setup.classes, time_bins), np.int64)
        """The longest delay of each class, by the bin of time in which the packet came."""
        spans = [
            [
                NEVER if time is None else min(setup.clock.ticks(setup.effective(time)), NEVER)
                for time in (fade.start, fade.end, fade.end)
            ]
            for fade in fades
        ]
        self.spans = np.array(spans, np.int64).reshape(-1, 3)
        """Each fade's start and end, and when its backlog had cleared: NEVER if it did not."""
        self.harm = np.zeros((len(fades), setup.classes, 2), np.int64)
        """For each fade and class: the longest delay, and the packets dropped."""
        self._stations = np.array([fade.station for fade in fades], np.int64)
        self._ends = np.zeros((0, 2), np.int64)
        if sky and fades:
            self._ends = np.column_stack([sky.sides[0][pairs[:, 0]], sky.sides[1][pairs[:, 1]]])
            self._ends[self._ends[:, 0] == self._ends[:, 1], 1] = -1  # Such a pair counts once.
        first, last = (self._stations.searchsorted(self._ends, side) for side in ("left", "right"))
        self.arrays = self.slowest, np.stack([first, first, last], 2), self.spans, self.harm

    def finish(self, links: Records, now: int) -> None:
        """Mark the fades that the run did not outlast, or whose backlog is still there."""
        if len(self.spans):
            stuck = links["queued"] > 0
            since = np.full(self._ends.max(initial=self._stations.max()) + 2, now + 1)
            np.minimum.at(since, self._ends[stuck], links["busy_since"][stuck, np.newaxis] + 1)
            self.spans[since[self._stations] <= self.spans[:, 1], 2] = NEVER

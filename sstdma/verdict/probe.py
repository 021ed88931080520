"""The load that free adaptive frames can carry, found by planning frames for a huge backlog.

Such a frame lasts as long as its modes, and what arrives meanwhile is the next request. So the
backlog shrinks only if the planner clears traffic faster than it comes, which depends on the
algorithm and on the pattern of the traffic. No run and no seed plays a part.
"""

from dataclasses import replace

import numpy as np

from scheduler import Floats, Matrix, Mode, busiest_load, fewest_modes, least_time
from scheduler.schedule import transmission_time
from sim.inputs.setup import Setup

_MODE = 2000
"""The backlog makes a mean mode this many times as long as a reconfiguration and a packet."""
_BLUR = 0.002
"""Requests vary by this share, as random ones would, which breaks an algorithm's ties."""
_CLEARED, _CARRIED = 8, 60
"""The frames that are planned where each clears its request, or else the backlogs served."""
_PLAIN = 1.25
"""One frame settles a load that is so many times too low."""


def ceiling(setup: Setup, rates: Floats) -> float:
    """The highest load of the busiest line at which traffic of this pattern is stable."""
    assert setup.adaptive
    if not rates.any():
        return 1.0
    if setup.adaptive.method.searches:  # A search begins with this method, and only improves on it.
        is_plain = not setup.schedule.limits and setup.schedule.split
        method = replace(setup.adaptive.method, algorithm="bottleneck" if is_plain else "quick")
        setup = replace(setup, adaptive=replace(setup.adaptive, method=method))
    probe = _Probe(setup, rates)
    return probe.carrying_over() if probe.is_capped else probe.clearing()


class _Probe:
    def __init__(self, setup: Setup, rates: Floats) -> None:
        self.planner, self.problem = setup.planner(), setup.schedule.problem
        self.is_capped = bool(setup.adaptive and setup.adaptive.method.max_modes)
        self.dead = float(setup.schedule.reconfiguration)
        self.load = busiest_load(self.problem, rates)
        self.pattern = rates / self.load
        self.modes = fewest_modes(self.problem, (rates > 0).astype(np.int64))
        size = min(
            _MODE * self.modes * (self.dead + float(self.problem.guard) + self.planner.unit),
            2.0**58 / rates.size,
        )
        self.backlog = self.pattern * size
        self.random = np.random.default_rng(0)

    def frame(self, backlog: Floats) -> tuple[Matrix, list[Mode], float]:
        """A request for about this backlog, its modes and their frame time."""
        blurred = backlog * (1 - _BLUR * self.random.random(backlog.shape))
        request = np.ceil(blurred).astype(np.int64)
        modes = self.planner.plan(request)
        return request, modes, transmission_time(modes) + self.dead * len(modes)

    def clearing(self) -> float:
        """Each frame clears its request, so only its length against L counts."""
        needed = taken = 0.0
        for _ in range(_CLEARED):
            request, _, time = self.frame(self.backlog)
            needed, taken = needed + least_time(self.problem, request), taken + time
            if needed / taken > _PLAIN * self.load:
                break
        return needed / taken

    def carrying_over(self) -> float:
        """Frames leave some behind. As much arrives as was served, and the rate of that counts."""
        backlog, size = self.backlog, self.backlog.sum()
        served, times = [0.0], [0.0]
        while served[-1] < _CARRIED * size and len(times) < 20 * _CARRIED * self.modes:
            _, modes, time = self.frame(backlog)
            granted = np.zeros(backlog.shape)
            for duration, links in modes:
                granted[tuple(zip(*links, strict=True))] += duration
            left = (backlog - granted).clip(0)
            sent = size - left.sum()
            backlog = left + self.pattern * sent / self.pattern.sum()
            served.append(served[-1] + sent)
            times.append(times[-1] + time)
        steady = len(times) // 2  # The backlog first takes on its lasting shape.
        rate = (served[-1] - served[steady]) / (times[-1] - times[steady])
        return min(float(rate / self.pattern.sum()), 1.0)

"""Modes as the switch holds them, and the windows that they open."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scheduler import Ints, Link, Mode
from sim.inputs.setup import Setup


class Setting(NamedTuple):
    """A mode in ticks."""

    duration: int
    links: Ints
    """A row for each link that has a queue: its pair, and how long it outlives this mode."""


class Wiring:
    """Turns modes into settings, and refuses those that the hardware could not set."""

    def __init__(self, setup: Setup) -> None:
        self._transponders = setup.schedule.transponders
        self._goes_dark = bool(setup.schedule.reconfiguration)
        self._per_slot = setup.clock.per_slot
        self._transmitters, self._receivers = map(range, setup.schedule.demand.shape)
        self._pairs = {(i, j): pair for pair, (i, j) in enumerate(setup.traffic.pairs.tolist())}

    def settings(self, modes: Sequence[Mode]) -> list[Setting]:
        """The settings of one frame. Without dead time, a link outlives a change of mode."""
        settings = []
        staying: dict[Link, int] = {}
        for mode in reversed(modes):
            links = mode.links if self._can_set(mode) else ()
            duration = max(mode.duration, 0) * self._per_slot
            rows = [(self._pairs[ij], staying.get(ij, 0)) for ij in links if ij in self._pairs]
            settings.append(Setting(duration, np.array(rows, np.int64).reshape(-1, 2)))
            if not self._goes_dark:
                staying = {link: staying.get(link, 0) + duration for link in links}
        return settings[::-1]

    def _can_set(self, mode: Mode) -> bool:
        senders = {i for i, _ in mode.links if i in self._transmitters}
        hearers = {j for _, j in mode.links if j in self._receivers}
        one_each = len(senders) == len(hearers) == len(mode.links)
        return one_each and len(mode.links) <= self._transponders and mode.duration > 0


def windows(frame: Sequence[Setting]) -> Ints:
    """Every window of a frame, in order, as (pair, length)."""
    found = []
    staying: set[int] = set()
    for setting in frame:
        links = setting.links.tolist()
        found += [(pair, setting.duration + more) for pair, more in links if pair not in staying]
        staying = {pair for pair, more in links if more}
    return np.array(found, np.int64).reshape(-1, 2)


def grants(windows: Ints, pairs: int) -> tuple[Ints, Ints]:
    """Each pair's window time in a frame, and its longest window."""
    granted, longest = np.zeros((2, pairs), np.int64)
    np.add.at(granted, windows[:, 0], windows[:, 1])
    np.maximum.at(longest, windows[:, 0], windows[:, 1])
    return granted, longest

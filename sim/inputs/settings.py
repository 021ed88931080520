"""Modes as the switch holds them, and the windows that they open."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scheduler import Ints, Link, Mode
from scheduler.checker import wrongs
from sim.inputs.setup import Setup


class Setting(NamedTuple):
    """A mode in ticks."""

    duration: int
    links: Ints
    """A row for each link that has a queue: its pair, how long it outlives this mode, and how
    much of this mode its guard takes."""
    guards: int
    """The time that the guards of all links take."""


class Wiring:
    """Turns modes into settings, and refuses those that the hardware could not set."""

    def __init__(self, setup: Setup) -> None:
        self._problem, self._per_slot = setup.schedule.problem, setup.clock.per_slot
        self._goes_dark = bool(setup.schedule.reconfiguration)
        self._guard = setup.clock.ticks(setup.schedule.guard)
        self._pairs = {(i, j): pair for pair, (i, j) in enumerate(setup.traffic.pairs.tolist())}

    def settings(self, modes: Sequence[Mode]) -> list[Setting]:
        """The settings of one frame. Without dead time, a link outlives a change of mode."""
        held = [() if wrongs(self._problem, mode) else mode.links for mode in modes]
        durations = [max(mode.duration, 0) * self._per_slot for mode in modes]
        stays = self._times_lit(held[::-1], durations[::-1])[::-1]
        ages = self._times_lit(held, durations) if self._guard else stays
        settings, pairs = [], self._pairs
        for links, duration, stay, age in zip(held, durations, stays, ages, strict=True):
            guards = {}
            if self._guard:
                guards = {ij: min(max(self._guard - age.get(ij, 0), 0), duration) for ij in links}
            rows = [(pairs[ij], stay.get(ij, 0), guards.get(ij, 0)) for ij in links if ij in pairs]
            table = np.array(rows, np.int64).reshape(-1, 3)
            settings.append(Setting(duration, table, sum(guards.values())))
        return settings

    def _times_lit(
        self, held: Sequence[Sequence[Link]], durations: list[int]
    ) -> list[dict[Link, int]]:
        """For each mode, how long links have been lit without a break in the modes before it."""
        times: list[dict[Link, int]] = [{}] * (len(held) if self._goes_dark else 1)
        if not self._goes_dark:
            for links, duration in zip(held, durations, strict=True):
                times.append({link: times[-1].get(link, 0) + duration for link in links})
        return times[: len(held)]


def windows(frame: Sequence[Setting]) -> Ints:
    """Every window of a frame that outlasts its guard, in order, as (pair, time for data)."""
    found = []
    staying: set[int] = set()
    for duration, links, _ in frame:
        sending = [row for row in links.tolist() if row[2] < duration]
        found += [(p, duration - guard + more) for p, more, guard in sending if p not in staying]
        staying = {pair for pair, more, _ in sending if more}
    return np.array(found, np.int64).reshape(-1, 2)


def grants(windows: Ints, pairs: int) -> tuple[Ints, Ints]:
    """Each pair's window time in a frame, and its longest window."""
    granted, longest = np.zeros((2, pairs), np.int64)
    np.add.at(granted, windows[:, 0], windows[:, 1])
    np.maximum.at(longest, windows[:, 0], windows[:, 1])
    return granted, longest

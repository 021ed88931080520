"""Adaptive frames: from what the stations request to the modes of one frame."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from scheduler.auto.greedy import rough
from scheduler.bounds import fewest_modes, least_time
from scheduler.frames.heaviest import NO_END, heaviest_modes
from scheduler.schedule import Link, Matrix, Mode, Problem, transmission_time
from scheduler.solver import Method, find_modes

_MOST_MODES = 4096
"""A frame that cannot hold its request gets no more modes than this."""


class Planner:
    """Plans frame after frame: by the algorithm if its modes fit, and otherwise by backlog.

    `packet` is the slots that the largest packet takes where packets must stay whole. Time is
    then granted in such units.
    """

    def __init__(
        self,
        problem: Problem,
        method: Method,
        length: Fraction | None,
        share_spare: bool = True,
        packet: int | None = None,
    ) -> None:
        self._problem, self._length, self._share = problem, length, share_spare
        self._method, self._cap = replace(method, max_modes=None), method.max_modes
        self._dead, self._guard = problem.reconfiguration, math.ceil(problem.guard)
        self.longest_mode = 2 * NO_END
        """The most whole slots that a window can carry."""
        if length:
            self.longest_mode = max(math.floor(length - self._dead) - self._guard, 0)
        self.unit = max(min(packet or 1, self.longest_mode), 1)
        self._in_packets = problem
        if self.unit > 1:  # A guard is no whole unit, so it is planned as dead time.
            dead = (self._dead + self._guard) / self.unit
            self._in_packets = replace(problem, reconfiguration=dead, guard=Fraction(0))
        # A window may end in most of a packet that cannot be used, as if the switch were slower.
        told = method.as_told(problem)
        self._felt = rough(told.reconfiguration + told.guard) + (self.unit if packet else 0)
        self._waited = np.zeros(problem.demand.shape)
        """For how many frames each pair has asked in vain."""

    def plan(self, request: Matrix) -> list[Mode]:
        """The modes for a request of so many slots for each pair."""
        modes = self.covering(request)
        if modes is None:
            modes = self._by_backlog(self._in_units(request) * self.unit)
        else:
            self._waited[:] = 0
        if self._length and self._share:
            spare = self._length - self._dead * len(modes) - transmission_time(modes)
            return _stretched(modes, math.floor(spare))
        return modes

    def covering(self, request: Matrix) -> list[Mode] | None:
        """The algorithm's modes for the whole request, or None if a frame cannot hold them."""
        units, problem = self._in_units(request), self._problem
        is_bounded = self._length or self._cap
        if is_bounded and not self._holds(
            least_time(problem, units) * self.unit, fewest_modes(problem, units)
        ):
            return None
        modes = find_modes(replace(self._in_packets, demand=units), self._method)
        if self.unit > 1:
            modes = tuple(Mode(time * self.unit + self._guard, links) for time, links in modes)
        is_too_long = is_bounded and not self._holds(transmission_time(modes), len(modes))
        return None if is_too_long else list(modes)

    def heaviest_mode(self, request: Matrix) -> tuple[Link, ...]:
        """The links of a fixed frame when the backlog dwarfs the frame and all waiting."""
        problem, bonus = replace(self._problem, demand=request), np.zeros(request.shape)
        (step,) = heaviest_modes(problem, bonus, self._felt, self._rooms[:1], self.unit)
        return step.mode().links

    def _in_units(self, slots: Matrix) -> Matrix:
        return slots if self.unit == 1 else (slots + self.unit - 1) // self.unit

    def _holds(self, slots: int, modes: int) -> bool:
        if self._cap and modes > self._cap:
            return False
        return not self._length or slots + self._dead * modes <= self._length

    def _by_backlog(self, request: Matrix) -> list[Mode]:
        """The heaviest modes. Waiting adds weight ever faster, so every pair is served at last."""
        felt, scale = self._felt, self.longest_mode
        if not self._length:  # Small entries must not cut short the few modes that there are.
            felt, scale = max(felt, request.max() / 50), self.unit
        rounds = self._waited / fewest_modes(
            self._problem, request
        )  # In a round, every pair could be served.
        # However little a pair asks for, its wait counts as much as that of a full mode.
        bonus = scale * rounds**2 * scale / request.clip(1, scale)
        problem = replace(self._problem, demand=request)
        steps = heaviest_modes(problem, bonus, felt, self._rooms, self.unit)
        modes = [step._replace(duration=step.duration + self._guard).mode() for step in steps]
        self._waited = np.where(request > 0, self._waited + 1, 0.0)
        for mode in modes:
            for link in mode.links:
                self._waited[link] = 0
        return modes

    @cached_property
    def _rooms(self) -> Matrix:
        """The slots for which a frame can transmit if it has one mode, two modes, and so on."""
        most = min(self._cap or _MOST_MODES, _MOST_MODES, 2 * self._waited.size)
        if not self._length:
            return np.full(most, 2 * NO_END)
        dead = self._dead + self._guard
        rooms = [math.floor(self._length - dead * modes) for modes in range(1, most + 1)]
        return np.array([room for q, room in enumerate(rooms, 1) if room >= q * self.unit], "i8")


def _stretched(modes: list[Mode], spare: int) -> list[Mode]:
    """Share whole spare slots among the modes in proportion to their durations."""
    left = transmission_time(modes)
    stretched = []
    for mode in modes:
        share = spare * mode.duration // left
        spare, left = spare - share, left - mode.duration
        stretched.append(Mode(mode.duration + share, mode.links))
    return stretched

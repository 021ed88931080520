"""What a run is offered, in slots: the demand once a frame, packets at given rates, or a trace."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from scheduler import Floats, Ints, Matrix
from sim.inputs.clock import GRID

RATE_FRAMES, RATE_TIMES = 10, 1000
"""A pair of a trace has a rate if it spans so many frames, or has so many different times."""
_JITTER = 2 / GRID
"""Rounding may change the time between two packets by this much."""


@dataclass(frozen=True)
class Mix:
    """Packet sizes in slots, each with its weight among the packets."""

    sizes: tuple[Fraction, ...] = (Fraction(1),)
    weights: tuple[float, ...] = (1.0,)

    @property
    def chances(self) -> Floats:
        """The weights, scaled to a sum of 1."""
        return np.array([weight / sum(self.weights) for weight in self.weights])

    @property
    def mean(self) -> float:
        """The mean size."""
        return math.fsum(self.chances * np.array(self.sizes, float))


@dataclass(frozen=True, eq=False)
class FrameTraffic:
    """The whole demand at each frame's start. A pair's last packet is cut to what is left."""

    demand: Matrix
    mix: Mix = Mix()
    is_random = False
    """A mix is drawn once, and then every frame brings the same packets."""

    @cached_property
    def pairs(self) -> Ints:
        """The (transmitter, receiver) of each pair that has packets, in row order."""
        return np.argwhere(self.demand)

    @cached_property
    def largest(self) -> Floats:
        """Each pair's largest packet."""
        return self.demand[self.demand > 0].astype(float).clip(max=float(max(self.mix.sizes)))

    @property
    def lengths(self) -> tuple[Fraction, ...]:
        """What the clock should hold exactly."""
        return self.mix.sizes


@dataclass(frozen=True, eq=False)
class RateTraffic:
    """Packets from an arrival process at `rates[interval, i, j]` slots of data per slot."""

    process: str
    rates: Floats
    mix: Mix = Mix()
    interval: Fraction | None = None
    """How long each matrix of a series holds; None for a single matrix."""
    burst: float = 20.0
    """The mean number of packets in an on period."""
    duty: float = 0.25
    """The share of time that a bursty source is on."""
    pareto: float = math.inf
    """The shape of Pareto periods; infinity for exponential ones."""

    @cached_property
    def pairs(self) -> Ints:
        """The (transmitter, receiver) of each pair that has packets, in row order."""
        return np.argwhere(self.rates.any(axis=0))

    @property
    def is_random(self) -> bool:
        """Whether the packets differ from seed to seed."""
        return self.is_uneven or len(self.mix.sizes) > 1

    @property
    def is_uneven(self) -> bool:
        """Whether the bit rate itself is random."""
        return self.process != "constant"

    @property
    def variability(self) -> float:
        """The variance of a pair's data over a long time, over its mean.

        Pareto periods that are not heavy-tailed vary less than the exponential ones taken here.
        """
        mean = self.mix.mean
        of_poisson = float(self.mix.chances @ np.array(self.mix.sizes, float) ** 2) / mean
        if self.process == "bursty":
            return 2 * self.burst * mean * (1 - self.duty) ** 2 + max(of_poisson - mean, 0)
        return of_poisson if self.is_uneven else 0.0

    @cached_property
    def pair_rates(self) -> Floats:
        """The rates as [interval, pair]."""
        return self.rates[:, self.pairs[:, 0], self.pairs[:, 1]]

    @cached_property
    def largest(self) -> Floats:
        """Each pair's largest packet."""
        return np.full(len(self.pairs), float(max(self.mix.sizes)))

    @property
    def lengths(self) -> tuple[Fraction, ...]:
        """What the clock should hold exactly."""
        return self.mix.sizes


@dataclass(frozen=True, eq=False)
class TraceTraffic:
    """Given packets, in order of time."""

    time: Floats
    source: NDArray[np.integer]
    destination: NDArray[np.integer]
    size: Floats
    lengths: tuple[Fraction, ...] = ()
    """What the clock should hold exactly, such as one byte."""
    is_random = False

    @cached_property
    def _numbering(self) -> tuple[Ints, Ints]:
        shape = int(self.source.max(initial=0)) + 1, int(self.destination.max(initial=0)) + 1
        used = np.zeros(shape, bool)
        used[self.source, self.destination] = True
        numbers = used.cumsum().reshape(shape) - 1
        return np.argwhere(used), numbers[self.source, self.destination]

    @property
    def pairs(self) -> Ints:
        """The (transmitter, receiver) of each pair that has packets, in row order."""
        return self._numbering[0]

    @property
    def pair(self) -> Ints:
        """Each packet's place in `pairs`."""
        return self._numbering[1]

    def frames(self, period: float) -> int:
        """The frames that the packets take up, if a frame begins with the first of them."""
        return int((self.time[-1] - self.time[0] + _JITTER) // period) + 1

    @cached_property
    def first(self) -> Floats:
        """The time of each pair's first packet."""
        first = np.full(len(self.pairs), np.inf)
        np.minimum.at(first, self.pair, self.time)
        return first

    @cached_property
    def last(self) -> Floats:
        """The time of each pair's last packet."""
        last = np.zeros(len(self.pairs))
        np.maximum.at(last, self.pair, self.time)
        return last

    @cached_property
    def spans(self) -> Floats:
        """From each pair's first packet to one mean gap after its last."""
        gaps = (self.instants - 1).clip(1)
        return np.asarray((self.last - self.first) * self.instants / gaps)

    def rates(self, period: float) -> Floats:
        """Each pair's slots a frame over its own span; NaN if that is too short to have a rate."""
        frames = (self.last - self.first + _JITTER) // period + 1
        has_rate = (frames > RATE_FRAMES) | (self.instants >= RATE_TIMES)
        return np.where(has_rate, self.work / np.maximum(frames, self.spans / period), np.nan)

    @cached_property
    def instants(self) -> Ints:
        """At how many different times each pair has packets."""
        order = np.argsort(self.pair, kind="stable")
        pairs = self.pair[order]
        new = (np.diff(self.time[order], prepend=-1) != 0) | (np.diff(pairs, prepend=-1) != 0)
        return np.bincount(pairs[new])

    @cached_property
    def work(self) -> Floats:
        """The slots of data that each pair offers in all."""
        return np.bincount(self.pair, self.size, len(self.pairs)).astype(float)

    @cached_property
    def largest(self) -> Floats:
        """Each pair's largest packet."""
        largest = np.zeros(len(self.pairs))
        np.maximum.at(largest, self.pair, self.size)
        return largest


Traffic = FrameTraffic | RateTraffic | TraceTraffic

"""Stability: what the traffic offers against what the frames can carry. It needs no run."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from scheduler import Floats, busiest_load, least_time
from sim.inputs.settings import Wiring, windows
from sim.inputs.setup import Setup
from sim.inputs.traffic import FrameTraffic, RateTraffic, TraceTraffic
from sstdma.verdict import probe
from sstdma.verdict.capacity import Capacity

Flags = NDArray[np.bool_]
_RESIDUE = 1e-9


def balance_of(setup: Setup, given_load: float | None) -> "Balance":
    """The balance of a run. `given_load` is `traffic.load`, where that applies."""
    return (AdaptiveBalance if setup.adaptive else StaticBalance)(setup, given_load)


@dataclass(frozen=True, eq=False)
class Balance(ABC):
    """Traffic in slots a frame, by interval of a series and by pair."""

    setup: Setup
    given_load: float | None

    @cached_property
    def offered(self) -> Floats:
        """As [interval, pair]. NaN for a pair of a trace that is too short to have a rate."""
        traffic, period = self.setup.traffic, float(self.setup.period)
        match traffic:
            case FrameTraffic():
                return traffic.demand[traffic.demand > 0].astype(float)[np.newaxis]
            case RateTraffic():
                reached = (
                    math.ceil(self.setup.horizon / traffic.interval) if traffic.interval else 1
                )
                return traffic.pair_rates[:reached] * period
            case TraceTraffic():
                return traffic.rates(period)[np.newaxis]

    @property
    def bursts(self) -> int:
        """How many pairs have no rate."""
        return int(np.isnan(self.offered[0]).sum())

    @property
    def has_traffic(self) -> Flags:
        """For each pair, whether any packet can come."""
        return np.asarray((self.offered != 0).any(axis=0))

    @cached_property
    def together(self) -> Floats:
        """What is offered at one time, as [interval, pair]. A trace counts where it is busiest."""
        traffic, offered = self.setup.traffic, np.nan_to_num(self.offered)
        if not isinstance(traffic, TraceTraffic):
            return offered
        spans = np.maximum(traffic.last - traffic.first, 1e-6)

        def during(pair: int) -> Floats:
            ends = np.minimum(traffic.first + spans, traffic.first[pair] + spans[pair])
            overlaps = (ends - np.maximum(traffic.first, traffic.first[pair])).clip(0)
            return np.asarray(offered * overlaps / spans[pair])

        # The span of each of the heaviest pairs is looked at, as many as is cheap.
        count = max(10**7 // self.setup.schedule.demand.size, 1)
        heaviest = np.argsort(-offered[0] * spans, stable=True)[: min(count, 256)]
        return max(map(during, heaviest), key=lambda each: self.load_of(each[0]))

    def as_matrix(self, by_pair: Floats) -> Floats:
        """Slots a frame by pair, as a matrix of slots a slot."""
        matrix = np.zeros(self.setup.schedule.demand.shape)
        matrix[tuple(self.setup.traffic.pairs.T)] = by_pair / float(self.setup.period)
        return matrix

    def load_of(self, by_pair: Floats) -> float:
        """The share of its time that the busiest limit must send for this traffic."""
        return busiest_load(self.setup.schedule.problem, self.as_matrix(by_pair))

    @cached_property
    def loads(self) -> Floats:
        """That share for each interval."""
        return np.array([self.load_of(interval) for interval in self.together])

    @property
    def load(self) -> float:
        """`traffic.load` where it applies, or else the load of the busiest interval."""
        schedule = self.setup.schedule
        if isinstance(self.setup.traffic, FrameTraffic):
            return least_time(schedule.problem) / float(self.setup.period)
        return float(self.loads.max()) if self.given_load is None else self.given_load

    @property
    @abstractmethod
    def longest(self) -> Floats:
        """The longest window that each pair can get."""

    @property
    @abstractmethod
    def factors(self) -> Floats:
        """By how much the traffic could be multiplied, with a row for each interval."""

    @property
    @abstractmethod
    def copes_when_full(self) -> bool:
        """Whether the queues stay short under exactly as much as can be carried."""

    @cached_property
    def overloaded(self) -> Flags:
        """Where `factors` is too small."""
        return self.factors < 1 + (-_RESIDUE if self.copes_when_full else _RESIDUE)

    @property
    def least_factor(self) -> float:
        """By how much all the traffic could be multiplied."""
        return float(self.factors.min(initial=np.inf))

    @property
    def max_load(self) -> float | None:
        """The highest load at which the frames keep up with this pattern of traffic."""
        return self.load * self.least_factor if math.isfinite(self.least_factor) else None

    @property
    def is_even(self) -> bool:
        """Whether the traffic's bit rate is free of chance."""
        return not (isinstance(self.setup.traffic, RateTraffic) and self.setup.traffic.is_uneven)


class StaticBalance(Balance):
    """Each pair has its own windows, and so its own balance."""

    @cached_property
    def capacity(self) -> Capacity:
        """That of the schedule's windows. A mode that the switch refuses has none."""
        frame = Wiring(self.setup).settings(self.setup.schedule.modes)
        return Capacity.of(self.setup, windows(frame), self.offered.max(axis=0))

    @property
    def longest(self) -> Floats:
        return self.capacity.longest

    @cached_property
    def factors(self) -> Floats:
        """There is a column for each pair."""
        return _ratio(self.capacity.carried, self.offered)

    @property
    def copes_when_full(self) -> bool:
        return self.is_even


class AdaptiveBalance(Balance):
    """All pairs share the frames, so there is one balance: that of the busiest limit.

    Under a long backlog, a fixed frame is a single mode with the heaviest links. That carries any
    traffic whose limits such frames can hold (Tassiulas and Ephremides), if the limits nest. Other
    limits, and free frames, are probed.
    """

    @cached_property
    def longest(self) -> Floats:
        return np.full(len(self.setup.traffic.pairs), float(self.setup.planner().longest_mode))

    @cached_property
    def factors(self) -> Floats:
        """There is one column."""
        setup = self.setup
        if setup.frame_length:
            pairs = np.arange(len(self.longest))
            guard = setup.schedule.guard
            window = setup.clock.ticks(int(self.longest.max(initial=0)) + math.ceil(guard) - guard)
            single_mode = np.column_stack([pairs, np.full(len(pairs), window)])
            carried = Capacity.of(setup, single_mode, self.longest).carried
            slowness = float(setup.frame_length) / carried.clip(1e-30)
            shares = self.together * slowness
            must = np.array([self.load_of(each) for each in shares])
            can = probe.fixed_ceilings(setup, must, lambda at: self.as_matrix(shares[at]))
        elif isinstance(setup.traffic, FrameTraffic):  # A frame grows until it clears as much.
            can, must = np.maximum(self.loads, 1.0), self.loads
        else:
            can = np.array(
                [probe.free_ceiling(setup, self.as_matrix(each)) for each in self.together]
            )
            must = self.loads
        return _ratio(can, must)[:, np.newaxis]

    @cached_property
    def holds_a_frames_traffic(self) -> bool:
        """Whether one frame has room for modes that cover all that arrives in it."""
        planner, period = self.setup.planner(), float(self.setup.period)
        requests = (np.ceil(self.as_matrix(each) * period - _RESIDUE) for each in self.together)
        return all(planner.covering(each.astype(np.int64)) is not None for each in requests)

    @property
    def copes_when_full(self) -> bool:
        is_full = bool((np.abs(self.factors - 1) <= _RESIDUE).any())
        if not self.is_even or not is_full:
            return False
        is_finite = isinstance(self.setup.traffic, TraceTraffic)
        return is_finite or not self.setup.frame_length or self.holds_a_frames_traffic


def _ratio(can: Floats, must: Floats) -> Floats:
    """Infinite where nothing must be carried, or where that is not known."""
    ratio = np.full(must.shape, np.inf)
    np.divide(can, must, out=ratio, where=must > 0)
    return ratio

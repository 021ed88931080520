"""Sources turn traffic into packets, and hand them out a batch at a time, in ticks."""

from abc import ABC, abstractmethod
from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from scheduler import Ints
from sim.inputs.clock import GRID, NEVER, Clock
from sim.inputs.traffic import FrameTraffic, Mix, RateTraffic, TraceTraffic, Traffic
from sim.loops.processes import PROCESSES, SHAPE, STREAM
from sim.loops.sequences import pass_through, repeat_at


class Sequences(NamedTuple):
    """Packet sizes by pair: a pair's are `sizes[starts[pair] : ends[pair]]`."""

    starts: Ints
    ends: Ints
    sizes: Ints


def _starts(ends: Ints) -> Ints:
    starts = np.zeros_like(ends)
    starts[1:] = ends[:-1]
    return starts


def _ticks(mix: Mix, clock: Clock) -> Ints:
    return np.array([min(clock.ticks(size), NEVER // 2) for size in mix.sizes], np.int64)


class Source(ABC):
    """Packets in order of time."""

    end = NEVER
    """Nothing arrives at this tick or later."""
    intervals = interval = 0
    """The number of intervals in a series of rates, and the ticks in each."""
    follows_frames = False
    """Whether a frame's start brings packets."""

    def frame_begins(self, now: int) -> None:  # noqa: B027
        """Hear of a frame's start."""

    @abstractmethod
    def take(self, until: int) -> tuple[Sequences, Ints]:
        """The packets not yet taken that arrive by `until`, and their times."""

    @abstractmethod
    def reach(self, since: int, packets: int) -> int:
        """A tick by which about so many more packets have arrived."""

    @abstractmethod
    def next_arrival(self) -> int:
        """The time of the first packet not yet taken, or NEVER."""

    @abstractmethod
    def typical(self) -> Sequences:
        """For each pair, sizes that stand for its traffic when they are repeated."""


class FrameSource(Source):
    """The same packets at each frame's start."""

    def __init__(self, traffic: FrameTraffic, clock: Clock, seed: np.random.SeedSequence) -> None:
        random, sizes = np.random.default_rng(seed), _ticks(traffic.mix, clock)
        demands = traffic.demand[tuple(traffic.pairs.T)] * clock.per_slot
        if len(sizes) == 1:
            counts = -(-demands // sizes[0])
            ends = counts.cumsum()
            cut = np.full(counts.sum(), sizes[0])
            cut[ends - 1] = demands - (counts - 1) * sizes[0]
        else:
            parts = [self._cut(demand, sizes, traffic.mix, random) for demand in demands]
            ends = np.array([len(part) for part in parts], np.int64).cumsum()
            cut = np.concatenate([sizes[:0], *parts])
        self._frame = Sequences(_starts(ends), ends, cut)
        self._begun: list[int] = []
        self.follows_frames = len(cut) > 0

    @staticmethod
    def _cut(demand: int, sizes: Ints, mix: Mix, random: np.random.Generator) -> Ints:
        edges = np.zeros(1, np.int64)
        while edges[-1] < demand:
            count = int((demand - edges[-1]) / (sizes @ mix.chances)) + 8
            edges = np.append(
                edges, edges[-1] + random.choice(sizes, count, p=mix.chances).cumsum()
            )
        return np.diff(edges[edges < demand], append=demand)

    def frame_begins(self, now: int) -> None:
        if self.follows_frames:
            self._begun.append(now)

    def take(self, until: int) -> tuple[Sequences, Ints]:
        count = bisect_right(self._begun, until)
        times, sizes = repeat_at(np.array(self._begun[:count], np.int64), *self._frame)
        del self._begun[:count]
        return Sequences(self._frame.starts * count, self._frame.ends * count, sizes), times

    def reach(self, since: int, packets: int) -> int:
        frames = packets // max(len(self._frame.sizes), 1)
        return self._begun[frames] if frames < len(self._begun) else NEVER

    def next_arrival(self) -> int:
        return self._begun[0] if self._begun else NEVER

    def typical(self) -> Sequences:
        return self._frame


class RateSource(Source):
    """Packets drawn as they are needed. It counts in grid steps, which no schedule changes."""

    SAMPLE = 1 << 16

    def __init__(self, traffic: RateTraffic, clock: Clock, seed: np.random.SeedSequence) -> None:
        mix, rates = traffic.mix, traffic.pair_rates
        self._traffic, self._step = traffic, clock.per_slot // GRID
        self._interval = max(round(traffic.interval * GRID), 1) if traffic.interval else NEVER
        if traffic.interval:
            self.intervals, self.interval = len(rates), min(self._interval * self._step, NEVER)
        self._packet_rates = rates.sum(axis=1) / mix.mean / GRID
        self._sizes = _ticks(mix, clock)
        self._mix = np.column_stack([np.array(mix.sizes, float), mix.chances.cumsum()])
        self._mix[-1, 1] = 1
        self._shape = np.array([(mix.mean, traffic.burst, traffic.duty, traffic.pareto)], SHAPE)
        with np.errstate(divide="ignore", over="ignore"):
            self._pace = np.ascontiguousarray(GRID / rates.T)
        self._streams = np.zeros(len(traffic.pairs), STREAM)
        states = np.random.PCG64(seed).random_raw(traffic.rates.shape[1:])
        self._streams["random"] = states[tuple(traffic.pairs.T)]
        self._streams["kind"], self._streams["fraction"] = -1, 0.5
        self._buffers = np.empty((2, 1024), np.int64)

    def take(self, until: int) -> tuple[Sequences, Ints]:
        ends, pair, count = np.empty(len(self._streams), np.int64), 0, 0
        while True:
            times, sizes = self._buffers
            pair, count = PROCESSES[self._traffic.process](
                self._streams,
                self._shape,
                self._pace,
                self._interval,
                self._mix,
                self._sizes,
                self._step,
                min(until, self.end - 1) // self._step,
                times,
                sizes,
                ends,
                pair,
                count,
            )
            if pair == len(ends):
                return Sequences(_starts(ends), ends, sizes[:count]), times[:count]
            self._buffers = np.tile(self._buffers, 2)

    def reach(self, since: int, packets: int) -> int:
        step = since // self._step
        interval = step // self._interval
        if since >= self.end or interval >= len(self._packet_rates):
            return NEVER
        steps = packets / max(self._packet_rates[interval], 1e-30)
        return min(step + 1 + int(steps), (interval + 1) * self._interval) * self._step

    def next_arrival(self) -> int:
        time = int(self._streams["time"].min(initial=NEVER)) * self._step
        return time if time < self.end else NEVER

    def typical(self) -> Sequences:
        counts = np.ceil(self._traffic.mix.chances * (self.SAMPLE if len(self._sizes) > 1 else 1))
        sample = np.random.default_rng(0).permutation(self._sizes.repeat(counts.astype(int)))
        starts = np.zeros(len(self._streams), np.int64)
        return Sequences(starts, starts + len(sample), sample)


class TraceSource(Source):
    """Given packets."""

    def __init__(self, traffic: TraceTraffic, clock: Clock) -> None:
        order = np.argsort(traffic.pair, kind="stable")
        self._in_time = np.rint(traffic.time * GRID).astype(np.int64) * (clock.per_slot // GRID)
        self._times = self._in_time[order]
        sizes = np.rint(traffic.size[order] * clock.per_slot).clip(1).astype(np.int64)
        ends = np.bincount(traffic.pair).cumsum()
        self._all = Sequences(_starts(ends), ends, sizes)
        self._cursors = self._all.starts.copy()
        self._next = int(self._in_time.min(initial=NEVER))
        self._taken = 0

    def take(self, until: int) -> tuple[Sequences, Ints]:
        starts = self._cursors.copy()
        self._next = pass_through(until, self._cursors, self._all.ends, self._times)
        self._taken = int(self._in_time.searchsorted(until, "right"))
        return Sequences(starts, self._cursors, self._all.sizes), self._times

    def reach(self, since: int, packets: int) -> int:
        last = self._taken + packets
        return int(self._in_time[last]) if last < len(self._in_time) else NEVER

    def next_arrival(self) -> int:
        return self._next

    def typical(self) -> Sequences:
        return self._all


def open_source(traffic: Traffic, clock: Clock, seed: int, replication: int = 0) -> Source:
    """A source at time 0. Each replication has random streams of its own."""
    if isinstance(traffic, TraceTraffic):
        return TraceSource(traffic, clock)
    streams = np.random.SeedSequence(seed, spawn_key=(replication,))
    if isinstance(traffic, FrameTraffic):
        return FrameSource(traffic, clock, streams)
    return RateSource(traffic, clock, streams)

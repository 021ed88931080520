"""The stations' queues, which lag behind the switch and catch up in bulk."""

import math
from bisect import bisect_left
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from scheduler import Ints
from sim.bulk.sources import Source
from sim.inputs.clock import NEVER, LimitError
from sim.inputs.setup import MAX_BACKLOG, Setup
from sim.loops.queues import BINS, BITS, PACKET, QUEUE, STATE, list_queued, play, sort_windows
from sim.meters.batches import Batches
from sim.meters.stopwatch import Stopwatch
from sim.meters.tails import Tails

Recorder = Callable[[Ints], None]
"""Is handed rows of (arrival, pair, size, departure or DROPPED or QUEUED), in ticks."""

BACKLOG_BINS = 512
_NO_LOG = np.empty((0, 4), np.int64)
_NO_LINKS = np.empty((0, 3), np.int64)


class Unplayed(NamedTuple):
    """The modes that close after the queues' time: the links of each, its opening and its close."""

    links: list[Ints]
    opened: list[int]
    closed: list[int]


class Queues:
    """One FIFO queue for each pair that has traffic.

    Open windows are only noted in `unplayed`. `settle` plays them, with the packets that arrived
    meanwhile, through a compiled loop. The outcome is that of an event for each packet.
    """

    def __init__(
        self,
        setup: Setup,
        source: Source,
        stopwatch: Stopwatch,
        tails: Tails,
        recorder: Recorder | None,
    ) -> None:
        self.counters = np.zeros(len(setup.traffic.pairs), QUEUE)
        self.time = 0
        """The tick up to which the queues have been played."""
        self.queued = 0
        self.movable = 0
        """How many queues begin with a packet that can ever leave."""
        self.unplayed = Unplayed([], [], [])
        self.delays = np.zeros((BINS, 2), np.int64)
        self.backlog = np.zeros(BACKLOG_BINS, np.int64)
        self.intervals = np.zeros((source.intervals, 2), np.int64)
        """These three are among the loop's `Tallies`."""
        self.batches = Batches(setup, stopwatch)

        clock, self._state = setup.clock, np.zeros(1, STATE)
        self._state["max_packets"] = min(setup.buffer_packets or NEVER, NEVER)
        self._state["max_work"] = min(clock.ticks(setup.buffer_slots or NEVER), NEVER)
        self._state["warmup"] = min(clock.ticks(setup.warmup), NEVER)
        edge = (setup.delay_limit or 0) - setup.propagation
        self._state["edge"] = min(max(math.floor(edge * clock.per_slot), 0), NEVER)
        self._state["interval"] = source.interval
        self._state["tail_shift"] = BITS - tails.bits
        self._state["tail_start"] = tails.octave << tails.bits
        self._tails = tails.counts
        self._source, self._recorder = source, recorder
        self._fragment, self._shift = setup.fragment, 0
        self._chunk = setup.chunk * min(max(len(self.counters) // 4096, 1), 32)
        self._packets = np.empty(0, PACKET)

    def set_reach(self, ticks: Ints | int) -> None:
        """Say for each queue how large a packet can be and still leave some day."""
        self.counters["reach"] = ticks

    def settle(self, until: int) -> None:
        """Bring the queues to their state at tick `until`, with the arrivals of that instant."""
        batches = self.batches
        while until >= self.time:
            self._play(min(until, batches.due, self._source.reach(self.time, self._chunk)))
            if self.time == batches.due:
                batches.take(self.counters, self.delays, self._source.end)
            if self.time == until:
                return

    def next_close(self) -> int:
        """The end of the first mode that has not been played whole, or NEVER."""
        return self.unplayed.closed[0] if self.unplayed.closed else NEVER

    def sendable(self) -> Ints:
        """The ticks of data that each queue holds; 0 if its first packet can never leave."""
        work: Ints = self.counters["work"] - self.counters["sent"]
        if self.queued:
            first = self._packets["size"].take(self.counters["head"], mode="clip")
            work[first > self.counters["reach"]] = 0
        return work

    def finish(self, now: int) -> None:
        """Play all that is left, and record the packets that stay queued."""
        self.settle(now)
        if self.batches.totals:
            self.batches.take(self.counters, self.delays, self._source.end)
        if self._recorder and self.queued:
            log = np.empty((self.queued, 4), np.int64)
            list_queued(self.counters, self._packets, log)
            self._recorder(log)

    @property
    def backlog_step(self) -> int:
        """The ticks in a bin of `backlog`."""
        return 1 << self._shift

    def _play(self, until: int) -> None:
        (starts, ends, sizes), times = self._source.take(until)
        most = self.queued + int((ends - starts).sum())
        self._make_room(most, until)
        log = np.empty((most, 4), np.int64) if self._recorder else _NO_LOG
        self.queued, self.movable = play(
            (self._state, self.counters, self._packets),
            (self.time, until),
            self._windows(until),
            (starts, ends, times, sizes),
            (self.delays, self.backlog, self.intervals, self._tails, log),
        )
        self.time = until
        if self._recorder and (logged := self._state["logged"][0]):
            self._recorder(log[:logged])
        if self.queued > MAX_BACKLOG:
            raise LimitError(
                f"the backlog passed the limit of {MAX_BACKLOG:,} packets; "
                "lower the load, limit the buffers or shorten the run"
            )

    def _windows(self, until: int) -> tuple[Ints, Ints]:
        """The windows that open before `until`. A mode that is still open then is kept."""
        links, opened, closed = self.unplayed
        count = bisect_left(opened, until)
        modes = np.array([list(map(len, links[:count])), opened[:count], closed[:count]], "i8")
        joined = np.concatenate(links[:count]) if count else _NO_LINKS
        done = count - (count > 0 and closed[count - 1] > until)
        del links[:done], opened[:done], closed[:done]
        return sort_windows(joined, modes.T.copy(), len(self.counters), self._fragment)

    def _make_room(self, packets: int, until: int) -> None:
        """Grow the packet records, and widen the bins of `backlog`, as far as needed."""
        old = len(self._packets)
        if packets > old:
            self._packets.resize(max(packets, old + old // 4), refcheck=False)
            # The free list ends by pointing just past the records, which is where new ones begin.
            self._packets["next"][old:] = np.arange(old + 1, len(self._packets) + 1)
        while until >> self._shift >= BACKLOG_BINS:
            halved = self.backlog.reshape(-1, 2).sum(axis=1)
            self.backlog = np.concatenate([halved, np.zeros_like(halved)])
            self._shift += 1
            self._state["shift"] = self._shift

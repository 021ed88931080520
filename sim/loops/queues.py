"""FIFO queues as linked lists in one array, and the steps that play packets through them."""

from typing import Any, NamedTuple

import numpy as np

from scheduler import Ints
from scheduler.compiled import compiled, inlined
from sim.inputs.clock import NEVER
from sim.loops import Records

PACKET = np.dtype([("arrival", "i8"), ("size", "i8"), ("next", "i8")])
QUEUE = np.dtype(
    [
        ("head", "i8"),
        ("tail", "i8"),
        ("queued", "i8"),
        ("work", "i8"),  # the sizes of the queued packets, in ticks
        ("sent", "i8"),  # of the first of them
        ("reach", "i8"),  # the largest packet that can ever leave
        ("opened", "i8"),  # window time played so far
        ("closed", "i8"),  # when its last window did
        ("revisit", "i8"),  # the longest time from there to the end of the next guard
        ("offered", "i8"),
        ("dropped", "i8"),
        ("delivered", "i8"),
        ("delivered_work", "i8"),
        ("last_departure", "i8"),
        ("peak", "i8"),
        ("timed", "i8"),  # delivered packets that arrived after the warm-up
        ("delay_sum", "f8"),
        ("delay_max", "i8"),
    ]
)
STATE = np.dtype(
    [
        ("max_packets", "i8"),
        ("max_work", "i8"),
        ("warmup", "i8"),
        ("edge", "i8"),  # a delay at which a bin of the histogram ends
        ("interval", "i8"),  # of a series of rates; 0 without one
        ("shift", "i8"),  # the backlog is counted in bins of 2**shift ticks
        ("tail_shift", "i8"),  # a pair's own bins are 2**tail_shift of the run's
        ("tail_start", "i8"),  # and begin at this one
        ("free", "i8"),  # the first unused packet record
        ("logged", "i8"),  # the rows of the log that are written
    ]
)
DROPPED, QUEUED = -1, -2
"""What a packet's row in the log holds in place of a departure."""

BITS = 10
"""The delay histogram has 2**BITS bins for each doubling of the delay."""
BINS = 63 << BITS


class Tallies(NamedTuple):
    """What packets leave behind, besides the counters of their queue."""

    delays: Ints
    """For each bin of delay: how many packets, and the longest delay among them."""
    backlog: Ints
    """The change in the number of queued packets in each bin of time."""
    intervals: Ints
    """For each interval of a series: packets dropped, and the longest delay."""
    tails: Records
    """Each pair's own histogram of delay."""
    log: Ints
    """Room for a row for each packet (arrival, pair, size, departure), or none."""


@compiled
def sort_windows(links: Ints, modes: Ints, pairs: int, fragment: bool) -> tuple[Ints, Ints]:
    """Group the windows of `modes` (link count, opening, close) by pair, in order of time.

    Returns each pair's end in the windows, and the windows as (end of the guard, close, deadline).
    A packet may start only if it can end by the deadline.
    """
    ends = np.zeros(pairs + 1, np.int64)
    for link in range(len(links)):
        ends[links[link, 0] + 1] += 1
    for pair in range(pairs):
        ends[pair + 1] += ends[pair]
    windows = np.empty((len(links), 3), np.int64)
    link = 0
    for mode in range(len(modes)):
        for _ in range(modes[mode, 0]):
            place = ends[links[link, 0]]
            ends[links[link, 0]] += 1
            windows[place, 0], windows[place, 1] = modes[mode, 1] + links[link, 2], modes[mode, 2]
            windows[place, 2] = NEVER if fragment else modes[mode, 2] + links[link, 1]
            link += 1
    return ends, windows


@compiled
def play(
    store: tuple[Records, Records, Records],
    span: tuple[int, int],
    sorted_windows: tuple[Ints, Ints],
    arrivals: tuple[Ints, Ints, Ints, Ints],
    tally_arrays: tuple[Ints, Ints, Ints, Records, Ints],
) -> tuple[int, int]:
    """Play each pair's windows and arrivals through a span of ticks.

    Returns the number of packets queued, and of queues that can still send.
    """
    states, queues, packets = store
    window_ends, windows = sorted_windows
    starts, ends, times, sizes = arrivals
    state, tallies, (since, until) = states[0], Tallies(*tally_arrays), span
    state.logged = queued = movable = window = 0
    for pair in range(len(queues)):
        queue, now, last_window = queues[pair], since, window_ends[pair]
        for each in range(window, last_window):
            _open(queue, windows[each, 0], windows[each, 1], since, until)
        for packet in range(starts[pair], ends[pair] + 1):
            # Send until this packet arrives, so that departures come first at one instant.
            arrival = times[packet] if packet < ends[pair] else until
            while window < last_window and windows[window, 0] < arrival:
                start, now = max(now, windows[window, 0]), min(windows[window, 1], arrival)
                _send(state, queue, packets, tallies, pair, start, now, windows[window, 2])
                if now < windows[window, 1]:
                    break
                window += 1
            if packet < ends[pair]:
                _admit(state, queue, packets, tallies, pair, arrival, sizes[packet])
        window = last_window
        queued += queue.queued
        movable += queue.queued > 0 and _choose(queue, packets).size <= queue.reach
    return queued, movable


@inlined
def _open(queue: Any, opening: int, close: int, since: int, until: int) -> None:
    """Count the part of a window that lies in a span of ticks."""
    queue.opened += max(min(close, until) - max(opening, since), 0)
    if queue.closed:
        queue.revisit = max(queue.revisit, opening - queue.closed)
    queue.closed = close


@inlined
def _admit(
    state: Any, queue: Any, packets: Records, tallies: Tallies, pair: int, now: int, size: int
) -> None:
    """Put an arriving packet at the end of its queue, or drop it if the buffer is full."""
    queue.offered += 1
    if queue.queued >= state.max_packets or queue.work + size > state.max_work:
        queue.dropped += 1
        if state.interval:
            tallies.intervals[now // state.interval, 0] += 1
        _log(state, tallies.log, now, pair, size, DROPPED)
        return
    place = state.free
    state.free = packets[place].next
    packets[place].arrival, packets[place].size = now, size
    if queue.queued:
        packets[queue.tail].next = place
    else:
        queue.head = place
    queue.tail = place
    queue.queued += 1
    queue.work += size
    queue.peak = max(queue.peak, queue.queued)
    tallies.backlog[now >> state.shift] += 1


@inlined
def _choose(queue: Any, packets: Records) -> Any:
    """The packet that goes next: the oldest."""
    return packets[queue.head]


@inlined
def _send(
    state: Any,
    queue: Any,
    packets: Records,
    tallies: Tallies,
    pair: int,
    now: int,
    stop: int,
    deadline: int,
) -> None:
    """Send packet after packet until `stop`. None starts that could not end by `deadline`."""
    while queue.queued:
        packet = _choose(queue, packets)
        end = now + packet.size - queue.sent
        if end > stop:
            if end <= deadline:
                queue.sent += stop - now
            return
        _release(state, queue, packet)
        _record(state, queue, tallies, pair, packet, end)
        now = end


@inlined
def _release(state: Any, queue: Any, packet: Any) -> None:
    """Take a packet that has left off its queue, and free its record."""
    place, queue.head = queue.head, packet.next
    packet.next, state.free = state.free, place
    queue.sent = 0
    queue.queued -= 1
    queue.work -= packet.size


@inlined
def _record(state: Any, queue: Any, tallies: Tallies, pair: int, packet: Any, now: int) -> None:
    """Count a packet whose last bit has left."""
    queue.last_departure = now
    queue.delivered += 1
    queue.delivered_work += packet.size
    tallies.backlog[now >> state.shift] -= 1
    _log(state, tallies.log, packet.arrival, pair, packet.size, now)
    if packet.arrival < state.warmup:
        return
    delay = now - packet.arrival
    queue.timed += 1
    queue.delay_sum += delay
    queue.delay_max = max(queue.delay_max, delay)
    row = _bin_of(delay)
    own_row = min(max((row >> state.tail_shift) - state.tail_start, 0), tallies.tails.shape[1] - 1)
    tallies.tails[pair, own_row] += 1
    row += delay > state.edge
    tallies.delays[row, 0] += 1
    tallies.delays[row, 1] = max(tallies.delays[row, 1], delay)
    if state.interval:
        row = packet.arrival // state.interval
        tallies.intervals[row, 1] = max(tallies.intervals[row, 1], delay)


@inlined
def _bin_of(delay: int) -> int:
    """A float's exponent and leading bits are a logarithmic bin."""
    return int((np.float64(delay).view(np.int64) >> (52 - BITS)) - (1023 << BITS))


@inlined
def _log(state: Any, log: Ints, arrival: int, pair: int, size: int, fate: int) -> None:
    if len(log):
        row = log[state.logged]
        row[0], row[1], row[2], row[3] = arrival, pair, size, fate
        state.logged += 1


@compiled
def list_queued(queues: Records, packets: Records, log: Ints) -> None:
    """Write a row for every packet that is still queued."""
    row = 0
    for pair in range(len(queues)):
        place = queues[pair].head
        for _ in range(queues[pair].queued):
            log[row] = packets[place].arrival, pair, packets[place].size, QUEUED
            place = packets[place].next
            row += 1

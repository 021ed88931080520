"""What packets leave behind: the records that the queues keep, and the steps that write them."""

from typing import Any, NamedTuple

import numpy as np

from scheduler import Ints
from scheduler.compiled import inlined
from sim.loops import Records

PACKET = np.dtype([("arrival", "i8"), ("size", "i8"), ("next", "i8")])
QUEUE = np.dtype(
    [
        ("head", "i8"),
        ("tail", "i8"),
        ("queued", "i8"),
        ("work", "i8"),  # the sizes of the queued packets, in ticks
        ("sent", "i8"),  # of the first of them
        ("sendable", "i8"),  # what is left, or 0 behind a packet that can never leave
        ("max_packets", "i8"),
        ("max_work", "i8"),
        ("dropped", "i8"),
        ("dropped_work", "i8"),
        ("offered", "i8"),
        ("delivered", "i8"),
        ("delivered_work", "i8"),
        ("last_departure", "i8"),
        ("peak", "i8"),
        ("timed", "i8"),  # delivered packets that arrived after the warm-up
        ("delay_sum", "f8"),
        ("delay_max", "i8"),
    ]
)
"""One for each class and pair, in a flat table of [class, pair]."""
LINK = np.dtype(
    [
        ("reach", "i8"),  # the largest packet that can ever leave
        ("opened", "i8"),  # the data that the windows played so far could carry
        ("closed", "i8"),  # when the last of them did
        ("revisit", "i8"),  # the longest time from there to the end of the next guard
        ("queued", "i8"),  # in all classes
        ("sending", "i8"),  # the time that it sent for; this and the next only with `Extras`
        ("busy_since", "i8"),  # when it last had no packet
    ]
)
"""One for each pair."""
STATE = np.dtype(
    [
        ("fragment", "i8"),
        ("adaptive", "i8"),  # only then are `opened`, `closed` and `revisit` kept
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

Extras = tuple[Ints, Ints, Ints, Ints, Ints] | None
"""What only classes and fades need. Without them the loop is compiled apart, and is faster.

- The further delays at which a bin of the histogram ends.
- The longest delay of each class, by the bin of time in which the packet came.
- For each pair and side: its station's first fade, the next to begin, and the end of them.
- For each fade: its start, its end, and when its last busy queue emptied.
- For each fade and class: the longest delay, and the packets dropped.
"""


class Tallies(NamedTuple):
    """The counters that belong to no one queue."""

    delays: Ints
    """For each class and bin of delay, in one list: how many packets, and their longest delay."""
    backlog: Ints
    """The change in the number of queued packets, for each class and bin of time."""
    intervals: Ints
    """For each interval of a series: packets dropped, and the longest delay."""
    tails: Records
    """Each pair's own histogram of delay."""
    log: Ints
    """Room for a row for each packet (arrival, queue, size, departure), or none."""


@inlined
def count_delay(
    state: Any, tallies: Tallies, extras: Extras, pair: int, rank: int, arrival: int, delay: int
) -> None:
    """Enter a packet in the histograms."""
    row = _bin_of(delay)
    own_row = min(max((row >> state.tail_shift) - state.tail_start, 0), tallies.tails.shape[1] - 1)
    tallies.tails[np.uint64(pair), np.uint64(own_row)] += 1
    row += (delay > state.edge) + rank * BINS
    if extras is not None:
        for at in range(len(extras[0])):
            row += delay > extras[0][at]
    place = np.uint64(row)
    tallies.delays[place, 0] += 1
    tallies.delays[place, 1] = max(tallies.delays[place, 1], delay)
    if state.interval:
        row = arrival // state.interval
        tallies.intervals[row, 1] = max(tallies.intervals[row, 1], delay)


@inlined
def _bin_of(delay: int) -> int:
    """A float's exponent and leading bits are a logarithmic bin."""
    return int((np.float64(delay).view(np.int64) >> (52 - BITS)) - (1023 << BITS))


@inlined
def charge_fades(
    state: Any, link: Any, extras: Extras, pair: int, rank: int, arrival: int, now: int
) -> None:
    """Charge a packet that leaves at `now` to its stations' fades; a drop has `now` = `arrival`.

    A fade answers for a pair's packets from its start until the pair is first empty after its end.
    """
    if extras is None:
        return
    _, slowest, watch, fades, harm = extras
    if not len(fades):
        return
    slowest[rank, arrival >> state.shift] = max(
        slowest[rank, arrival >> state.shift], now - arrival
    )
    for side in range(2):
        first, following = watch[pair, side, 0], watch[pair, side, 1]
        while following < watch[pair, side, 2] and fades[following, 0] <= now:
            following += 1
        watch[pair, side, 1] = following
        for fade in range(following - 1, first - 1, -1):
            is_latest, waited = fade == following - 1, arrival < fades[fade, 1]
            if link.busy_since >= fades[fade, 1] or not (is_latest or waited or not link.queued):
                break
            if is_latest or waited:
                harm[fade, rank, 0] = max(harm[fade, rank, 0], now - arrival)
            harm[fade, rank, 1] += is_latest and now == arrival
            fades[fade, 2] = max(fades[fade, 2], now)


@inlined
def log_packet(state: Any, log: Ints, arrival: int, queue: int, size: int, fate: int) -> None:
    """Write a packet's row, if there is a log."""
    if len(log):
        row = state.logged
        log[row, 0], log[row, 1], log[row, 2], log[row, 3] = arrival, queue, size, fate
        state.logged += 1

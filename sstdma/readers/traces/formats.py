"""Packet traces. To add a format, write its function and list it in `FORMATS`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from sstdma.readers.names import between
from sstdma.readers.options import TraceOptions
from sstdma.readers.source import Source
from sstdma.readers.tables.numbers import Floats
from sstdma.readers.traces import captures
from sstdma.readers.traces.logs import read_log
from sstdma.readers.traces.packets import Indexes, Packets, TraceSource
from sstdma.readers.traces.stations import place
from sstdma.words import counted, number

FORMATS: list[tuple[Callable[[TraceSource], bool], Callable[[TraceSource], Packets]]] = [
    (lambda s: s.magic[:4] in (*captures.PCAP, captures.PCAPNG), captures.read_capture),
]
"""How to recognise each format, and how to read it. The first that fits is used; else a table."""

Stations = Sequence[str] | None


@dataclass(frozen=True, eq=False)
class Trace:
    """Packets in the order of their times; equal times keep the file's order."""

    time: Floats
    source: Indexes
    destination: Indexes
    size: Floats | None
    transmitters: tuple[str, ...]
    receivers: tuple[str, ...]
    physical: bool
    """The file itself shows that its times are seconds and its sizes bytes."""
    skipped: int
    notes: tuple[str, ...]
    in_slots: bool = False
    """The file itself shows that its times and sizes are slots, as a run's own packets do."""
    class_of: Indexes | None = None
    classes: Mapping[str, str] = field(default_factory=dict)
    origin: int | None = None
    """These three are as in `Packets`."""


def read_trace(
    path: Path,
    options: TraceOptions = TraceOptions(),  # noqa: B008 (it is frozen)
    transmitters: Stations = None,
    receivers: Stations = None,
    section: str = "traffic",
) -> Trace:
    """The packets in a file, between the given stations or else between those that it has."""
    source = Source(path, options, section)
    packets = next((read for fits, read in FORMATS if fits(source)), read_log)(source)
    (senders, i), (hearers, j) = place(source, packets, (transmitters, receivers))
    kept = (i >= 0) & (j >= 0)
    unmapped = len(kept) - int(kept.sum())
    time, size, class_of = packets.time, packets.size, packets.class_of
    if unmapped or (time[1:] < time[:-1]).any():
        order = np.argsort(time, kind="stable")
        order = order[kept[order]]
        if (order[1:] < order[:-1]).any() and not packets.in_slots:
            source.note("put the packets in the order of their times")
        time, i, j, size = time[order], i[order], j[order], None if size is None else size[order]
        class_of = None if class_of is None else class_of[order]
    total = "without sizes" if size is None else f"total size {number(size.sum(), 7)}"
    span = f"times {number(time[0], 7)} to {number(time[-1], 7)}"
    found = f"{counted(len(time), 'packet')}, {total}, {span}, {between(senders, hearers)}"
    source.note(f"read {packets.layout} as {found}")
    return Trace(
        time,
        source=i,
        destination=j,
        size=size,
        transmitters=senders,
        receivers=hearers,
        physical=packets.physical,
        in_slots=packets.in_slots,
        skipped=packets.skipped + unmapped,
        class_of=class_of,
        classes=packets.classes,
        origin=packets.origin,
        notes=tuple(source.notes),
    )

"""What every trace format is read to, before its addresses become stations."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from sstdma.readers.options import TraceOptions
from sstdma.readers.source import Source
from sstdma.readers.tables.numbers import Floats

TraceSource = Source[TraceOptions]
Indexes = NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class Packets:
    """Packets in the file's order."""

    time: Floats
    size: Floats | None
    ends: Indexes
    """A row for each packet: its source and destination among `addresses`, if there are any."""
    addresses: dict[str, str]
    """Each address, in the order of its index, and where the file first has it."""
    layout: str
    """What kind of file held them."""
    physical: bool = False
    in_slots: bool = False
    skipped: int = 0
    class_of: Indexes | None = None
    """Each packet's place among `classes`, if the file has such a column."""
    classes: dict[str, str] = field(default_factory=dict)
    """Each class, in the order of its index, and where the file first has it. One may be blank."""
    origin: int | None = None
    """The stamp that became time 0, if any did, in nanoseconds since 1970 or since midnight."""

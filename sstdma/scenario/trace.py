"""A scenario's packet trace, in slots."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from sim.inputs.clock import GRID, MAX_SLOTS
from sim.inputs.traffic import TraceTraffic
from sstdma.readers import read_trace
from sstdma.readers.options import TraceOptions
from sstdma.scenario.document import Scenario
from sstdma.scenario.files import Files, options
from sstdma.scenario.units import exact


class NamedTrace(NamedTuple):
    """A trace with its stations."""

    traffic: TraceTraffic
    transmitters: tuple[str, ...]
    receivers: tuple[str, ...]
    has_sizes: bool

    @property
    def duration(self) -> Fraction:
        """From 0 to just after the last packet."""
        return Fraction(int(np.rint(self.traffic.time[-1] * GRID)) + 1, GRID)


def load_trace(
    scenario: Scenario,
    files: Files,
    transmitters: tuple[str, ...] | None,
    receivers: tuple[str, ...] | None,
    notes: list[str],
) -> NamedTrace:
    """The trace of `traffic.file`: in seconds and bytes if the scenario has units, else slots."""
    key, keys, units = "traffic.file", scenario.keys.traffic, scenario.units
    read = files.read(
        scenario, key, read_trace, options(TraceOptions, keys), transmitters, receivers
    )
    notes += read.notes
    if scenario.keys.demand.diagonal == "drop":
        notes.append("warning: demand.diagonal removes no packets from a trace")
    physical = bool(units.slot or units.link_rate)
    if physical and read.in_slots:
        physical = False
        notes.append(f"{keys.file} is in slots, as its headings show")
    if read.physical and not physical:
        notes.append(
            f"warning: {keys.file} is in seconds and bytes, but both are taken as slots; "
            "set satellite.slot and satellite.link_rate"
        )
    second = scenario.slots(key, "1 s") if physical else Fraction(1)
    second /= exact(keys.speed or 1)
    if read.size is not None:
        size = scenario.slots(key, "1 B") if physical else Fraction(1)
    elif len(mix := keys.packet_size or [(1, 1)]) == 1:
        size = scenario.slots("traffic.packet_size", mix[0][0])
    else:
        raise scenario.refuse("traffic.packet_size", "a trace without sizes needs a single size")
    if not len(read.time):
        raise scenario.refuse(key, "it holds no packets for these stations")
    largest = 1.0 if read.size is None else float(read.size.max())
    if max(float(read.time[-1]) * float(second), largest * float(size)) > MAX_SLOTS:
        raise scenario.refuse(key, f"it passes the clock's limit of {MAX_SLOTS:.3g} slots")

    def convert() -> TraceTraffic:
        sizes = np.ones(len(read.time)) if read.size is None else read.size
        times = read.time * float(second)
        # Sizes such as 1.6666666666666667 stand for simple fractions, which must fit exactly.
        common = (exact(each) for each in np.unique(sizes[:1000]).tolist())
        lengths = size, *(size * each for each in common if 1 < each.denominator <= 1000)
        return TraceTraffic(times, read.source, read.destination, sizes * float(size), lengths[:9])

    traffic = files.once((id(read), second, size), convert)
    return NamedTrace(traffic, read.transmitters, read.receivers, read.size is not None)

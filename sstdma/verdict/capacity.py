"""What windows can carry, worked out without a run."""

from dataclasses import dataclass

import numpy as np

from scheduler import Floats, Ints
from sim.bulk.sources import open_source
from sim.inputs.settings import grants
from sim.inputs.setup import Setup
from sim.loops.sequences import pack

PACKED_FRAMES = 840
"""Whole packets are packed into this many frames; every cycle of up to 8 frames divides it."""
_CLOSE, _PACKED_WINDOWS = 0.05, 2_000_000
"""Pairs whose capacity is this close to their traffic share up to so many windows more."""


@dataclass(frozen=True, eq=False)
class Capacity:
    """Slots a frame, for each pair of the traffic."""

    granted: Floats
    carried: Floats
    """What a full queue would send: less than is granted where packets must stay whole."""
    longest: Floats
    """The longest window."""

    @classmethod
    def of(cls, setup: Setup, windows: Ints, offered: Floats) -> "Capacity":
        """The capacity of a frame's windows, each a pair and a length in ticks."""
        per_slot = setup.clock.per_slot
        granted, longest = (
            t // per_slot + t % per_slot / per_slot for t in grants(windows, len(offered))
        )
        if setup.fragment:
            return cls(granted, granted, longest)
        starts, ends, sizes = open_source(setup.traffic, setup.clock, setup.seed).typical()
        packets = starts, ends, np.append(0, sizes.cumsum())
        carried = pack(windows, PACKED_FRAMES, *packets) / per_slot
        is_close = np.abs(carried - offered) < _CLOSE * offered
        again = windows[is_close[windows[:, 0]]]
        if len(again) and (rounds := min(_PACKED_WINDOWS // PACKED_FRAMES // len(again), 200)):
            carried[is_close] = (pack(again, rounds * PACKED_FRAMES, *packets) / per_slot)[is_close]
        return cls(granted, carried, longest)

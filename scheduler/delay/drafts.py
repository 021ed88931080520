"""Plans in arrays, and the quick ways to reshape one before it is annealed."""

from typing import NamedTuple

import numpy as np

from scheduler.coupling import Coupling
from scheduler.schedule import Ints, Mode

_GOLDEN = (5**0.5 - 1) / 2


class Draft(NamedTuple):
    """The modes' durations, and their pairs as the coupling numbers them."""

    durations: Ints
    links: list[Ints]

    @classmethod
    def of(cls, modes: tuple[Mode, ...], coupling: Coupling) -> "Draft":
        """These modes, less the links that have neither demand nor traffic."""
        number = {divmod(int(at), coupling.receivers): n for n, at in enumerate(coupling.places)}
        links = ([number[link] for link in mode.links if link in number] for mode in modes)
        durations = np.array([mode.duration for mode in modes], np.int64)
        return cls(durations, [np.array(held, np.int64) for held in links])

    def modes(self, coupling: Coupling) -> tuple[Mode, ...]:
        """The same as a schedule holds them."""
        return tuple(coupling.step(*mode).mode() for mode in zip(*self, strict=True))

    def cut(self, pieces: Ints, overhead: int, grain: float) -> "Draft":
        """Each mode in so many pieces, spread evenly round the frame.

        Every piece has `overhead` slots and then a whole number of grains, and together they
        have no less beyond their overheads than the mode had.
        """
        mode = np.repeat(np.arange(len(pieces)), pieces)
        piece = np.arange(len(mode)) - (pieces.cumsum() - pieces)[mode]
        grains = np.ceil((self.durations - overhead).clip(1) / grain).astype(np.int64)
        own = (grains[mode] + piece) // pieces[mode]
        durations = overhead + np.ceil(own.clip(1) * grain).astype(np.int64)
        order = np.argsort((piece + mode * _GOLDEN % 1) / pieces[mode], kind="stable")
        return Draft(durations[order], [self.links[at] for at in mode[order]])

    def stretched(self, time: int) -> "Draft":
        """The modes lengthened in proportion, to `time` slots in all."""
        ends = self.durations.cumsum()
        extra = np.floor(ends / ends[-1] * (time - ends[-1])).astype(np.int64)
        return Draft(self.durations + np.diff(extra, prepend=0), self.links)

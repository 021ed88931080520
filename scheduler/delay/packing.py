"""What a window carries of a full queue, if packets must go whole."""

import math
from fractions import Fraction

import numpy as np

from scheduler.frames.purpose import Purpose
from scheduler.schedule import Floats, Ints

_STEPS = 128
"""The most units in the largest packet. Finer sizes are rounded up."""


def packing(purpose: Purpose) -> tuple[float, Floats]:
    """A unit of length, and the mean units that stay empty in a window of 0, 1, 2... units.

    The last entry holds for longer windows. The unit is 0 if packets may be cut. A window that is
    shorter than the largest packet counts as empty, since that packet comes to block the queue.
    """
    if purpose.fragment:
        return 0.0, np.zeros(1)
    scale = math.lcm(*(size.denominator for size in purpose.sizes))
    divisor = Fraction(math.gcd(*(int(size * scale) for size in purpose.sizes)), scale)
    unit = max(divisor, max(purpose.sizes) / _STEPS)
    by_size = np.bincount([math.ceil(size / unit) for size in purpose.sizes], purpose.chances)
    largest = len(by_size) - 1
    if purpose.per_frame:  # Every frame brings the same packets, so the worst case may be the rule.
        return float(unit), np.arange(largest, dtype=float)
    sizes = np.flatnonzero(by_size)
    chances = by_size[sizes] / by_size.sum()
    reached = np.zeros(4 * largest + 1)  # The chance that some packet ends just here.
    reached[0] = 1
    for end in range(1, len(reached)):
        reached[end] = reached[end - sizes[sizes <= end]] @ chances[sizes <= end]
    ends = np.append(0, reached.cumsum())
    empty = [_empty(room, sizes, chances, ends) for room in range(largest, len(reached))]
    return float(unit), np.array([*range(largest), *empty], float)


def _empty(room: int, sizes: Ints, chances: Floats, ends: Floats) -> float:
    """The mean unused room. `ends[x]` is the mean number of packets that end before x, with 0.

    The packet that does not fit heads the next window, so the heads' sizes are a Markov chain.
    """
    rest = room - sizes + 1
    follows = chances * (ends[rest, np.newaxis] - ends[(rest[:, np.newaxis] - sizes).clip(0)])
    heads = chances @ np.linalg.matrix_power((follows + np.eye(len(sizes))) / 2, 32)
    return float(room - heads @ ends[rest] * (chances @ sizes))  # By Wald's identity.

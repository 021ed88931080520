"""The beam's step on a small square with equal line sums: the best of all its permutations.

A mode is saved only where two entries end together, and with large entries that is rare. So this
step looks through every permutation, however short, for those that make two entries equal.
"""

from typing import NamedTuple

import numpy as np

from scheduler.auto.branching import BITS, CHILDREN, tie_break
from scheduler.compiled import compiled, inner
from scheduler.schedule import Floats, Matrix

LARGEST = 8
"""The order up to which there are few enough permutations."""
_ENTRY, _VALUE, _TRAFFIC = 1.5, 0.75, 0.1
"""The cost of an entry, of a different value, and of the traffic of an average entry."""


class _Room(NamedTuple):
    """What the walk works with. Entries go by their place in the flat square."""

    lines: Matrix
    """By entry: a bit for its row and one for its column."""
    tally: Matrix
    """By value: how many entries have it."""
    holder: Matrix
    """By value: the first entry that has it, plus 1. All 0 between uses."""
    choices: Matrix
    """By row: the entries that the mode may take, then -1."""
    gain: Floats
    """By entry: the most that taking it saves."""
    hope: Floats
    """By row: the most that it and the rows below it save."""


@compiled
def expand(
    states: Matrix, times: Matrix, average: float, costs: Floats, durations: Matrix, links: Matrix
) -> int:
    """As `branching.expand`, but a mode is written only in place of a higher cost."""
    n, work = links.shape[1], 0
    lines = np.array([1 << at // n | 1 << n + at % n for at in range(n * n)])
    tally, holder = np.zeros(BITS + 1, np.int64), np.zeros(BITS + 1, np.int64)
    choices, gain, hope = np.empty((n, n + 1), np.int64), np.empty(n * n), np.zeros(n + 1)
    room = _Room(lines, tally, holder, choices, gain, hope)
    mode, tried, taken = np.empty(n, np.int64), np.empty(n, np.int64), np.zeros(n, np.int64)
    saved, squares = np.zeros(n), states.reshape(len(states), n * n)
    for state in range(len(states)):
        left, worst = squares[state], state * CHILDREN
        for entry in left:
            tally[entry & BITS] += 1
        before = _cost(left, room)
        work += 1500
        for first in range(n * n):  # The entry that ends first, and so sets the duration.
            slots = left[first]
            if not slots or not _set_choices(left, first, room):
                continue
            traffic = _TRAFFIC * n * (times[state] - slots) / average
            row = tried[0] = 0
            work += 3 * n * n
            while row >= 0:  # Depth first, as long as the mode could beat the worst one kept.
                at = mode[row] = choices[row, tried[row]]
                tried[row] += 1
                work += 3
                if at < 0:
                    row -= 1
                    continue
                least = before + traffic - saved[row] - gain[at] - hope[row + 1]
                if taken[row] & lines[at] or least > costs[worst] - 0.001:
                    continue
                if row < n - 1:
                    saved[row + 1], taken[row + 1] = saved[row] + gain[at], taken[row] | lines[at]
                    row += 1
                    tried[row] = 0
                    continue
                cost = _cost_after(left, mode, slots, room) + traffic
                work += 5 * n * n
                if cost < costs[worst]:
                    costs[worst], durations[worst] = cost, slots
                    for i in range(n):
                        links[worst, i] = mode[i]
                    for child in range(state * CHILDREN, (state + 1) * CHILDREN):
                        worst = child if costs[child] > costs[worst] else worst
        for entry in left:
            tally[entry & BITS] = 0
    return work


@inner
def _set_choices(left: Matrix, first: int, room: _Room) -> bool:
    """List what may join entry `first` in a mode that it ends; say if every row has something."""
    lines, tally, _, choices, gain, hope = room
    n, slots = len(choices), left[first]
    for row in range(n - 1, -1, -1):
        count, most = 0, 0.0
        for at in range(row * n, row * n + n):
            # Of two equal entries only the earlier counts as first, so no mode comes up twice.
            if at == first or (left[at] >= slots + (at < first) and not lines[at] & lines[first]):
                if left[at] == slots:
                    gain[at] = _ENTRY + _VALUE * (at == first)
                else:
                    gain[at] = _VALUE * (tally[(left[at] - slots) & BITS] > 0)
                choices[row, count] = at
                count, most = count + 1, max(most, gain[at])
        if not count:
            return False
        choices[row, count], hope[row] = -1, hope[row + 1] + most
    return True


@inner
def _cost_after(left: Matrix, mode: Matrix, slots: int, room: _Room) -> float:
    for at in mode:
        left[at] -= slots
    cost = _cost(left, room)
    for at in mode:
        left[at] += slots
    return cost


@inner
def _cost(left: Matrix, room: _Room) -> float:
    """Equal entries of one line never share a mode, so they count as different values."""
    lines, holder = room.lines, room.holder
    entries = values = key = 0
    for at in range(len(left)):
        key = key * 1000003 + left[at]
        if left[at]:
            other = holder[left[at] & BITS]
            entries += 1
            values += not other or lines[other - 1] & lines[at] != 0
            holder[left[at] & BITS] = other or at + 1
    for entry in left:
        holder[entry & BITS] = 0
    return _ENTRY * entries + _VALUE * values + tie_break(key)

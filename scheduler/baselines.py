"""Two plain rules to measure against. They take every problem, and look at no overhead."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np

from scheduler.coupling import Coupling
from scheduler.limited.filling import first_fit, most_links
from scheduler.padding import guarded
from scheduler.schedule import Ints, Problem, Step

Order = Callable[[Coupling, Ints, Ints, Ints], Ints]
"""From the coupling, what is left, the last order and the last mode to the next order."""


def largest_first(problem: Problem) -> Iterable[Step]:
    """The largest demands that may go together, until one is done. A mode costs O(z log z)."""
    return guarded(problem, partial(_in_order, _by_size))


def round_robin(problem: Problem) -> Iterable[Step]:
    """Pairs take turns in a fixed cyclic order, whatever their size. A mode costs O(z).

    The order is that of the matrix's wrapped diagonals. A mode takes every pair that fits, from the
    first that the last mode passed over, and runs until one is done.
    """
    return guarded(problem, partial(_in_order, _by_turns))


def _by_size(coupling: Coupling, left: Ints, order: Ints, mode: Ints) -> Ints:
    return order[np.argsort(-left[order], kind="stable")]


def _by_turns(coupling: Coupling, left: Ints, order: Ints, mode: Ints) -> Ints:
    if not len(mode):
        rows, columns = np.divmod(coupling.places, coupling.receivers)
        return np.argsort((columns - rows) % coupling.receivers, kind="stable")
    passed_over = np.isin(order[: len(mode) + 1], mode, invert=True)
    return np.roll(order, -int(passed_over.argmax()))


def _in_order(next_order: Order, problem: Problem) -> Iterator[Step]:
    """Fill each mode by first fit. Every mode finishes a demand.

    A demand that must not be split keeps its link until it is done. With dead time, that is within
    its mode, which then lasts as long as its largest demand.
    """
    coupling = Coupling.of(problem)
    left, links = coupling.amounts.copy(), np.empty(most_links(coupling), np.int64)
    order, mode = np.arange(len(left)), links[:0]
    is_whole = not problem.split and problem.reconfiguration > 0
    while left.any():
        order = next_order(coupling, left, order, mode)
        order = queue = order[left[order] > 0]
        if not problem.split:
            begun = left[order] < coupling.amounts[order]
            queue = np.concatenate([order[begun], order[~begun]])
        mode = links[: first_fit(coupling, queue, links)].copy()
        duration = left[mode].max() if is_whole else left[mode].min()
        left[mode] = np.maximum(left[mode] - duration, 0)
        yield coupling.step(duration, np.sort(mode))

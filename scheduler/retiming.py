"""Fit the order and the durations of given modes to a guard, which each window pays once."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from scheduler.limits import Lists
from scheduler.schedule import Ints, Problem, Step


def chained(problem: Problem, steps: Sequence[Step]) -> list[Step]:
    """The modes in an order that keeps links lit: next, the one with most links of the last."""
    pairs, modes = _incidence(problem, steps)
    order, is_left = [0], np.ones(len(steps), np.int64)
    for _ in steps[1:]:
        is_left[order[-1]] = 0
        sharing = np.concatenate([modes.row(pair) for pair in pairs.row(order[-1])])
        order.append(int((is_left * (1 + np.bincount(sharing, minlength=len(steps)))).argmax()))
    return [steps[q] for q in order]


def retimed(problem: Problem, steps: Sequence[Step]) -> Iterator[Step]:
    """Lengthen the last mode of each pair that is short, then cut from each what no pair needs."""
    pairs, modes = _incidence(problem, steps)
    durations = np.array([step.duration for step in steps], np.int64)
    spare = -_needs(problem, modes)
    np.add.at(spare, pairs.items, durations[pairs.owners()])
    for pair in np.flatnonzero(spare < 0).tolist():
        if (lack := -spare[pair]) > 0:
            last = modes.row(pair)[-1]
            durations[last] += lack
            spare[pairs.row(last)] += lack
    for q, step in enumerate(steps):
        cut = spare[pairs.row(q)].min(initial=durations[q])
        spare[pairs.row(q)] -= cut
        if cut < durations[q]:
            yield step._replace(duration=int(durations[q] - cut))


def _incidence(problem: Problem, steps: Sequence[Step]) -> tuple[Lists, Lists]:
    """Each mode's pairs, as places in the flat matrix, and each pair's modes."""
    pairs = Lists.of([rows * problem.demand.shape[1] + columns for _, rows, columns in steps])
    return pairs, pairs.inverse(problem.demand.size)


def _needs(problem: Problem, modes: Lists) -> Ints:
    """For how long each pair's link must be open: its demand, and a guard for each window."""
    windows, pairs, demand = np.diff(modes.starts), modes.owners(), problem.demand.ravel()
    if not problem.reconfiguration:
        stays_lit = (np.diff(pairs) == 0) & (np.diff(modes.items) == 1)
        windows -= np.bincount(pairs[1:][stays_lit], minlength=len(windows))
    guards = np.array([math.ceil(problem.guard * count) for count in range(windows.max() + 1)])
    return np.where(demand > 0, demand + guards[windows], 0)

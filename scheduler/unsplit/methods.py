"""`auto` and `quick` for problems in which no demand may be split."""

from collections.abc import Iterable

import numpy as np

from scheduler.classical.min_modes import min_modes
from scheduler.coupling import Coupling
from scheduler.schedule import Problem, Step
from scheduler.search import Search


def auto(search: Search) -> None:
    """Search for the shortest frame until the bound is met or the budget is spent."""
    search.offer(quick(search.problem))
    if not search.problem.limits:
        search.offer(min_modes(search.demand, search.k, search.d))


def quick(problem: Problem) -> Iterable[Step]:
    """Fill each mode with the largest demands that fit."""
    coupling = Coupling.of(problem)
    waiting = np.argsort(-coupling.amounts, kind="stable").tolist()
    while waiting:
        room, taken, left = coupling.capacities.copy(), [], []
        for demand in waiting:
            limits = coupling.limits.row(demand)
            if room[limits].all():
                room[limits] -= 1
                taken.append(demand)
            else:
                left.append(demand)
        waiting = left
        yield coupling.step(coupling.amounts[taken[0]], np.array(taken))

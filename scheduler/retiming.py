"""Fit the order and the durations of given modes to a guard, which each window pays once."""

from collections.abc import Iterator, Sequence

import numpy as np

from scheduler.limits import Lists
from scheduler.schedule import Ints, Problem, Step


class Timing:
    """Modes, and what each of their pairs needs: its demand, and a guard for each window."""

    def __init__(self, problem: Problem, steps: Sequence[Step]) -> None:
        self.steps, receivers = steps, problem.demand.shape[1]
        self.durations = np.array([step.duration for step in steps], np.int64)
        self.pairs = Lists.of([rows * receivers + columns for _, rows, columns in steps])
        """Each mode's, as places in the flat matrix."""
        self.modes = self.pairs.inverse(problem.demand.size)
        """Each pair's."""
        owners = self.modes.owners()
        stays_lit = (np.diff(owners) == 0) & (np.diff(self.modes.items) == 1)
        windows = np.diff(self.modes.starts)
        if not problem.reconfiguration:
            windows -= np.bincount(owners[1:][stays_lit], minlength=len(windows))
        guards = np.array([-(-problem.guard * count // 1) for count in range(windows.max() + 1)])
        self.needs = np.where(problem.demand.ravel(), problem.demand.ravel() + guards[windows], 0)

    def chained(self) -> list[Step]:
        """The modes in an order that keeps links lit: next, the one with most of the last one's."""
        order, shared = [0], np.zeros(len(self.steps), np.int64)
        for _ in self.steps[1:]:
            shared = shared.clip(max=0)
            shared[order[-1]] = -len(self.pairs.items)
            for pair in self.pairs.row(order[-1]):
                shared[self.modes.row(pair)] += 1
            order.append(int(shared.argmax()))
        return [self.steps[q] for q in order]

    def fitted(self, durations: Ints) -> Iterator[Step]:
        """Lengthen each pair's last mode until it has enough, then trim what no pair needs."""
        durations, spare = durations.copy(), -self.needs
        np.add.at(spare, self.pairs.items, durations[self.pairs.owners()])
        last = self.modes.items[self.modes.starts[1:] - 1]
        for q in range(len(durations)):
            pairs = self.pairs.row(q)
            lack = -spare[pairs[last[pairs] == q]].min(initial=0)
            durations[q] += lack
            spare[pairs] += lack
        for q, step in enumerate(self.steps):
            cut = spare[self.pairs.row(q)].min(initial=durations[q])
            spare[self.pairs.row(q)] -= cut
            if cut < durations[q]:
                yield step._replace(duration=int(durations[q] - cut))

    def shortest(self) -> Ints:
        """Durations from a linear program, rounded. They may fall a little short."""
        from scipy.optimize import linprog
        from scipy.sparse import csr_array

        shape, unit = (len(self.needs), len(self.steps)), self.needs.max() / 1e6
        holds = csr_array((np.ones(len(self.modes.items)), *self.modes[::-1]), shape)
        answer = linprog(np.ones(shape[1]), -holds, -self.needs / unit)
        return self.durations if answer.x is None else np.rint(answer.x * unit).astype(np.int64)

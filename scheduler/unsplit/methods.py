"""`auto` and `quick` for problems in which no demand may be split."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from scheduler.auto.budget import Budget, Spent
from scheduler.auto.greedy import rough
from scheduler.bounds import fewest_modes, least_time
from scheduler.classical.min_modes import min_modes
from scheduler.coupling import Coupling
from scheduler.limits import Payload
from scheduler.schedule import Ints, Problem, Step
from scheduler.search import Search
from scheduler.unsplit import sequencing, windows
from scheduler.unsplit.annealing import Setting, anneal
from scheduler.unsplit.listing import FOR_EVER, listed, slack, urgency

_LINKS = 10**6
"""About the most links in all modes together that a list is allowed to make with d = 0."""
_CELLS = 2 * 10**7
"""The most numbers in a board, which bounds the memory."""
_SEQUENCED = 1100
"""The most demands for which sequencing pays."""
X = dict(hot=0.3, cool=0.01, crowd=2.0, cold=8.0, dc=0.3)


def quick(problem: Problem) -> Iterable[Step]:
    """The better of two lists: the largest demands first, or the most urgent."""
    if not problem.demand.any():
        return ()
    coupling, d = Coupling.of(problem), rough(problem.reconfiguration)
    is_whole = problem.reconfiguration > 0
    patience = FOR_EVER if is_whole else _patience(coupling, least_time(problem), 0)

    def score(starts: Ints) -> tuple[float, int]:
        time, modes = windows.extent(coupling, starts)
        return time + d * modes, modes

    priorities = coupling.amounts, urgency(coupling, d)
    lists = (listed(coupling, priority, patience)[0] for priority in priorities)
    return windows.steps(coupling, min(lists, key=score))


def _patience(coupling: Coupling, least: int, excess: float) -> Ints:
    """For a frame that is this share above `least`. No more than `_LINKS` links will be made."""
    total, demands = float(coupling.amounts.sum()), len(coupling.amounts)
    needed = int(total / _LINKS) if demands * total / least > _LINKS else 0
    return slack(coupling, least * (1 + excess)).clip(needed)


def auto(search: Search) -> None:
    """Search for the shortest frame until the bound is met or the budget is spent."""
    if not search.demand.any():
        search.offer(())
        return
    with suppress(Spent):
        _Portfolio(search).run()


class _Portfolio:
    """The state of one search. `best` is the best starts so far, even if they exceed the cap."""

    def __init__(self, search: Search) -> None:
        self.search, self.budget, self.dice = search, Budget(search), np.random.default_rng(0)
        problem = search.problem
        if not problem.limits and 1 < search.k == min(search.demand.shape):  # k bars nothing.
            problem = replace(
                problem, limits=Payload(problem.payload.limits[:-1], problem.demand.shape)
            )
        self.coupling, self.fewest = Coupling.of(problem), fewest_modes(problem)
        self.least, self.demands = least_time(problem), len(self.coupling.amounts)
        self.cap = min(search.max_modes or self.demands, self.demands)
        self.d = max(rough(search.d), 1e-300) if search.d else 0.0
        self.best, self.rank = np.zeros(0, np.int64), (self.demands, Fraction(0), 0)
        """Modes beyond the cap, frame time, modes. Less is better."""

    def run(self) -> None:
        """Go on until `Spent` is raised, or nothing is left that could be afforded."""
        self.start()
        if self.d:
            self.anneal(1, self.d)
            return
        if self.rank[0]:
            self.anneal(0.5, 1e-9)
        self.vary_lists(0.05 if self.demands <= _SEQUENCED else 0.7)
        if self.demands <= _SEQUENCED:
            self.sequence(0.3 if self.cap < self.demands else 0.7)
        self.anneal(1, 0.0)

    def offer(self, starts: Ints) -> None:
        """Keep these starts if they are the best so far."""
        time, modes = windows.extent(self.coupling, starts)
        rank = max(modes - self.cap, 0), time + self.search.d * modes, modes
        self.budget.work += 10**5 + 100 * self.demands
        if rank < self.rank:
            self.best, self.rank = starts, rank
            self.search.offer(windows.steps(self.coupling, starts))
            self.budget.work += 2000 * modes + 100 * modes * self.demands / self.fewest
        if self.search.proved:
            raise Spent

    @property
    def is_shortest(self) -> bool:
        """Whether only the number of modes is left to improve."""
        return self.rank[:2] <= (0, self.search.floor[0])

    def start(self) -> None:
        """Whatever the budget, match `quick`, and keep to any cap on the textbook switch."""
        search, coupling = self.search, self.coupling
        patiences = [FOR_EVER] if self.d else [_patience(coupling, self.least, 0), FOR_EVER]
        for patience in patiences:
            for priority in (urgency(coupling, self.d), coupling.amounts):
                starts, work = listed(coupling, priority, patience)
                self.budget.work += work
                self.offer(starts)
        if not search.problem.limits and (self.rank[0] or self.fewest * search.demand.size < 10**8):
            self.offer(windows.starts_of(coupling, min_modes(search.demand, search.k, search.d)))
        self.budget.spend(0)

    def vary_lists(self, until: float) -> None:
        """List with random priorities and patience, until that share of the budget is used."""
        urgent = urgency(self.coupling, 0)
        while self.budget.used < until and not self.is_shortest:
            noise = self.dice.lognormal(0, 10 ** self.dice.uniform(-3, 0), self.demands)
            gap = float(self.rank[1] / self.least - 1)
            excess = (
                gap * self.dice.uniform(-1, 1)
                if self.cap < self.demands
                else -self.dice.random() * gap
            )
            starts, work = listed(
                self.coupling, urgent * noise, _patience(self.coupling, self.least, excess)
            )
            self.offer(starts)
            self.budget.spend(work + 100 * len(self.coupling.limits.items))

    def sequence(self, until: float) -> None:
        """Tighten the deadline by random steps. Limits of several links count once they break."""
        coupling, search, starts = self.coupling, self.search, self.best
        blame, shared = np.ones(self.demands), np.zeros(0, np.int64)
        rivals = sequencing.rivals(coupling, starts, shared, self.dice)
        while self.budget.used < until:
            time, least = windows.extent(coupling, starts)[0], math.ceil(search.floor[0])
            if time <= least:
                return
            deadline = time - 1 - int((time - least) * self.dice.random() ** 3 / 2)
            if len(shared):
                rivals = sequencing.rivals(coupling, starts, shared, self.dice)
                self.budget.work += 5000 * self.demands + 10 * self.demands**2
            outcome, found, work = sequencing.sequence(
                coupling.amounts, rivals, deadline, starts, blame
            )
            blame = 1 + 0.95 * (blame - 1)
            if outcome == sequencing.IMPOSSIBLE and not len(shared):
                search.floor = Fraction(deadline + 1), self.fewest
            elif outcome == sequencing.FOUND:
                broken = sequencing.broken(coupling, found)
                shared, starts = np.union1d(shared, broken), starts if len(broken) else found
                self.offer(starts)
            self.budget.spend(work + 10**5)

    def anneal(self, until: float, d: float) -> None:
        """Cool from the best starts, again and again, each time for twice as long."""
        typical = float(self.coupling.amounts.mean())
        began, starts, last_round = self.budget.used, self.best, -1.0
        while (used := self.budget.used) < until and not self.search.proved:
            cells = self.rank[2] * len(self.coupling.capacities)
            if cells > _CELLS or (not d and self.demands > 10 * _SEQUENCED):
                return
            this_round, cooled = divmod(math.log2(1 + 63 * (used - began) / (until - began)), 1)
            if this_round != last_round:
                starts, last_round = self.best, this_round
            heat = X["hot"] * typical / self.fewest * X["cool"] ** cooled
            price = typical * self.demands if self.rank[0] else d
            crowding = X["dc"] * min(price, typical / self.fewest)
            if not d:
                heat, crowding = heat, X["crowd"] * heat
                if self.is_shortest:
                    heat, crowding = 0.03 * 0.2**cooled, 0.03 * X["cold"]
            setup = 4 * 10**5 + 300 * len(self.coupling.limits.items) + 4 * cells
            setting = Setting(price, self.cap, heat, crowding, 5 * setup)
            best, starts = anneal(self.coupling, starts, setting, int(self.dice.integers(2**62)))
            self.offer(best)
            self.budget.spend(setup + setting.work)

"""`auto` and `quick` for any limits."""

import random
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from scheduler.auto import shakes
from scheduler.auto.budget import Budget, Spent
from scheduler.auto.greedy import HEAT, rough
from scheduler.auto.plan import Plan
from scheduler.auto.pool import Pool
from scheduler.bounds import fewest_modes, least_time
from scheduler.coupling import Coupling
from scheduler.limited.board import Seating
from scheduler.limited.filling import most_links
from scheduler.limited.flows import in_least_time
from scheduler.limited.nesting import network_of
from scheduler.limited.priced import Setting, priced
from scheduler.limited.repair import shorten
from scheduler.schedule import Ints, Problem, Step
from scheduler.search import Search


def quick(problem: Problem) -> Iterable[Step]:
    """Schedule in one compiled pass."""
    if not problem.demand.any():
        return ()
    coupling = Coupling.of(problem)
    return _one_pass(coupling, rough(problem.reconfiguration)).steps(coupling.receivers)


def _one_pass(coupling: Coupling, d: float) -> Plan:
    largest = int(coupling.amounts.max())
    # No mode counts as free, which spares a crowd of short ones.
    felt = min(max(d, largest / 2000), largest * 2000.0)
    batches = priced(coupling, coupling.amounts, Setting(felt, HEAT, 1))
    return Plan.join(*(batch for batch, _ in batches))


def auto(search: Search) -> None:
    """Search for the shortest frame until the bound is met or the budget is spent."""
    if not search.demand.any():
        search.offer(())
        return
    with suppress(Spent):
        _Portfolio(search).run()


class _Portfolio:
    """The state of one search."""

    def __init__(self, search: Search) -> None:
        self.search, self.coupling = search, Coupling.of(search.problem)
        self.least, self.fewest = least_time(search.problem), fewest_modes(search.problem)
        self.network = network_of(self.coupling)
        self.budget = Budget(search)
        self.pool = Pool(self.budget)
        self.dice = random.Random(0)
        d = min(max(rough(search.d), self.least / self.fewest / 3000), self.least)
        self.setting = Setting(float(d), HEAT, 1)

    def run(self) -> None:
        """Go on until `Spent` is raised."""
        self.start()
        self.tune()
        self.seating = Seating.of(self.coupling)
        while True:
            self.improve()

    def improve(self) -> None:
        """Shake one of the best plans, and shorten it."""
        plans = self.pool.plans
        plan = plans[min(int(self.dice.expovariate(0.9)), len(plans) - 1)]
        shaken = self.shake(plan)
        self.pool.add(
            shorten(shaken, self.coupling, self.seating, self.least, self.dice, self.budget)
        )
        self.budget.spend(2 * 10**5)

    def shake(self, plan: Plan) -> Plan:
        """One of the shakes, or one time in six none."""
        roll = self.dice.randrange(6)
        if roll == 0 and len(plan.durations) > self.fewest:
            return shakes.drop(plan, self.dice, self.setting.d)
        if roll == 1:
            return shakes.split(plan, self.dice)
        if roll == 2:
            return shakes.tilt(plan, self.dice)
        if roll >= 4:
            return shakes.rebuild(plan, self.dice, self.complete)
        return plan

    def complete(self, part: Plan) -> Plan:
        """Cover what `part` leaves by the best of three passes."""
        left = part.unmet(self.search.demand).ravel()[self.coupling.places].clip(0)
        passes = (self.build(left, self.near_setting(0.8)) for _ in range(3))
        return min((Plan.join(part, rest) for rest in passes), key=self.pool.rank)

    def start(self) -> None:
        """Whatever the budget, make a schedule. Where limits nest, reach L and keep to any cap."""
        search, coupling = self.search, self.coupling
        if self.network and not search.d:
            self.add_steps(in_least_time(coupling, self.network, self.least))
        else:
            self.pool.add(_one_pass(coupling, rough(search.d)))
        if self.network and (search.d or search.best is None):
            pattern = coupling._replace(amounts=np.sign(coupling.amounts))
            self.add_steps(
                Step(int(search.demand[rows, columns].max()), rows, columns)
                for _, rows, columns in in_least_time(pattern, self.network, self.fewest)
            )
        if search.best is None:
            self.pool.add(_one_pass(coupling, np.inf))

    def add_steps(self, steps: Iterable[Step]) -> None:
        """Add modes that are not yet a plan."""
        self.pool.add(Plan.of(steps, self.coupling.receivers, most_links(self.coupling)))

    def tune(self) -> None:
        """Spend a tenth of the budget on passes, each set near the best one so far."""
        best, setting = None, self.setting
        for _ in range(300):
            plan = self.build(self.coupling.amounts, setting)
            self.pool.add(plan)
            if best is None or self.pool.rank(plan) < best:
                best, self.setting = self.pool.rank(plan), setting
            if self.budget.used > 0.1:
                break
            setting = self.near_setting(1.3)

    def near_setting(self, spread: float) -> Setting:
        """A random setting near the best known."""
        d, heat = (x * self.dice.lognormvariate(0, spread) for x in self.setting[:2])
        return Setting(d, max(heat, 0.002), self.dice.randrange(3))

    def build(self, amounts: Ints, setting: Setting) -> Plan:
        """A plan that covers `amounts`."""
        batches = []
        for batch, work in priced(self.coupling, amounts, setting):
            batches.append(batch)
            self.budget.spend(work + 5 * 10**4)
        return Plan.join(*batches)

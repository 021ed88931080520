"""`auto` and `quick` for any limits."""

from collections.abc import Iterable
from contextlib import suppress

from scheduler.auto.budget import Spent
from scheduler.auto.greedy import rough
from scheduler.coupling import Coupling
from scheduler.limited.priced import quick_plan
from scheduler.schedule import Problem, Step
from scheduler.search import Search


def quick(problem: Problem) -> Iterable[Step]:
    """Schedule at once, by priced passes."""
    if not problem.demand.any():
        return ()
    coupling = Coupling.of(problem)
    return quick_plan(coupling, rough(problem.reconfiguration)).steps(coupling.receivers)


def auto(search: Search) -> None:
    """Search for the shortest frame until the bound is met or the budget is spent."""
    from scheduler.limited.portfolio import Portfolio

    if not search.demand.any():
        search.offer(())
        return
    with suppress(Spent):
        Portfolio(search).run()

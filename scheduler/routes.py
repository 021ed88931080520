"""`auto` and `quick` take every problem. Here each goes to the code that is tuned for its kind.

That code is slow to import, so only what is needed is.
"""

from collections.abc import Iterable

from scheduler.schedule import Problem, Step
from scheduler.search import Search


def auto(search: Search) -> None:
    """Search for the shortest frame until the bound is met or the budget is spent."""
    if search.problem.guard:
        from scheduler import guards

        guards.auto(search, auto)
    elif not search.problem.split:
        from scheduler.unsplit import methods as unsplit

        unsplit.auto(search)
    elif search.problem.limits:
        from scheduler.limited import methods as limited

        limited.auto(search)
    else:
        from scheduler.auto import portfolio

        portfolio.auto(search)


def quick(problem: Problem) -> Iterable[Step]:
    """Schedule at once, without a search."""
    if problem.guard:
        from scheduler import guards

        return guards.quick(problem, quick)
    if not problem.split:
        from scheduler.unsplit import methods as unsplit

        return unsplit.quick(problem)
    if problem.limits:
        from scheduler.limited import methods as limited

        return limited.quick(problem)
    from scheduler.auto import greedy

    return greedy.quick(problem.demand, problem.transponders, problem.reconfiguration)

"""`auto` and `quick` with a guard, by way of problems that have none."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction

from scheduler.bounds import with_guards
from scheduler.padding import guarded, padded, unguarded
from scheduler.schedule import Problem, Step
from scheduler.search import Search, score


def auto(search: Search, search_without_guard: Callable[[Search], None]) -> None:
    """Search for the shortest frame until the bound is met or the budget is spent."""
    problem = search.problem
    if problem.split:
        part = replace(search, problem=unguarded(problem), progress=None, best=None)
        search_without_guard(part)
        if part.best is not None:
            search.offer(padded(problem, part.best))
    if not problem.split or not problem.reconfiguration:
        part = replace(search, problem=_one_window(problem), progress=None, best=None)
        search_without_guard(part)
        if part.best is not None:
            search.offer(part.best)


def quick(
    problem: Problem, quick_without_guard: Callable[[Problem], Iterable[Step]]
) -> Iterable[Step]:
    """Schedule at once, without a search."""
    found = [tuple(guarded(problem, quick_without_guard))]
    if not problem.reconfiguration:
        found.append(tuple(quick_without_guard(_one_window(problem))))
    return min(found, key=lambda steps: score(steps, problem.reconfiguration))


def _one_window(problem: Problem) -> Problem:
    return replace(problem, demand=with_guards(problem), guard=Fraction(0), split=False)

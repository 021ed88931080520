"""`auto` and `quick` with a guard, by way of problems that have none."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from scheduler.bounds import least_time, with_guards
from scheduler.padding import unguarded
from scheduler.retiming import chained, retimed
from scheduler.schedule import Problem, Step, transmission_time
from scheduler.search import Search, score


class _StandIn(NamedTuple):
    """A problem without a guard whose modes, each made `padding` longer, nearly answer ours."""

    problem: Problem
    padding: int
    share: float
    """Of the effort."""


def auto(search: Search, search_without_guard: Callable[[Search], None]) -> None:
    """Search each stand-in in turn, until no frame can be shorter or the time is up."""

    def relay(frame: Fraction, _: Fraction) -> None:
        if search.best is None and search.progress:
            search.progress(frame, search.floor[0])
        search.report()

    left = 1.0
    for stand_in in _stand_ins(search.problem):
        seconds = search.time_limit
        if seconds is not None:
            seconds = max(seconds - search.elapsed, 0) * stand_in.share / left
        if search.best is not None:
            is_shortest = score(search.best, search.d)[0] <= search.floor[0]
            if is_shortest or seconds == 0:
                return
        effort, left = search.effort * stand_in.share, left - stand_in.share
        part = Search(stand_in.problem, effort, seconds, search.max_modes)
        part.progress = relay if search.progress else None
        try:
            search_without_guard(part)
        finally:  # After Ctrl-C too.
            if part.best is not None:
                search.offer(_answer(search.problem, stand_in, part.best))
        if not search.problem.split:  # The two problems are the same, so a proof holds for both.
            search.floor = max(search.floor, part.floor)


def quick(
    problem: Problem, quick_without_guard: Callable[[Problem], Iterable[Step]]
) -> Iterable[Step]:
    """The better of the first two stand-ins, unless the first is within a guard of L."""
    found: list[Sequence[Step]] = []
    enough = least_time(problem, with_guards(problem)) + problem.guard
    for stand_in in _stand_ins(problem)[:2]:
        if not found or transmission_time(found[0]) > enough:
            found.append(_answer(problem, stand_in, tuple(quick_without_guard(stand_in.problem))))
    return min(found, key=lambda steps: score(steps, problem.reconfiguration))


def _stand_ins(problem: Problem) -> list[_StandIn]:
    """The first leaves room for every guard, so its frame can be told as progress."""
    d, guard, slots = problem.reconfiguration, problem.guard, math.ceil(problem.guard)
    prepaid = replace(problem, demand=with_guards(problem), guard=Fraction(0))
    one_window, padded = replace(prepaid, split=False), unguarded(problem)
    if not problem.split:
        return [_StandIn(one_window, 0, 1)]
    if not d:
        lit = replace(prepaid, reconfiguration=guard / 4)  # Only some of a mode's links are new.
        return [_StandIn(one_window, 0, 0.4), _StandIn(padded, slots, 0.4), _StandIn(lit, 0, 0.2)]
    if guard == slots:
        return [_StandIn(padded, slots, 1)]
    # One more slot for each pair pays the fractions of several guards.
    demand = problem.demand + (problem.demand > 0)
    rounded_down = replace(prepaid, demand=demand, reconfiguration=d + slots - 1)
    return [_StandIn(padded, slots, 0.5), _StandIn(rounded_down, slots - 1, 0.5)]


def _answer(problem: Problem, stand_in: _StandIn, steps: Sequence[Step]) -> Sequence[Step]:
    """A stand-in's steps, as steps for the problem."""
    steps = [step._replace(duration=step.duration + stand_in.padding) for step in steps]
    if not steps or not stand_in.problem.split:
        return steps
    if not problem.reconfiguration:
        return list(retimed(problem, chained(problem, steps)))
    return list(retimed(problem, steps)) if problem.guard % 1 else steps

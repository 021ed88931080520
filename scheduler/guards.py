"""`auto` and `quick` with a guard, by way of problems that have none."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from scheduler.bounds import least_time, with_guards
from scheduler.retiming import Timing
from scheduler.schedule import Problem, Step, transmission_time
from scheduler.search import Search, score

_RETIMED = 20_000
"""The most links, in all modes together, for which a linear program is solved."""
X = [4, 32]


class _StandIn(NamedTuple):
    """A problem without a guard whose modes, each made `padding` longer, nearly answer ours."""

    problem: Problem
    padding: int
    share: float
    """Of the effort."""


def _stand_ins(problem: Problem) -> list[_StandIn]:
    """The first is sure to leave room for every guard."""
    d, guard, bare = problem.reconfiguration, problem.guard, replace(problem, guard=Fraction(0))
    whole, prepaid = math.ceil(guard), replace(bare, demand=with_guards(problem))
    one_window, padded = replace(prepaid, split=False), replace(bare, reconfiguration=d + whole)
    if not problem.split:
        return [_StandIn(one_window, 0, 1)]
    if not d:  # A further mode costs only a part of a guard, as few of its links are new.
        lit = (_StandIn(replace(prepaid, reconfiguration=guard / part), 0, 0.2) for part in X)
        return [_StandIn(one_window, 0, 0.4), _StandIn(padded, whole, 0.2), *lit]
    if guard == whole:
        return [_StandIn(padded, whole, 1)]
    # One more slot for each pair pays the fractions of several guards.
    demand = problem.demand + (problem.demand > 0)
    rounded_down = replace(bare, demand=demand, reconfiguration=d + whole - 1)
    return [_StandIn(padded, whole, 0.5), _StandIn(rounded_down, whole - 1, 0.5)]


def auto(search: Search, search_without_guard: Callable[[Search], None]) -> None:
    """Search each stand-in in turn, until no frame can be shorter or the budget is spent."""

    def relay(frame: Fraction, _: Fraction) -> None:
        if search.best is None and search.progress:
            search.progress(frame, search.floor[0])
        search.report()

    left = 1.0
    for stand_in in _stand_ins(search.problem):
        limit = search.time_limit
        if limit is not None:
            limit = max(limit - search.elapsed, 0) * stand_in.share / left
        if search.best is not None and (
            limit == 0 or score(search.best, search.d)[0] <= search.floor[0]
        ):
            return
        effort, left = search.effort * stand_in.share, left - stand_in.share
        part = Search(stand_in.problem, effort, limit, search.max_modes, search.progress and relay)
        try:
            search_without_guard(part)
        finally:  # After Ctrl-C too.
            if part.best is not None:
                search.offer(steps := _answer(search.problem, stand_in, part.best))
        if not search.problem.split:  # The two problems are the same, and so are their bounds.
            search.floor = max(search.floor, part.floor)
        elif part.best and stand_in.problem.split and (not search.d or search.problem.guard % 1):
            _retime(search, steps)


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


def _answer(problem: Problem, stand_in: _StandIn, steps: Sequence[Step]) -> Sequence[Step]:
    """A stand-in's steps, as steps for the problem."""
    steps = [step._replace(duration=step.duration + stand_in.padding) for step in steps]
    if not (steps and stand_in.problem.split) or (
        problem.reconfiguration and not problem.guard % 1
    ):
        return steps
    timing = Timing(problem, steps)
    if not problem.reconfiguration:
        timing = Timing(problem, timing.chained())
    return list(timing.fitted(timing.durations))


def _retime(search: Search, steps: Sequence[Step]) -> None:
    """Offer the best durations for these modes, and again whenever that has left a mode out."""
    while sum(len(step.rows) for step in steps) <= _RETIMED:
        timing = Timing(search.problem, steps)
        steps = list(timing.fitted(timing.shortest()))
        search.offer(steps)
        if len(steps) == len(timing.steps):
            return

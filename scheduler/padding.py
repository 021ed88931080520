"""The plain way to allow for a guard: begin every mode with it."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction

from scheduler.schedule import Link, Mode, Problem, Step


def unguarded(problem: Problem) -> Problem:
    """The problem in which the guard, rounded up to slots, is more dead time."""
    dead = problem.reconfiguration + math.ceil(problem.guard)
    return replace(problem, reconfiguration=dead, guard=Fraction(0))


def padded(problem: Problem, steps: Iterable[Step]) -> Iterable[Step]:
    """Steps for `unguarded(problem)`, as steps for the problem."""
    guard = math.ceil(problem.guard)
    return (step._replace(duration=step.duration + guard) for step in steps)


def guarded(problem: Problem, rule: Callable[[Problem], Iterable[Step]]) -> Iterable[Step]:
    """The steps of a rule that knows no guard."""
    return padded(problem, rule(unguarded(problem))) if problem.guard else rule(problem)


def with_room_for_guards(problem: Problem, modes: Sequence[Mode]) -> tuple[Mode, ...]:
    """Modes that were made without a guard, lengthened wherever a window begins."""
    lengthened, lit = [], set[Link]()
    for duration, links in modes:
        begins = problem.reconfiguration > 0 or not lit.issuperset(links)
        lengthened.append(Mode(duration + math.ceil(problem.guard) * begins, links))
        lit = set(links)
    return tuple(lengthened)

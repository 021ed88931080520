"""The search for plans of low delay: race drafts of many shapes, and anneal the best."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scheduler.auto.budget import SECOND
from scheduler.checker import check
from scheduler.coupling import Coupling
from scheduler.delay.board import DICE, Board, appraise
from scheduler.delay.drafts import Draft
from scheduler.delay.estimate import Goal
from scheduler.delay.moves import anneal
from scheduler.frames.purpose import Purpose
from scheduler.limited.filling import most_links
from scheduler.schedule import Schedule
from scheduler.solver import Method

_LONGEST = 2**50
"""Longer times are not exact in floats."""
_CELLS = 10**7
"""The most numbers in one of a board's arrays, unless a start needs more."""
T = dict(hot=0.1, cold=0.003, P=[0.45, 0.8, 0.93, 0.97, 0.985], log=0)


def delay_plans(starts: Sequence[Schedule], method: Method, purpose: Purpose) -> list[Schedule]:
    """Up to four plans that fit the frame and cover the demand, the least estimated delay first."""
    longest = min(filter(None, (purpose.length, purpose.max_frame_time, _LONGEST)))
    starts = [
        start
        for start in starts
        if 0 < start.frame_time <= longest and len(start.modes) <= (method.max_modes or math.inf)
    ]
    if not starts or not purpose.offered.any():
        return []
    search = _Search(starts, method, purpose, longest)
    plans = (
        replace(starts[0], modes=found.draft.modes(search.coupling), optimal=False)
        for found in search.run()
    )
    return [plan for plan in {plan.modes: plan for plan in plans}.values() if not check(plan)]


class _Found(NamedTuple):
    faults: float
    cost: float
    draft: Draft

    def rank(self) -> tuple[float, float]:
        return self.faults, self.cost


class _Search:
    def __init__(self, starts, method, purpose, longest) -> None:
        problem = starts[0].problem
        wanted = (problem.demand > 0) | (purpose.offered > 0)
        self.coupling = Coupling.of(replace(problem, demand=wanted.astype(np.int64)))
        self.goal = Goal.of(problem, purpose, self.coupling.places)
        self.starts = [Draft.of(start.modes, self.coupling) for start in starts]
        self.width = most_links(self.coupling)
        modes = max(len(start.modes) for start in starts)
        affordable = _CELLS // max(self.width, len(self.coupling.capacities))
        self.most_modes = min(
            max(modes, min(3 * modes + 256, affordable)), method.max_modes or _CELLS
        )
        d = problem.reconfiguration
        self.times = np.array(
            [max(math.floor(longest - d * n), 0) for n in range(self.most_modes + 1)]
        )
        effort = method.effort / (20 if method.algorithm == "quick" else 1)
        self.work = effort * SECOND * min(5, len(self.coupling.places) ** 2 / 800 + 0.05)
        self.seed = 0

    def run(self) -> list[_Found]:
        field = sorted((self.judge(draft) for draft in self.drafts()), key=_Found.rank)[:6]
        if T["log"]:
            print([(len(f.draft.durations), round(f.cost / self.packets)) for f in field])
        field = sorted(
            (self.improve(f, 0.25 / len(field), self.goal) for f in field), key=_Found.rank
        )
        if T["log"]:
            print([(len(f.draft.durations), round(f.cost / self.packets)) for f in field])
        best = self.improve(field[0], 0.65, self.goal)
        if T["log"]:
            print(best.cost / self.packets)
        leaning = self.improve(
            best, 0.1, self.goal._replace(tail=4 * best.cost / self.packets), 0.3
        )
        return sorted([best, leaning, *field[:2]], key=_Found.rank)

    @property
    def packets(self) -> float:
        packets = self.goal.pairs[:, 1] / self.goal.size
        return float((np.ceil(packets) if self.goal.per_frame else packets).sum())

    def drafts(self) -> Iterator[Draft]:
        goal = self.goal
        for start in self.starts:
            yield start
            weights = np.sqrt(start.durations / start.durations.max())
            for most in (1, 2, 3, 4, 6, 8, 12, 16, 24, 32):
                pieces = np.rint(most * weights).clip(1).astype(np.int64)
                if pieces.sum() > self.most_modes:
                    break
                draft = start.cut(pieces, math.ceil(goal.guard), 1.0)
                if draft.durations.sum() <= (time := self.times[pieces.sum()]):
                    yield draft.stretched(time) if goal.length else draft

    def board(self, draft: Draft) -> Board:
        modes = min(self.most_modes, 2 * len(draft.durations) + 32)
        return Board.of(draft, self.coupling, modes, self.width)

    def judge(self, draft: Draft) -> _Found:
        cost, faults = appraise(self.board(draft), self.goal, 0.0)
        return _Found(faults if cost < math.inf else cost, cost, draft)

    def improve(self, found: _Found, share: float, goal: Goal, warmth: float = 1) -> _Found:
        board = self.board(found.draft)
        self.seed += 1
        board.tally[DICE] = self.seed
        fine = 1000 * found.cost
        steps = max(30, int(share * self.work / 5e7))
        for heat in np.geomspace(warmth * T["hot"], T["cold"], steps):
            cost, _ = appraise(board, goal, fine)
            scale = cost / board.links[:, 0].sum()
            anneal(
                board,
                self.coupling,
                goal,
                self.times,
                fine,
                heat * scale,
                int(share * self.work / steps),
                np.array(T["P"]),
            )
        return self.judge(board.draft())

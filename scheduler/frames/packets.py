"""Plans whose windows carry the traffic in whole packets."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from scheduler.bounds import busiest_load
from scheduler.frames.carrying import RESIDUE, Carrier
from scheduler.frames.draft import Draft
from scheduler.frames.drafter import BRIEF, FULL, MANY_PAIRS, QUICK, Drafter
from scheduler.frames.purpose import Purpose
from scheduler.schedule import Floats, Schedule
from scheduler.solver import Method

_MARGIN = 1.04
"""Carried over offered, where no frame length says how much there can be."""
_NEARLY = 0.97
"""A mix may carry more than the model says, so a plan that gets this far is worth a verdict."""
_MOST_PLANS, _GROWTH, _GROWTHS = 6, 2, 14


def whole_packet_plans(shortest: Schedule, method: Method, purpose: Purpose) -> Iterator[Schedule]:
    """Plans that cover the demand and carry the peak in whole packets, the most promising first.

    There are none if none was found. It takes some dozens of quick passes and, if the method
    searches, a few brief searches and a full one.
    """
    if not purpose.peak.any():
        return
    drafter = Drafter(shortest.problem, method, Carrier(purpose, shortest.guard))
    if purpose.length is None:
        plans = _in_free_frame(drafter, purpose, shortest.frame_time)
    else:
        plans = _in_fixed_frame(drafter, purpose, purpose.length)
    seen = set()
    for plan in plans:
        if (modes := plan.modes) not in seen:
            seen.add(modes)
            yield replace(shortest, modes=modes, optimal=False)
        if len(seen) == _MOST_PLANS:
            return


def _in_fixed_frame(drafter: Drafter, purpose: Purpose, length: Fraction) -> Iterator[Draft]:
    """The plans with the most headroom. Spare time that is to stay idle is first left so."""
    needed = 1.0 if purpose.per_frame else float(length)
    top = float(length) / busiest_load(drafter.problem, purpose.peak)
    if top < needed * (1 - RESIDUE):
        return
    leaves_idle = purpose.spare_weights is None
    modest = needed * (1 if purpose.per_frame else _MARGIN)
    if leaves_idle and drafter.draft(purpose.peak * modest, length):
        yield from sorted(drafter.fitting.values(), key=lambda plan: plan.frame_time)[:3]

    just_enough = purpose.peak * needed * (1 + 4 * RESIDUE * bool(purpose.variability))
    drafter.draft(just_enough, length)
    drafter.push(lambda level: (purpose.peak * level, length), needed, top)
    for effort in BRIEF, FULL:
        if not drafter.fitting:
            drafter.draft(just_enough, length, effort)
    if not drafter.fitting and drafter.carrier.is_mix:
        drafter.draft(just_enough * _NEARLY, length)
    plans = sorted(drafter.fitting.values(), key=Draft.rank, reverse=True)
    if not leaves_idle:
        plans = plans[: 1 if np.count_nonzero(purpose.peak) > MANY_PAIRS else None]
        for plan in plans:
            plan.fill(length)
    yield from sorted(plans, key=Draft.rank, reverse=True)


def _in_free_frame(drafter: Drafter, purpose: Purpose, least: Fraction) -> Iterator[Draft]:
    """The shortest plans with a margin, and then those with a wider or a narrower one."""
    cap = purpose.max_frame_time
    if purpose.per_frame:
        plans = _shortest(drafter, purpose.peak)
    else:
        plans = _grown(drafter, purpose.peak, max(float(least), 1))
    first = next(plans, None)
    if cap and (first is None or first.frame_time > cap):
        drafter.fitting.clear()
        filling = replace(purpose, spare_weights=None if purpose.per_frame else purpose.peak)
        yield from list(_in_fixed_frame(drafter, filling, cap))[:2]
    if first:
        yield first
        yield from plans


def _shortest(drafter: Drafter, amounts: Floats) -> Iterator[Draft]:
    """The plans for amounts that do not grow with the frame."""
    endless, plans = Fraction(2**62), list[Draft]()
    drafter.draft(amounts, endless)
    plans += drafter.fitting.values()
    if drafter.method.searches and (searched := drafter.draft(amounts, endless, FULL)):
        plans.append(searched)
    yield from sorted(plans, key=lambda plan: plan.frame_time)


def _grown(drafter: Drafter, rates: Floats, least: float) -> Iterator[Draft]:
    """For each margin, the shortest frame that holds what arrives in it."""
    slack = 1 / busiest_load(drafter.problem, rates) - 1
    if slack < -RESIDUE:
        return

    def with_margin(margin: float, effort: float) -> Iterator[Draft]:
        def goal(frame: float) -> tuple[Floats, Fraction]:
            return rates * frame * (1 + margin), Fraction(frame)

        for frame in (float(math.ceil(least * _GROWTH**step)) for step in range(_GROWTHS)):
            if plan := drafter.draft(*goal(frame), effort):
                yield drafter.push(goal, frame, max(frame / _GROWTH, least))[1] or plan
                return

    usual = min(_MARGIN - 1, slack / 2)
    yield from with_margin(usual, QUICK)
    if drafter.fitting:
        yield from with_margin(min(3 * usual, slack * 0.75), QUICK)
    yield from with_margin(usual / 4, QUICK)
    yield from with_margin(usual / 50, BRIEF)

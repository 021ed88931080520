"""Random changes that lift a plan out of a local optimum. The result may leave pairs short."""

import random
from collections.abc import Callable

import numpy as np

from scheduler.auto.plan import Plan


def any_of(
    plan: Plan, dice: random.Random, fewest: int, d: float, complete: Callable[[Plan], Plan]
) -> Plan:
    """One of the shakes, or one time in six none."""
    roll = dice.randrange(6)
    if roll == 0 and len(plan.durations) > fewest:
        return drop(plan, dice, d)
    if roll == 1:
        return split(plan, dice)
    if roll == 2:
        return tilt(plan, dice)
    if roll >= 4:
        return rebuild(plan, dice, complete)
    return plan


def tilt(plan: Plan, dice: random.Random) -> Plan:
    """Other durations: one mode gives up to half of its time to any two."""
    durations = plan.durations.copy()
    giver, *takers = dice.choices(range(len(durations)), k=3)
    share = (dice.randint(0, durations[giver] // 2) + 1) // 2
    durations[giver] = max(1, durations[giver] - 2 * share)
    np.add.at(durations, takers, share)
    return Plan(durations, plan.links)


def drop(plan: Plan, dice: random.Random, d: float) -> Plan:
    """One mode fewer: a short one gives its time, and about 2 d more, to another."""
    modes = len(plan.durations)
    q = max(0, modes - 1 - int(dice.expovariate(0.35)))
    fewer = plan.without([q])
    more = min(int(2 * d * dice.lognormvariate(0, 0.8)), int(plan.durations[0]))
    fewer.durations[dice.randrange(modes - 1)] += plan.durations[q] + more
    return fewer


def split(plan: Plan, dice: random.Random) -> Plan:
    """One mode more: any one is cut in two."""
    q = dice.randrange(len(plan.durations))
    if plan.durations[q] == 1:
        return plan
    more = plan.take(np.append(np.arange(len(plan.durations)), q))
    more.durations[-1] = dice.randint(1, plan.durations[q] // 2)
    more.durations[q] -= more.durations[-1]
    return more


def rebuild(plan: Plan, dice: random.Random, complete: Callable[[Plan], Plan]) -> Plan:
    """Remove up to ten modes (the shortest, similar ones or any), and `complete` the rest."""
    modes = len(plan.durations)
    count = min(dice.randint(2, 10), modes)
    first = dice.randint(0, modes - count)
    choices = (
        range(modes - count, modes),
        range(first, first + count),
        dice.sample(range(modes), count),
    )
    return complete(plan.without(dice.choice(choices)))

"""Sharing the spare time of a fixed frame among the modes of a static schedule."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from scheduler.checker import windows
from scheduler.schedule import Floats, Mode, Schedule


def share_spare(schedule: Schedule, length: Fraction, offered: Floats) -> Schedule:
    """Lengthen modes by whole slots until they fill the frame, where headroom is least.

    Headroom is granted over `offered`, whose scale does not matter. Each step finds the pair
    with the least and adds 1% to its grant, in the one of its modes that helps the other tight
    pairs most.
    """
    spare = math.floor(length - schedule.frame_time)
    links = [[link for link in mode.links if offered[link] > 0] for mode in schedule.modes]
    if spare < 1 or not any(links):
        return schedule
    number = {link: pair for pair, link in enumerate(sorted(set().union(*links)))}
    need = np.array([offered[link] for link in number])
    need = (need / need.max()).clip(1e-12)
    pairs_of = [np.array([number[link] for link in held], np.int64) for held in links]
    modes_of: list[list[int]] = [[] for _ in number]

    # A frame that is nearly all spare starts from a multiple, which bounds the number of steps.
    factor = max(spare // (50 * schedule.transmission_time), 1)
    spare -= (factor - 1) * schedule.transmission_time
    durations = [mode.duration * factor for mode in schedule.modes]
    headroom = np.zeros(len(need))
    if schedule.guard:
        for link, _, _ in windows(schedule.problem, schedule.modes):
            if link in number:
                headroom[number[link]] -= float(schedule.guard) / need[number[link]]
    for mode, pairs in enumerate(pairs_of):
        headroom[pairs] += durations[mode] / need[pairs]
        for pair in pairs:
            modes_of[pair].append(mode)

    def benefit(mode: int) -> float:
        pairs = pairs_of[mode]
        return float(((headroom[tightest] / headroom[pairs]) ** 32 / need[pairs]).sum())

    while spare:
        tightest = headroom.argmin()
        mode = max(modes_of[tightest], key=benefit)
        step = min(int(headroom[tightest] * need[tightest]) // 100 + 1, spare)
        durations[mode] += step
        headroom[pairs_of[mode]] += step / need[pairs_of[mode]]
        spare -= step
    modes = (Mode(d, mode.links) for d, mode in zip(durations, schedule.modes, strict=True))
    return replace(schedule, modes=tuple(modes), optimal=False)

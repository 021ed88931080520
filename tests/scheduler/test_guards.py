"""`auto` and `quick` with a guard. `solve` runs the checker on each schedule."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from scheduler import Limit, Method, Payload, Problem, fewest_modes, least_time, solve
from scheduler.checker import faults
from scheduler.retiming import chained, retimed
from scheduler.schedule import Step

BRIEF = Method(effort=0.1)


def guarded(demand, k, d, guard, **more):
    return replace(Problem.numbered(demand, k, Fraction(d)), guard=Fraction(guard), **more)


def dense(n, top=100, seed=0):
    return np.random.default_rng(seed).integers(1, top, (n, n))


def ring(slots, guard):
    """Five cells, each barred from its neighbours: 2.5 x `slots` if split, and otherwise 3 x."""
    limits = [Limit(f"cells {j}", 1, (0,), (j, (j + 1) % 5)) for j in range(5)]
    return guarded([[slots] * 5], 5, 0, guard, limits=Payload(limits, (1, 5)))


@pytest.mark.parametrize("seed", range(3))
def test_a_whole_guard_is_as_good_as_more_dead_time(seed):
    demand = dense(5, seed=seed)
    with_guard, without = (
        solve(guarded(demand, 4, 2, 3), BRIEF),
        solve(guarded(demand, 4, 5, 0), BRIEF),
    )
    assert with_guard.frame_time == without.frame_time


def test_fractions_of_a_guard_share_a_slot():
    demand = dense(5)
    small, whole = (solve(guarded(demand, 5, "1/100", guard), BRIEF) for guard in ("1/100", 1))
    assert small.frame_time < whole.frame_time
    assert small.transmission_time <= least_time(small.problem, demand + 1) + 1


def test_links_stay_lit():
    demand = dense(8)
    lit, stopping = solve(guarded(demand, 8, 0, 20), BRIEF), solve(guarded(demand, 8, 20, 0), BRIEF)
    assert lit.frame_time < stopping.frame_time


@pytest.mark.parametrize("guard", ["1/10", 1, 10])
def test_a_small_guard_leaves_splitting_worth_while(guard):
    """Two transponders serve three equal demands in 1500 slots if one is split, or else in 2000."""
    problem = guarded(1000 * np.eye(3, dtype=int), 2, 0, guard)
    assert solve(problem, BRIEF).frame_time <= 1500 + 2 * max(problem.guard, 1)


def test_a_ring_of_cells_is_split():
    assert solve(ring(1000, 10), Method()).frame_time <= 2500 + 5 * 10


def test_quick_splits_where_that_pays():
    problem = guarded(dense(6, 1000), 5, 0, 1)
    may, may_not = (
        solve(replace(problem, split=split), Method("quick")) for split in (True, False)
    )
    assert may.frame_time < may_not.frame_time


def test_a_large_guard_keeps_a_ring_whole():
    assert solve(ring(10, 100), BRIEF).frame_time == 3 * 110


@pytest.mark.parametrize("d", [0, 1])
def test_split_false_is_kept(d):
    schedule = solve(replace(ring(1000, "1/2"), split=False, reconfiguration=Fraction(d)), BRIEF)
    assert schedule.frame_time == 3 * (1001 + d)


@pytest.mark.parametrize("split", [True, False])
@pytest.mark.parametrize("guard", ["1/3", "5/2", 4])
@pytest.mark.parametrize("d", [0, "3/2"])
def test_any_cap_is_kept_and_quick_is_legal(d, guard, split):
    for demand in (dense(5) * (dense(5, seed=1) > 30), dense(4, 10**12), dense(3) * 0):
        problem = guarded(demand, 3, d, guard, split=split)
        cap = fewest_modes(problem)
        assert len(solve(problem, Method(effort=0, max_modes=cap)).modes) == cap
        fast = solve(problem, Method("quick"))
        assert fast.frame_time >= fast.lower_bound


def test_retiming_pays_a_guard_for_each_window_and_no_more():
    problem = guarded([[20, 0, 0], [0, 10, 10], [0, 0, 5]], 2, 0, 2)
    links = [([0, 1], [0, 1]), ([2], [2]), ([0, 1], [0, 2])]
    for duration in (1, 50):
        steps = [Step(duration, *map(np.array, mode)) for mode in links]
        fitted = [step.mode() for step in retimed(problem, chained(problem, steps))]
        assert not list(faults(problem, fitted))
        assert [mode.duration for mode in fitted][-1] == 7
        assert sum(mode.duration for mode in fitted) >= 12 + 12 + 7
    assert [mode.duration for mode in fitted] == [12, 12, 7]


@pytest.mark.parametrize("d", [0, 1])
def test_ctrl_c_keeps_the_frame_that_was_told(d):
    told = []

    def interrupt(frame, bound):
        told.append((frame, bound))
        if len(told) == 1:
            raise KeyboardInterrupt

    schedule = solve(guarded(dense(8), 8, d, 3), Method(time_limit=600), interrupt)
    assert told[0] == (schedule.frame_time, schedule.lower_bound)


def test_watching_changes_nothing():
    problem = guarded(dense(4), 4, 0, 2)
    assert solve(problem, BRIEF, lambda *_: None).modes == solve(problem, BRIEF).modes

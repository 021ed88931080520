import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest

from scheduler import ALGORITHMS, Method, Mode, Problem, SchedulingError, find_modes
from tests.scheduler.cases import SMALL, dense, matrix, solve

DEMAND = matrix("0 4; 3 0")
HALF = Fraction(1, 2)


def one_by_one(demand, transponders, reconfiguration):
    for pair in np.argwhere(demand):
        yield demand[tuple(pair)], [pair]
    demand[:] = 0


def test_a_function_stands_in_for_an_algorithm():
    schedule = solve(DEMAND, 2, HALF, one_by_one)
    assert schedule.modes == (Mode(4, ((0, 1),)), Mode(3, ((1, 0),)))
    assert type(schedule.modes[0].links[0][0]) is int
    assert (schedule.algorithm, schedule.lower_bound, schedule.optimal) == (
        "one_by_one",
        4.5,
        False,
    )
    assert schedule.demand.sum() == 7


@pytest.mark.parametrize(
    ("result", "message"),
    [
        ([(3, [(0, 1), (1, 0)])], "T1 -> R2 needs 4 slots"),
        ([(4, [(0, 1), (1, 0), (1, 1)])], "mode 1 has 3 links"),
        ([(4.5, [(0, 1), (1, 0)])], "whole numbers"),
        ([(4, [0, 1])], "whole numbers"),
        (None, "whole numbers"),
    ],
)
def test_a_function_is_checked_like_the_rest(result, message):
    with pytest.raises(SchedulingError, match=message):
        solve(DEMAND, 2, HALF, lambda *_: result)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((DEMAND, 2, HALF, "botleneck"), {}, "did you mean 'bottleneck'"),
        ((DEMAND, 3, HALF), {}, "transponders is 3"),
        ((-DEMAND, 2, HALF), {}, "none negative"),
        ((DEMAND / 2, 2, HALF), {}, "whole slots"),
        ((DEMAND * 2**60, 2, HALF), {}, "longer slot"),
        ((DEMAND, 2, -HALF), {}, "must not be negative"),
        ((DEMAND, 1, HALF), {"max_modes": 1}, "needs at least 2 modes"),
        ((dense(4, 4), 4, HALF, "birkhoff"), {"max_modes": 4}, "max_modes is 4"),
    ],
)
def test_bad_requests_are_explained(arguments, options, message):
    with pytest.raises(SchedulingError, match=message):
        solve(*arguments, **options)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_no_demand_takes_no_modes(algorithm):
    schedule = solve(np.zeros((2, 3), int), 2, HALF, algorithm)
    assert (schedule.modes, schedule.optimal, schedule.gap) == ((), True, 0)


@pytest.mark.parametrize("algorithm", ["auto", "quick"])
def test_every_way_in_gives_the_same_modes(algorithm):
    demand, k, _ = SMALL["D1"]
    modes = solve(demand, k, HALF, algorithm).modes
    assert find_modes(Problem.numbered(demand, k, HALF), Method(algorithm)) == modes


@pytest.mark.parametrize("algorithm", ["auto", "exact"])
def test_ctrl_c_keeps_the_best_only_with_a_time_limit(algorithm):
    heard = []

    def interrupt(best, bound):
        heard.append((best, bound))
        if len(heard) > 2:
            raise KeyboardInterrupt

    problem = dense(8, 8), 8, Fraction(10), algorithm
    schedule = solve(*problem, effort=0.02, time_limit=10**6, progress=interrupt)
    assert heard[-1][1] <= schedule.frame_time <= heard[-1][0]
    with pytest.raises(KeyboardInterrupt):
        solve(*problem, progress=interrupt)


def test_ctrl_c_ends_a_search_that_no_one_watches(monkeypatch):
    def interrupt(search):
        raise KeyboardInterrupt

    monkeypatch.setattr("scheduler.search.Search.report", interrupt)
    with pytest.raises(KeyboardInterrupt):
        solve(dense(8, 8), 8, Fraction(10), time_limit=10**6)


def test_heavy_libraries_load_only_when_used():
    script = """
import sys, scheduler
assert "numba" not in sys.modules
scheduler.solve(scheduler.Problem.numbered([[1, 2], [3, 4]], 2, 1), scheduler.Method())
assert not {"scipy.optimize", "networkx", "ortools"} & set(sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0

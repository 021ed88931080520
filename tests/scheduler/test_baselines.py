"""The two baselines, on every kind of problem."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from scheduler import Method, Problem, check, solve
from tests.scheduler.limited_cases import OVERHEADS, TOPS, nested, ring, tangled


def modes(problem, name):
    schedule = solve(problem, Method(name))
    return [(mode.duration, [j for _, j in mode.links]) for mode in schedule.modes]


@pytest.mark.parametrize("name", ["largest-first", "round-robin"])
@pytest.mark.parametrize("split", [True, False])
@pytest.mark.parametrize("guard", [Fraction(0), Fraction(3, 2)])
def test_a_baseline_takes_every_problem_in_a_mode_for_each_demand_at_most(name, split, guard):
    for seed in range(60):
        rng = np.random.default_rng(seed)
        kind = tangled if seed % 3 else nested
        problem = kind(rng, top=TOPS[seed % 4], d=OVERHEADS[seed % 5])
        if seed % 3 == 2:
            k = int(rng.integers(1, min(problem.demand.shape) + 1))
            problem = replace(problem, limits=None, transponders=k)
        schedule = solve(replace(problem, split=split, guard=guard), Method(name))
        assert not check(schedule)
        assert len(schedule.modes) <= np.count_nonzero(problem.demand)


def test_largest_first_runs_the_largest_that_fit_until_one_is_done():
    assert modes(ring([9, 4, 7, 6, 1]), "largest-first") == [
        (7, [0, 2]),
        (4, [1, 3]),
        (2, [0, 3]),
        (1, [4]),
    ]


def test_round_robin_goes_on_from_the_first_that_was_passed_over():
    assert modes(ring([9, 4, 7, 6, 1]), "round-robin") == [
        (7, [0, 2]),
        (4, [1, 3]),
        (1, [4]),
        (2, [0, 3]),
    ]
    one_at_a_time = Problem.numbered([[2, 9, 1, 5]], 1, 0)
    assert modes(one_at_a_time, "round-robin") == [(2, [0]), (9, [1]), (1, [2]), (5, [3])]
    assert modes(one_at_a_time, "largest-first") == [(9, [1]), (5, [3]), (2, [0]), (1, [2])]


def test_a_demand_that_must_not_be_split_keeps_its_link():
    problem = replace(ring([9, 4, 7, 6, 1]), split=False)
    assert modes(problem, "largest-first") == [(7, [0, 2]), (2, [0, 3]), (4, [1, 3]), (1, [4])]
    stopping = replace(problem, reconfiguration=Fraction(1))
    assert modes(stopping, "largest-first") == [(9, [0, 2]), (6, [1, 3]), (1, [4])]

from fractions import Fraction

import pytest
from hypothesis import given, settings

from scheduler import Problem, lower_bound
from scheduler.bounds import least_times
from tests.scheduler.cases import (
    SMALL,
    brute_front,
    fewest_modes,
    least_time,
    matrix,
    overheads,
    problems,
    tiny_problems,
)


@settings(max_examples=150)
@given(tiny_problems)
def test_the_bounds_hold_against_brute_force(problem):
    front = brute_front(*problem)
    assert fewest_modes(*problem) == front[0][1]
    assert least_time(*problem) == front[-1][0]
    for modes, bound in least_times(Problem.numbered(*problem, 0)):
        assert bound <= min(time for time, used in front if used <= modes)


@given(problems(), overheads)
def test_the_bound_is_never_below_the_plain_one(problem, d):
    assert lower_bound(Problem.numbered(*problem, d)) >= least_time(*problem) + d * fewest_modes(
        *problem
    )


@pytest.mark.parametrize("name", SMALL)
def test_the_bound_is_below_every_proved_point(name):
    demand, k, front = SMALL[name]
    for d in map(Fraction, range(6)):
        assert lower_bound(Problem.numbered(demand, k, d)) <= min(
            time + d * modes for time, modes in front
        )


def test_few_modes_must_be_as_long_as_the_large_entries():
    assert list(least_times(Problem.numbered(matrix("9 1; 5 5"), 2, 0))) == [(2, 14)]
    assert list(least_times(Problem.numbered(matrix("9 1 0 0; 0 0 5 5"), 2, 0))) == [
        (2, 14),
        (3, 10),
    ]

"""Spare time against a linear program, and adaptive frames against brute force."""

from dataclasses import replace
from fractions import Fraction
from itertools import combinations, permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from scheduler import Method, Problem, check
from scheduler.checker import faults
from scheduler.frames.adaptive import Planner
from scheduler.frames.spare import share_spare
from tests.scheduler.cases import problems, solve

QUICK = Method("quick")


@pytest.mark.parametrize("factor", [1.3, 4, 500])
@pytest.mark.parametrize("seed", range(4))
def test_spare_time_raises_the_least_headroom_nearly_as_far_as_can_be(seed, factor):
    demand = np.random.default_rng(seed).integers(100, 3000, (5, 6))
    base = solve(demand, 3, Fraction(301, 2), "quick")
    length = Fraction(int(base.frame_time * Fraction(factor)))
    shared = share_spare(base, length, demand.astype(float))
    assert not check(shared)
    assert length - 1 < shared.frame_time <= length

    holds = np.array([[ij in mode.links for mode in base.modes] for ij in np.ndindex(5, 6)], float)
    best = linprog(
        [0] * len(base.modes) + [-1],
        A_ub=np.column_stack([-holds, demand.ravel()]),
        b_ub=np.zeros(30),
        A_eq=[[1] * len(base.modes) + [0]],
        b_eq=[shared.transmission_time],
        bounds=[(mode.duration, None) for mode in base.modes] + [(0, None)],
    )
    least = (holds @ [mode.duration for mode in shared.modes] / demand.ravel()).min()
    assert least >= 0.95 * -best.fun


def planned(planner, *requests):
    """The modes for the slots that each class asks for."""
    plan = planner.plan(np.cumsum(requests, axis=0))
    return [step.mode() for step in plan.steps(requests[0].shape[1])]


@settings(max_examples=150)
@given(
    problems(tops=(4, 100)),
    st.sampled_from([0, Fraction(1, 3), 2]),
    st.sampled_from([None, Fraction(21, 2), 60]),
    st.sampled_from([None, 1, 3]),
    st.sampled_from([None, 1, 4]),
    st.sampled_from([1, 3]),
)
def test_a_frame_is_legal_fits_and_serves_something(problem, d, length, cap, packet, classes):
    request, k = problem
    given = Problem.numbered(request, k, d)
    planner = Planner(given, Method("quick", max_modes=cap), length, True, packet, classes)
    parts = [request // 9, request // 3, request - request // 9 - request // 3]
    modes = planned(planner, *(parts if classes > 1 else [request]))
    assert not [fault for fault in faults(given, modes) if fault.kind == "illegal"]
    assert sum(mode.duration + d for mode in modes) <= (length or np.inf)
    assert len(modes) <= (cap or np.inf)
    assert all(mode.duration >= (packet or 1) for mode in modes)
    assert any(request[link] for mode in modes for link in mode.links) == request.any()


@pytest.mark.parametrize("seed", range(20))
def test_under_a_long_backlog_a_frame_is_the_heaviest_matching(seed):
    request = np.random.default_rng(seed).integers(1000, 9000, (4, 5))
    (mode,) = planned(Planner(Problem.numbered(request, 3, 2), QUICK, Fraction(40)), request)
    best = max(
        request[rows, columns].sum()
        for rows in combinations(range(4), 3)
        for columns in permutations(range(5), 3)
    )
    assert (mode.duration, sum(request[link] for link in mode.links)) == (38, best)


def test_a_light_pair_is_served_in_the_end_beside_a_growing_flood():
    request = np.array([[0, 1]])
    planner, served = Planner(Problem.numbered(request, 1, 1), QUICK, Fraction(10)), []
    for frame in range(1, 200):
        request[0, 0] = 50 * frame
        served += [frame for mode in planned(planner, request) if (0, 1) in mode.links]
    assert len(served) >= 2


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("options", [{}, {"guard": Fraction(3, 2)}, {"split": False}], ids=str)
def test_a_class_that_fits_is_covered_beside_a_flood_below_it(seed, options):
    rng = np.random.default_rng(seed)
    voice, data = rng.integers(0, 4, (4, 4)), rng.integers(500, 9000, (4, 4))
    problem = replace(Problem.numbered(voice, 3, 1), **options)
    modes = planned(Planner(problem, QUICK, Fraction(80), classes=2), voice, data)
    assert not list(faults(problem, modes))
    assert sum(mode.duration + 1 for mode in modes) == 80
    assert sum(mode.duration * len(mode.links) for mode in modes) > 0.7 * 3 * 80


def test_a_flood_of_the_highest_class_leaves_the_other_stations_to_the_next():
    voice, data = np.array([[900, 0], [0, 0]]), np.array([[5, 5], [5, 5]])
    planner = Planner(Problem.numbered(voice, 2, 1), QUICK, Fraction(20), classes=2)
    assert planned(planner, voice, data) == [(19, ((0, 0), (1, 1)))]

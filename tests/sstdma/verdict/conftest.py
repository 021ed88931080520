import random

import numpy as np
import pytest

FOUR = [[0, 12, 5, 8], [9, 0, 14, 3], [4, 7, 0, 10], [11, 2, 6, 0]]


@pytest.fixture
def four():
    """The tutorial's stations, with adaptive frames that could carry a load of 0.971."""
    return {
        "satellite": {"transponders": 3, "reconfiguration": 2},
        "demand": {"matrix": FOUR},
        "frame": {"policy": "adaptive", "length": 40},
        "traffic": {"arrivals": "poisson"},
    }


@pytest.fixture
def drawn():
    """Draws a small matrix and settings of any policy, algorithm and arrival process."""

    def draw(seed):
        rng, numbers = random.Random(seed), np.random.default_rng(seed)
        shape = rng.randint(1, 4), rng.randint(2, 4)
        demand = numbers.integers(1, 13, shape) * (numbers.random(shape) < 0.8)
        demand[0, 0] += 1
        settings = {
            "satellite.transponders": rng.randint(1, min(shape)),
            "satellite.reconfiguration": rng.choice([0, 0.5, 2]),
            "schedule.algorithm": rng.choice(["quick", "quick", "min-modes", "msmc"]),
            "frame.policy": rng.choice(["static", "adaptive"]),
            "traffic.arrivals": rng.choice(["poisson", "poisson", "constant", "bursty"]),
            "run.seed": seed,
        }
        if settings["frame.policy"] == "adaptive":
            settings["frame.length"] = rng.choice([None, None, 15, 40])
            settings["frame.request_delay"] = rng.choice([0, 0, 30])
            settings["schedule.max_modes"] = rng.choice([None, None, 1, 2])
        if rng.random() < 0.25:
            settings |= {"traffic.fragment": False, "traffic.packet_size": rng.choice([0.4, 1])}
        return rng, demand, settings

    return draw

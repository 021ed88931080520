"""Random problems with limits, and every mode of a tiny one."""

from dataclasses import replace
from fractions import Fraction
from itertools import product

import numpy as np

from scheduler import Limit, Payload, Problem

OVERHEADS = [Fraction(x) for x in ("0", "1e-9", "1/2", "7", "1e400")]
TOPS = [1, 5, 100, 10**12]


def with_limits(demand, limits, d=0):
    m, n = demand.shape
    payload = Payload([*limits, Limit("all", m * n, range(m), range(n))], (m, n))
    return replace(Problem.numbered(demand, m * n, d), limits=payload)


def random_demand(rng, side, top):
    shape = rng.integers(1, side + 1, (2, 2)).max(axis=0)
    return rng.integers(1, top + 1, shape) * (rng.random(shape) < rng.choice([0.4, 0.8, 1]))


def groups(rng, stations):
    """Sets of stations of which any two are apart, or one within the other."""
    if rng.random() < 0.8:
        yield stations
    if len(stations) > 1:
        cut = rng.integers(1, len(stations))
        yield from groups(rng, stations[:cut])
        yield from groups(rng, stations[cut:])


def nested(rng, side=7, top=100, d=0):
    demand = random_demand(rng, side, top)
    rows, columns = (rng.permutation(count).tolist() for count in demand.shape)
    sets = [(g, columns) for g in groups(rng, rows)] + [(rows, g) for g in groups(rng, columns)]
    limits = [Limit("group", int(rng.integers(1, min(map(len, s)) + 3)), *s) for s in sets]
    return with_limits(demand, limits, d)


def tangled(rng, side=5, top=100, d=0):
    demand = random_demand(rng, side, top)
    pairs = list(np.ndindex(demand.shape))
    sets = [rng.permutation(pairs)[: rng.integers(2, 5)].tolist() for _ in pairs * 2]
    limits = [Limit.of_pairs("some", 1 + int(rng.random() < 0.3), map(tuple, s)) for s in sets]
    return with_limits(demand, limits, d)


def ring(amounts, d=0):
    cells = len(amounts)
    limits = [Limit(f"edge {j}", 1, (0,), (j, (j + 1) % cells)) for j in range(cells)]
    return with_limits(np.array([amounts]), limits, d)


def all_modes(problem):
    """A row of zeros and ones for every legal mode."""
    pairs = list(np.ndindex(problem.demand.shape))
    modes = np.array(list(product((0, 1), repeat=len(pairs))))
    for limit in problem.payload:
        modes = modes[modes @ [pair in limit.pairs for pair in pairs] <= limit.links]
    return modes

"""The fast model and the plain one agree packet for packet."""

import math
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from scheduler import Limit, Method, Payload
from sim.inputs.setup import Adaptive, Setup
from sim.inputs.traffic import FrameTraffic, Mix, RateTraffic
from tests.sim.oracle import Oracle, Packet
from tests.sim.support import plan, record, traced

SIZES = [Fraction(1), Fraction(1), Fraction(1, 2), Fraction(1, 3), Fraction(2), Fraction(5, 2)]


def draw_case(seed):
    """Coarse times and sizes, so that ties and exact fits are common."""
    rng = random.Random(seed)
    m, n = rng.randint(1, 3), rng.randint(1, 3)
    k = rng.randint(1, min(m, n))
    modes = []
    for _ in range(rng.randint(1, 5)):
        count = rng.choice([0, k, k, rng.randint(1, k)])
        links = zip(rng.sample(range(m), count), rng.sample(range(n), count), strict=True)
        modes.append((rng.randint(1, 3), list(links)))
    schedule = plan(modes, rng.choice([0, 0, Fraction(1, 2), Fraction(1, 3), 1]), (m, n), k)
    times = [rng.choice([0, 0, 0, 300]) + Fraction(rng.randrange(50), 2) for _ in range(40)]
    packets = [(t, (rng.randrange(m), rng.randrange(n)), rng.choice(SIZES)) for t in sorted(times)]
    options = {
        "frame_length": rng.choice([None, None, Fraction(9, 2), Fraction(12)]),
        "fragment": rng.random() < 0.5,
        "buffer_packets": rng.choice([None, None, 1, 3]),
        "buffer_slots": rng.choice([None, None, Fraction(3)]),
        "chunk": rng.choice([1, 7, 1 << 16]),
    }
    if seed % 2:
        guard = rng.choice([Fraction(1, 4), Fraction(1), Fraction(3, 2), Fraction(5, 2)])
        schedule = replace(schedule, guard=guard)
    if seed % 3 == 2:  # Stations with any number of carriers, and a limit that modes keep.
        links = [list(np.ndindex(m, n)) for _ in modes]
        modes = [
            (t, rng.sample(own, min(m * n, 3))) for (t, _), own in zip(modes, links, strict=True)
        ]
        limits = Payload([Limit("all", 3, range(m), range(n))], (m, n))
        schedule = replace(schedule, modes=plan(modes).modes, transponders=3, limits=limits)
    return rng, schedule, packets, options


def oracle_of(setup, packets):
    return Oracle(
        [Packet(*packet) for packet in packets],
        setup.schedule.reconfiguration,
        setup.frame_length,
        setup.fragment,
        setup.buffer_packets,
        setup.buffer_slots,
        setup.schedule.guard,
    )


def assert_same(setup, oracle, process):
    measurement, found = record(setup)
    expected = [(p.link, p.arrival, p.size, p.departure or p.status) for p in oracle.run(process)]
    assert found == sorted(expected, key=str)
    peaks = [oracle.peak[tuple(pair)] for pair in setup.traffic.pairs.tolist()]
    assert measurement.peaks["peak"].tolist() == peaks
    for status in ("delivered", "dropped", "queued"):
        assert measurement.packets[status] == sum(p.status == status for p in oracle.packets)
    delays = [p.departure - p.arrival for p in oracle.packets if p.departure]
    if delays:
        assert measurement.delay["mean"] == pytest.approx(float(sum(delays) / len(delays)))
        assert measurement.delay["max"] == pytest.approx(float(max(delays)))
    return measurement


@pytest.mark.parametrize("seed", range(300))
def test_static_frames(seed):
    _, schedule, packets, options = draw_case(seed)
    setup = traced(schedule, packets, **options)
    oracle = oracle_of(setup, packets)
    measurement = assert_same(
        setup, oracle, oracle.static(schedule.modes, 330 + 300 * setup.period)
    )
    assert measurement.frame_time["mean"] == float(oracle.frame_times[0])
    if not measurement.packets["queued"]:
        assert measurement.frames == len(oracle.frame_times)
        whole = sum(oracle.frame_times) * schedule.transponders
        assert measurement.use["guard"] == pytest.approx(oracle.guard_time / whole)


@pytest.mark.parametrize("seed", range(240))
def test_adaptive_frames(seed):
    rng, schedule, packets, options = draw_case(seed)
    delay = rng.choice([Fraction(0), Fraction(1, 2), Fraction(3), Fraction(20)])
    policy = Adaptive(Method("quick"), delay, rng.random() < 0.5)
    setup = traced(schedule, packets, adaptive=policy, **options)
    plan_frame = setup.planner().plan

    def planner(request):
        slots = np.zeros_like(schedule.demand)
        for link, work in request.items():
            slots[link] = math.ceil(work)
        return plan_frame(slots)

    oracle = oracle_of(setup, packets)
    measurement = assert_same(setup, oracle, oracle.adaptive(planner, delay, 5000))
    assert measurement.packets["queued"] == 0
    if not setup.frame_length:
        assert measurement.frames == len(oracle.frame_times)
        assert measurement.frame_time["max"] == float(max(oracle.frame_times))


@pytest.mark.parametrize("process", ["frame", "constant", "poisson", "bursty"])
@pytest.mark.parametrize("seed", range(8))
def test_generated_packets(process, seed):
    _, schedule, _, options = draw_case(seed)
    mix, demand = Mix(tuple(SIZES[1:4]), (1, 2, 3)), np.full(schedule.demand.shape, 2)
    traffic = RateTraffic(process, demand[np.newaxis] / 20, mix, burst=3)
    traffic = FrameTraffic(demand, mix) if process == "frame" else traffic
    setup = Setup(schedule, traffic, Fraction(60), seed=seed, **options)
    # Input order among equal times shows when everything is served at once and nothing is lost.
    every = [(1, [link]) for link in np.ndindex(demand.shape)]
    if process == "frame":
        once = Setup(plan(every, 0, demand.shape), traffic, Fraction(1), seed=seed)
        frame = sorted(record(once)[1], key=lambda row: row[3])
        starts = [setup.period * i for i in range(60) if setup.period * i < 60]
        packets = [(start, link, size) for start in starts for link, _, size, _ in frame]
    else:
        packets = sorted((arrival, link, size) for link, arrival, size, _ in record(setup)[1])
    oracle = oracle_of(setup, packets)
    assert_same(setup, oracle, oracle.static(schedule.modes, 1500 * setup.period))

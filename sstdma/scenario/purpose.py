"""What a scenario tells the planner of its traffic: rates and sizes, and never a packet."""

import numpy as np

from scheduler import Floats
from scheduler.frames.purpose import Purpose
from sim.inputs.setup import Setup
from sim.inputs.traffic import FrameTraffic, Mix, RateTraffic, TraceTraffic
from sstdma.scenario.document import Scenario
from sstdma.scenario.planning import Planning
from sstdma.scenario.traffic import nominal_frame
from sstdma.scenario.units import exact

FITTING = "auto", "quick"
"""The algorithms that plan for the packets, and not for the matrix alone."""
_SIZES = 12
"""The sizes in a trace are summed up in at most so many."""


def purpose_of(
    scenario: Scenario, planning: Planning, setup: Setup, spare_weights: Floats | None
) -> Purpose:
    """The purpose of the scenario's plan."""
    objective = scenario.keys.schedule.objective or "frame"
    if setup.adaptive or planning.written is not None:
        objective = "frame"
    elif objective != "frame" and planning.method.algorithm not in FITTING:
        cause = f"only auto and quick plan for it, and not {planning.method.name}"
        raise scenario.refuse("schedule.objective", cause)
    elif objective == "capacity" and not setup.frame_length:
        raise scenario.refuse("schedule.objective", "it needs a frame.length to make the best of")
    traffic = setup.traffic
    if isinstance(traffic, TraceTraffic):
        traffic = like(traffic, setup, float(nominal_frame(scenario, planning.problem)))
    if isinstance(traffic, FrameTraffic):
        offered = peak = traffic.demand.astype(float)
    else:
        offered, peak = traffic.rates.mean(axis=0), traffic.rates.max(axis=0)
    revisit, frame_time = (
        scenario.slots(key) if key in scenario.values else None
        for key in ("require.max_revisit", "require.max_frame_time")
    )
    return Purpose(
        objective=objective,
        length=setup.frame_length,
        offered=offered,
        peak=peak,
        per_frame=isinstance(traffic, FrameTraffic),
        variability=traffic.variability if isinstance(traffic, RateTraffic) else 0.0,
        sizes=traffic.mix.sizes,
        chances=tuple(traffic.mix.chances.tolist()),
        fragment=setup.fragment,
        max_revisit=revisit,
        max_frame_time=frame_time,
        spare_weights=spare_weights,
    )


def like(trace: TraceTraffic, setup: Setup, frame: float) -> RateTraffic:
    """Poisson packets with a trace's rates, and with about its sizes, rounded up."""
    own, rates = trace.rates(frame), np.zeros((1, *setup.schedule.demand.shape))
    per_frame = np.where(np.isnan(own), trace.work / trace.frames(frame), own)
    rates[0][tuple(trace.pairs.T)] = per_frame / frame
    sample = np.append(trace.size[:: len(trace.size) // 10_000 + 1], trace.largest.max())
    sizes = np.unique(np.quantile(sample, np.linspace(0, 1, _SIZES), method="higher"))
    counts = np.bincount(sizes.searchsorted(sample), minlength=len(sizes))
    mix = Mix(tuple(exact(float(f"{size:.12g}")) for size in sizes), tuple(counts.tolist()))
    return RateTraffic("poisson", rates, mix)

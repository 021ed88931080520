"""Whether a verdict would stand in a longer run, and if not, how long a run would tell."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from sim.inputs.traffic import FrameTraffic, RateTraffic, TraceTraffic
from sim.measurement import Figures, Measurement
from sim.meters.batches import BATCHES
from sstdma.scenario.case import Case
from sstdma.verdict.balance import balance_of
from sstdma.verdict.intervals import came_near_dropping, timed_span
from sstdma.verdict.noise import HEAVY_TAIL, Noise
from sstdma.verdict.run_rules import FIGURES, is_met, required_figures, shown

PACKETS = 1000
"""Fewer timed packets than this give no interval that can be trusted."""
PRECISION = 0.25
"""Nor does a run in which chance can move the mean wait by more than this share."""
_WIDTHS = {"max_loss": "loss", "max_p99_delay": "p99_delay", "max_mean_delay": "mean_delay"}


@dataclass(frozen=True)
class Doubt:
    """A reason for which a verdict is not settled."""

    reason: str
    longer: float | None
    """By what factor the timed part of the run should grow, if any is known to help."""
    is_of_verdict: bool = True
    """Whether the verdict could change, and not just the figures."""
    is_guess: bool = False
    """Whether the doubt is a close call, whose `longer` is itself a matter of chance."""
    by_replications: bool = False


def doubts(case: Case, measured: Measurement, noise: Noise, widths: Figures) -> list[Doubt]:
    """All that speaks against a run whose queues are stable."""
    traffic = measured.setup.traffic
    if isinstance(traffic, TraceTraffic) or not len(traffic.pairs):
        return []
    at_stake = case.has_stakes
    found = [replace(doubt, is_guess=True) for doubt in _close_calls(case, measured, widths)]
    if isinstance(traffic, RateTraffic) and traffic.interval:  # Its length is given.
        found = [replace(doubt, by_replications=True) for doubt in found]
        return [*_unreached_overload(case, measured), *found]
    if traffic.is_random or (at_stake and not _repeats_itself(measured)):
        too_short = _too_short(measured, noise)
        found += [replace(doubt, is_of_verdict=at_stake) for doubt in too_short]
    return found


def _repeats_itself(measured: Measurement) -> bool:
    """Whether every frame is like the first, because it clears what it brings."""
    setup = measured.setup
    wait = (measured.delay["max"] or math.inf) - float(setup.propagation)
    frame = measured.frame_time["min"] or 0
    return isinstance(setup.traffic, FrameTraffic) and wait <= frame * (1 + 1e-9)


def _too_short(measured: Measurement, noise: Noise) -> Iterator[Doubt]:
    if noise.is_heavy_tailed:
        reason = f"Pareto periods of shape {HEAVY_TAIL} or less give delays that no interval holds"
        yield Doubt(reason, None)
        return
    setup, time = measured.setup, timed_span(measured)
    if time < 1e-6:
        yield Doubt("run.warmup covers all arrivals", math.inf)
        return
    longer = 2 * BATCHES * noise.memory / (time * min(setup.replications, 4))
    if setup.traffic.is_random:
        longer = max(longer, PACKETS / max(measured.sums["timed"].sum(), 1))
        allowed = PRECISION * max(noise.least_wait(time, setup.replications), 1e-9)
        while longer < 1e15 and noise.of_mean(time * max(longer, 1), setup.replications) > allowed:
            longer = max(longer, 1) * 1.25
    if longer > 1:
        what = "its intervals to be trusted" if setup.traffic.is_random else "the queues to settle"
        yield Doubt(f"the run is too short for {what}", 1.3 * longer)


def _close_calls(case: Case, measured: Measurement, widths: Figures) -> Iterator[Doubt]:
    """The requirements that chance could have decided."""
    if not measured.setup.traffic.is_random:
        return
    values = required_figures(measured)
    for key, limit in case.require.stated().items():
        if (value := values[key]) is None:
            continue
        if key == "max_frame_time":
            # The longest frame can only grow with the run.
            mean = measured.frame_time["mean"] or 0
            if is_met(value, limit) and not is_met(2 * value - mean, limit):
                yield Doubt(f"the longest frame, of {case.time(value)}, is near its limit", None)
        elif key == "max_loss" and not limit:
            if not value and came_near_dropping(measured):
                reason = "no packet was dropped, but queues came near the end of traffic.buffer"
                yield Doubt(f"{reason}; only a require.max_loss above 0 can be shown to hold", None)
        elif (width := widths.get(_WIDTHS[key])) and abs(value - limit) <= width:
            reason = (
                f"require.{key}, {shown(case, key, limit)}, lies inside the interval of "
                f"{FIGURES[key]}, {shown(case, key, value)} +/- "
                + shown(case, key, float(f"{width:.2g}"))
            )
            # An interval narrows with the square root of the length.
            distance = max(abs(value - limit), width / 100)
            yield Doubt(reason, 2 * (width / distance) ** 2)


def _unreached_overload(case: Case, measured: Measurement) -> Iterator[Doubt]:
    """A series that was cut short, and whose rest would fail."""
    setup, traffic = measured.setup, measured.setup.traffic
    assert isinstance(traffic, RateTraffic) and traffic.interval
    whole = traffic.interval * len(traffic.rates)
    if measured.arrivals_end > whole - traffic.interval:
        return
    if balance_of(replace(setup, duration=whole, frames=None), case.load).overloaded.any():
        longer = float(whole - setup.warmup) / timed_span(measured)
        yield Doubt("the run ends before intervals of traffic.rates that overload it", longer)

"""A verdict and its measurement as plain data."""

import math

import numpy as np

from scheduler import Schedule
from sim.inputs.traffic import RateTraffic
from sim.measurement import Distribution
from sstdma.results.base import Row
from sstdma.results.run import Columns, RunData, Spread, Unsettled, rows_of
from sstdma.verdict.balance import StaticBalance
from sstdma.verdict.intervals import timed_span
from sstdma.verdict.judge import Verdict
from sstdma.words import round_up

_POINTS = 400
"""A distribution keeps about this many."""


def tabulate(schedule: Schedule, verdict: Verdict, notes: list[str]) -> RunData:
    """All that is shown or stored of a run."""
    case, balance, measured = verdict.case, verdict.balance, verdict.measured
    setup, traffic = measured.setup, measured.setup.traffic
    is_series = isinstance(traffic, RateTraffic) and traffic.interval
    times, packets = measured.backlog
    spreads = {"delay": measured.delays, "frame_time": measured.frame_lengths}
    return RunData(
        record=case.record,
        verdict=verdict.word,
        settled=not verdict.doubts,
        unsettled=_unsettled(verdict),
        findings=[finding.published() for finding in verdict.findings],
        remarks=verdict.remarks,
        schedule=schedule,
        plan=None if setup.adaptive else setup.schedule,
        frames=measured.frames,
        duration=measured.arrivals_end,
        frame_time=measured.frame_time,
        completion_time=measured.completion_time,
        packets=measured.packets,
        delay=measured.delay,
        use=measured.use,
        load=balance.load,
        max_load=balance.max_load,
        ci95=verdict.half_widths,
        require=case.require.stated(),
        frame_length=float(setup.frame_length) if setup.frame_length else None,
        request_delay=float(setup.request_delay),
        pair_columns=_pairs(schedule, verdict),
        stations=_stations(schedule, verdict),
        intervals=_intervals(verdict),
        series_length=len(traffic.rates)
        if isinstance(traffic, RateTraffic) and is_series
        else None,
        backlog={"time": times.tolist(), "packets": packets.tolist()},
        distributions={name: _thinned(each) for name, each in spreads.items() if len(each.values)},
        replications=setup.replications,
        notes=[*notes, *verdict.remarks],
    )


def _unsettled(verdict: Verdict) -> Unsettled | None:
    """The doubt that takes the longest run to remove."""
    if not verdict.doubts:
        return None
    doubt = max(verdict.doubts, key=lambda each: each.longer or math.inf)
    setup, time, replications = verdict.measured.setup, None, None
    if doubt.longer == math.inf:
        time = round_up(float(setup.warmup + 1000 * setup.period), 2)
    elif doubt.longer and doubt.by_replications:
        replications = math.ceil(round_up(max(setup.replications * doubt.longer, 5), 2))
    elif doubt.longer:
        time = round_up(float(setup.warmup) + timed_span(verdict.measured) * doubt.longer, 2)
    return Unsettled(reason=doubt.reason, duration=time, replications=replications)


def _pairs(schedule: Schedule, verdict: Verdict) -> Columns:
    """A row for each pair that has traffic."""
    balance = verdict.balance
    i, j = balance.setup.traffic.pairs.T
    granted = carried = headroom = np.full(len(i), np.nan)
    if isinstance(balance, StaticBalance):
        granted, carried = balance.capacity.granted, balance.capacity.carried
        headroom = balance.factors.min(axis=0) - 1
    return {
        "transmitter": [schedule.transmitters[each] for each in i],
        "receiver": [schedule.receivers[each] for each in j],
        "demand": schedule.demand[i, j],
        "offered_slots": balance.offered.mean(axis=0),
        "granted_slots": granted,
        "carried_slots": carried,
        "headroom": headroom,
        **verdict.measured.grouped(np.arange(len(i)), len(i)),
    }


def _stations(schedule: Schedule, verdict: Verdict) -> list[Row]:
    """A row for each transmitter, and then for each receiver."""
    rows, sides = [], verdict.balance.setup.traffic.pairs.T
    for side, names, group in (
        ("transmitter", schedule.transmitters, sides[0]),
        ("receiver", schedule.receivers, sides[1]),
    ):
        figures = verdict.measured.grouped(group, len(names))
        rows += rows_of({"station": names, "side": [side] * len(names), **figures})
    return rows


def _intervals(verdict: Verdict) -> list[Row]:
    """A row for each matrix of `traffic.rates` that the run reached; none without a series."""
    balance, count = verdict.balance, len(verdict.balance.offered)
    if count < 2:
        return []
    dropped, delays = verdict.measured.by_interval
    return rows_of(
        {
            "interval": range(count),
            "label": (verdict.case.interval_labels or [None] * count)[:count],
            "load": balance.loads,
            "headroom": balance.factors.min(axis=1, initial=np.inf) - 1,
            "overloaded": balance.overloaded.sum(axis=1),
            "dropped": dropped[:count],
            "max_delay": delays[:count],
        }
    )


def _thinned(distribution: Distribution) -> Spread:
    """The points of a distribution at even steps of share, and at even steps of value."""
    values, counts = distribution.values, distribution.counts.cumsum()
    shares = counts / counts[-1]
    by_share = shares.searchsorted(np.linspace(0, 1, _POINTS // 2))
    by_value = values.searchsorted(np.linspace(values[0], values[-1], _POINTS // 2))
    kept = np.union1d(by_share, by_value)
    return Spread(values=values[kept].tolist(), shares=shares[kept].tolist())

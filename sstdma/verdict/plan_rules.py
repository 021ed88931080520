"""The rules that need no run, one for each kind of finding. Their verdict holds at any length."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from scheduler import Fault
from sim.inputs.traffic import FrameTraffic
from sstdma.verdict.balance import AdaptiveBalance, StaticBalance
from sstdma.verdict.finding import Finding, summed
from sstdma.verdict.inquiry import Inquiry
from sstdma.words import counted, number


def illegal(inquiry: Inquiry) -> Iterator[Finding]:
    """The switch cannot set a mode, or a pair is split. What is so lost is no further cause."""

    def say(fault: Fault) -> Finding:
        pair = fault.pair and inquiry.names(fault.pair)
        return Finding(
            "illegal",
            fault.cause,
            (fault.advice,),
            mode=(fault.mode or 0) + 1,
            pair=pair,
            broken=fault.limit,
        )

    faults = [fault for fault in inquiry.faults if fault.kind != "uncovered"]
    refused = [inquiry.setup.schedule.modes[f.mode or 0] for f in faults if f.kind == "illegal"]
    inquiry.explained |= inquiry.among({link for mode in refused for link in mode.links})
    return summed("illegal", faults, say, "faults in the modes")


def too_many_modes(inquiry: Inquiry) -> Iterator[Finding]:
    """A written plan has more modes than the switch can store."""
    written, cap = inquiry.case.planning.written, inquiry.case.planning.method.max_modes
    if written is not None and cap and len(written) > cap:
        cause = f"the plan has {len(written)} modes, but schedule.max_modes is {cap}"
        yield Finding("fit", cause, (f"remove {len(written) - cap}",), key="schedule.max_modes")


def overrun(inquiry: Inquiry) -> Iterator[Finding]:
    """The modes do not fit a fixed frame."""
    setup, time = inquiry.setup, inquiry.case.time
    what, needed = "the modes take", setup.schedule.frame_time
    if setup.adaptive:
        what, needed = (
            "the shortest mode takes",
            setup.schedule.reconfiguration + math.ceil(setup.schedule.guard) + 1,
        )
    if (length := setup.frame_length) and needed > length:
        cause = f"{what} {time(needed, length)}, which does not fit frame.length, "
        yield Finding("fit", cause + time(length, needed), key="frame.length")
        if inquiry.case.load is None or setup.adaptive:  # Overrun frames slow every pair.
            inquiry.explained[:] = True


def no_link(inquiry: Inquiry) -> Iterator[Finding]:
    """A pair has traffic, and one of its stations has no rate."""
    balance, rates = inquiry.balance, inquiry.case.demand.rates

    def say(pair: int) -> str:
        assert rates
        link = inquiry.setup.traffic.pairs[pair]
        (dead,) = rates.slower_ends(link[np.newaxis])
        station = inquiry.names(link)[dead is rates.stations[1][link[1]]]
        if dead is None or dead.esn0 is None:
            return f"has traffic and no link: the rate of {station} is 0"
        margin = f", less the margin of {number(rates.margin)} dB" * bool(rates.margin)
        signal = f"{station}'s {number(dead.esn0)} dB{margin}"
        return f"has traffic and no link: no MODCOD closes at {signal}"

    hit, rest = balance.has_traffic & ~balance.is_linked, "pairs have traffic and no link"
    if sky := inquiry.setup.sky:  # A plan is made for a clear sky, whatever a later row says.
        is_dead = ~sky.is_linked(inquiry.setup.traffic.pairs)
        hit |= balance.has_traffic & is_dead & (balance.longest == 0)
    return inquiry.about("no_link", hit, -balance.offered.max(axis=0), say, rest)


def uncovered(inquiry: Inquiry) -> Iterator[Finding]:
    """A pair is granted less than its demand."""

    def say(fault: Fault) -> Finding:
        assert fault.pair
        pair = inquiry.names(fault.pair)
        return Finding("uncovered", fault.cause, (fault.advice,), pair=pair, missing=fault.missing)

    is_each_frame = isinstance(inquiry.setup.traffic, FrameTraffic)
    if inquiry.case.purpose.objective == "capacity" and not is_each_frame:
        return iter(())  # Such a plan is held against the traffic alone.
    faults = sorted((f for f in inquiry.faults if f.missing), key=lambda fault: -fault.missing)
    is_same_cause = is_each_frame | (inquiry.balance.longest == 0)
    inquiry.explained |= inquiry.among([f.pair for f in faults if f.pair]) & is_same_cause
    return summed("uncovered", faults, say, "pairs are granted less than their demand")


def no_window(inquiry: Inquiry) -> Iterator[Finding]:
    """A pair has traffic, and no mode holds its link."""
    balance = inquiry.balance
    peak = balance.offered.max(axis=0)

    def say(pair: int) -> str:
        if np.isnan(peak[pair]):
            return "has packets and no window"
        return f"offers {counted(peak[pair], 'slot')} a frame and has no window"

    advice = "add its link to a mode" + " that outlasts the guard" * bool(
        inquiry.setup.schedule.guard
    )
    hit, rest = balance.has_traffic & (balance.longest == 0), "pairs have traffic and no window"
    return inquiry.about("no_window", hit, -peak, say, rest, lambda _: (advice,))


def never_fits(inquiry: Inquiry) -> Iterator[Finding]:
    """A packet that must stay whole is longer than its pair's longest window."""
    setup, longest = inquiry.setup, inquiry.balance.longest
    largest = setup.traffic.largest

    def say(pair: int) -> str:
        return (
            f"has packets of {counted(largest[pair], 'slot')} that can never fit its longest "
            f"window, of {number(longest[pair])}"
        )

    def advise(pair: int) -> tuple[str, ...]:
        needed = math.ceil(largest[pair] + setup.schedule.guard - 1e-9)
        return () if setup.adaptive else (f"lengthen a window to {needed}",)

    hit = (largest > longest * (1 + 1e-12)) & inquiry.balance.has_traffic & (not setup.fragment)
    rest = "pairs have packets that can never fit"
    too_long = setup.traffic.largest_by_class > longest * (1 + 1e-12) if hit.any() else None
    return inquiry.about("never_fits", hit, longest - largest, say, rest, advise, too_long)


def overloaded_pairs(inquiry: Inquiry) -> Iterator[Finding]:
    """A pair offers more than its static windows carry."""
    balance = inquiry.balance
    if not isinstance(balance, StaticBalance):
        return iter(())
    peak, intervals, capacity = balance.offered.max(axis=0), len(balance.offered), balance.capacity
    factors, sky = balance.factors.min(axis=0), inquiry.setup.sky

    def say(pair: int) -> str:
        granted, clear = capacity.granted[pair], capacity.clear[pair]
        text = f"offers {counted(peak[pair], 'slot')} a frame"
        if intervals > 1:
            failing = (balance.clear_factors[:, pair] <= 1).sum()
            text += " at its peak"
            text += f" (too much in {failing:,} of {intervals:,} intervals)" * bool(failing)
        text += f" and is granted {number(granted)}"
        if clear < granted * (1 - 1e-9):
            text += f", of which whole packets fill {number(clear)}"
        over_run, for_ever = (each[pair] for each in balance.faded_factors) if sky else (1, 1)
        if over_run <= 1 and capacity.carried[pair] < clear * (1 - 1e-9):
            text += f", but the fades leave {number(capacity.carried[pair])} over the run"
            text += f" for a mean of {number(balance.offered[:, pair].mean())}" * (intervals > 1)
        elif for_ever <= 1 and capacity.lasting[pair] < clear * (1 - 1e-9):
            text += f", but its last fade never ends and leaves {number(capacity.lasting[pair])}"
        return text

    hit = np.asarray(balance.overloaded.any(axis=0))
    rest = "pairs offer more than their windows carry"
    beyond = inquiry.setup.traffic.shares.cumsum(axis=0) >= factors if hit.any() else None
    return inquiry.about("overload", hit, factors, say, rest, by_class=beyond)


def overloaded_frames(inquiry: Inquiry) -> Iterator[Finding]:
    """Adaptive frames cannot keep up with the busiest station, or with all of them."""
    balance, setup = inquiry.balance, inquiry.setup
    if not setup.adaptive or not isinstance(balance, AdaptiveBalance):
        return
    if (inquiry.explained & balance.is_linked).any() or not balance.overloaded.any():
        return
    frames = "frames" if setup.frame_length else f"frames by {setup.adaptive.method.name}"
    cause = f"the load is {number(balance.load)}, and adaptive {frames} keep up only below "
    cause += number(balance.load * balance.least_factor)
    over_run, for_ever = (float(each[0]) for each in balance.faded_factors)
    if min(over_run, for_ever) < balance.clear_factors.min() * (1 - 1e-6):
        assert setup.sky
        levels = setup.sky.lasting(float(setup.horizon))
        endless = [f.station for f in setup.sky.fades if f.end is None and f.start <= setup.horizon]
        if endless and for_ever < over_run * (1 - 1e-6):
            station = setup.sky.names[min(endless, key=levels.__getitem__)]
            cause += f" after the last fade of {station}, which never ends"
        else:
            cause += " over the fades of this run"
    if isinstance(setup.traffic, FrameTraffic):
        cause = f"the demand does not fit one frame, and the backlog grows: {cause}"
    elif not setup.frame_length:
        cause += ", so once a backlog is long, they grow without end"
    inquiry.explained[:] = True
    shares = setup.traffic.shares @ balance.together[balance.loads.argmax()]
    own = inquiry.highest(shares.cumsum() >= shares.sum() * balance.least_factor)
    yield Finding("overload", cause + inquiry.suffering(own), traffic_class=own)


RULES: tuple[Callable[[Inquiry], Iterator[Finding]], ...] = (
    illegal,
    too_many_modes,
    overrun,
    no_link,
    uncovered,
    no_window,
    never_fits,
    overloaded_pairs,
    overloaded_frames,
)
"""The gravest first."""

"""What a run measured, over delay and over time."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scheduler import Floats
from sstdma.output.plots import style
from sstdma.results.run import Figures, RunData, Spread
from sstdma.words import number


def delays(result: RunData) -> Figure:
    """The share of packets delivered within each delay, less the propagation."""
    figure, axes = style.canvas("Delay distribution", 4.3, 5.2)
    spread, shift = result.distributions["delay"], result.propagation
    scale, unit = style.time_unit(spread["values"][-1] - shift, result.slot_seconds)
    other = result.distributions.get("baseline_delay")
    if other and result.baseline and result.baseline["is_stable"]:
        axes.step(
            *_steps(other, shift, scale),
            where="post",
            color=style.GREY,
            label="plan for the shortest frame",
        )
    _cumulative(axes, spread, result.delay, result.require.get("max_p99_delay"), shift, scale, unit)
    what = "delay less propagation" if shift else "delay"
    axes.set(xlabel=f"{what} ({unit})", ylabel="% of packets within it")
    return figure


def frame_times(result: RunData) -> Figure:
    """The share of adaptive frames that ended within each time."""
    figure, axes = style.canvas("Frame time distribution", 4.3, 5.2)
    spread, limit = result.distributions["frame_time"], result.require.get("max_frame_time")
    scale, unit = style.time_unit(spread["values"][-1], result.slot_seconds)
    _cumulative(axes, spread, result.frame_time, limit, 0, scale, unit)
    axes.set(xlabel=f"frame time ({unit})", ylabel="% of frames within it")
    return figure


def _steps(spread: Spread, shift: float, scale: float) -> tuple[Floats, Floats]:
    values = np.append(spread["values"][0], spread["values"]) - shift
    return values * scale, 100 * np.append(0, spread["shares"])


def _cumulative(
    axes: Axes,
    spread: Spread,
    figures: Figures,
    limit: float | None,
    shift: float,
    scale: float,
    unit: str,
) -> None:
    axes.step(*_steps(spread, shift, scale), where="post", color=style.BLUE)
    for percent, marker in (50, "o"), (95, "s"), (99, "D"):
        at = ((figures[f"p{percent}"] or 0) - shift) * scale
        axes.plot(at, percent, marker, color=style.INK, label=f"p{percent}: {number(at)} {unit}")
    if limit and shift < limit < 3 * spread["values"][-1] - 2 * spread["values"][0]:
        axes.axvline((limit - shift) * scale, color=style.RED, linestyle="--", label="required")
    axes.set_ylim(0, 103)
    axes.grid()
    axes.legend(loc="best", frameon=True, framealpha=1, edgecolor="white")
    style.plain_numbers(axes.xaxis)


def backlog(result: RunData) -> Figure:
    """The packets queued in all stations."""
    figure, axes = style.canvas("Backlog", 2.8)
    times, packets = (np.array(result.backlog[key]) for key in ("time", "packets"))
    scale, unit = style.time_unit(times[-1], result.slot_seconds)
    axes.fill_between(times * scale, packets, color=style.SKY, alpha=0.25, linewidth=0)
    axes.plot(times * scale, packets, color=style.BLUE, linewidth=1)
    end = result.duration or 0
    if 0.01 * times[-1] < end < 0.99 * times[-1]:
        axes.axvline(end * scale, color=style.GREY, linestyle=":", label="arrivals end")
        axes.legend()
    axes.set(xlabel=f"time ({unit})", ylabel="packets queued", xlim=(0, times[-1] * scale))
    axes.set_ylim(0, int(packets.max(initial=1)) * 1.05)
    axes.grid()
    axes.locator_params("x", nbins=6)
    style.whole_numbers(axes.yaxis)
    style.plain_numbers(axes.xaxis, axes.yaxis)
    return figure


def intervals(result: RunData) -> Figure:
    """The tightest pair's offered traffic over its capacity, in each interval of a series."""
    figure, axes = style.canvas(
        f"The tightest {'pair' if result.plan else 'station'} in each interval", 3.0
    )
    headroom = [np.inf if row["headroom"] is None else row["headroom"] for row in result.intervals]
    with np.errstate(divide="ignore"):
        used = 100 / (1 + np.array(headroom))
    top = max(used[np.isfinite(used)].max(initial=0), 100) * 1.1
    used, failing = (
        used.clip(max=top),
        np.array([row["overloaded"] > 0 for row in result.intervals]),
    )
    places = np.arange(len(used))
    axes.plot(places, used, color=style.BLUE, linewidth=0.8)
    if failing.any():
        size = 5 if len(used) < 200 else 2
        axes.plot(places[failing], used[failing], "x", color=style.RED, ms=size, label="overloaded")
    axes.axhline(100, color=style.INK, linestyle="--", linewidth=1, label="capacity")
    if top > 1000 and used.min() > 0:
        axes.set_yscale("log")
    else:
        axes.set_ylim(bottom=0)
    axes.set(xlabel="interval", ylabel="offered, in % of capacity")
    axes.grid()
    figure.legend(loc="outside lower center", ncols=2)
    style.whole_numbers(axes.xaxis)
    style.plain_numbers(axes.yaxis)
    return figure

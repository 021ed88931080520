"""Running replications, and the figures that their counters give, in slots."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, partial

import numpy as np

from scheduler import Floats, Ints
from scheduler.frames.revisit import revisit_times
from sim.inputs.setup import Setup
from sim.loops.queues import BINS
from sim.meters.batches import Batches
from sim.meters.tails import Tails
from sim.model import Model

COUNTS = "offered", "delivered", "dropped", "queued"
Figures = dict[str, float | None]


@dataclass(frozen=True, eq=False)
class Distribution:
    """Rising values and how often each occurs. A value stands for all in its bin, up to itself."""

    values: Floats
    counts: Ints

    def percentile(self, percent: float) -> float | None:
        """The least value that at least this percentage of all do not exceed."""
        if not len(self.values):
            return None
        rank = max(math.ceil(int(self.counts.sum()) * Fraction(percent) / 100), 1)
        return float(self.values[self.counts.cumsum().searchsorted(rank)])

    def figures(self, mean: float | None) -> Figures:
        """The usual summary."""
        percents = {"min": 0, "p50": 50, "p95": 95, "p99": 99, "max": 100}
        return {"mean": mean} | {key: self.percentile(at) for key, at in percents.items()}


@dataclass(eq=False)
class Measurement:
    """The counters of one replication or, added up, of several. Times are ticks until read.

    Its figures are read once all replications have been added.
    """

    setup: Setup
    tails: Tails
    sums: dict[str, Floats] = field(default_factory=dict)
    peaks: dict[str, Ints] = field(default_factory=dict)
    times: Counter[str] = field(default_factory=Counter)
    frame_times: Counter[int] = field(default_factory=Counter)
    delay_counts: Ints = field(default_factory=lambda: np.zeros(BINS, np.int64))
    backlog: tuple[Floats, Ints] = field(default_factory=lambda: (np.zeros(0), np.zeros(0, int)))
    """Times in slots, and the packets queued at each, in the first replication."""
    samples: list[Figures] = field(default_factory=list)
    """Each replication's own headline figures, if there are several."""
    batches: Batches | None = None
    """Or else the batches of the only one."""
    replications: int = 0

    def add(self, model: Model) -> None:
        """Take in a finished run."""
        queues, now = model.stations.queues, model.env.now
        counters, step = queues.counters, queues.backlog_step
        summed = (*COUNTS, "delivered_work", "sent", "timed", "delay_sum")
        sums = {key: counters[key] for key in summed} | {"interval_drops": queues.intervals[:, 0]}
        peaks = {key: counters[key] for key in ("peak", "delay_max", "last_departure")}
        if self.setup.adaptive:  # Static frames are skipped with their windows.
            peaks["revisit"] = counters["revisit"]
        peaks |= {"delay_bins": queues.delays[:, 1], "interval_delay": queues.intervals[:, 1]}
        if not self.replications:
            ends = np.minimum(np.arange(1, now // step + 2) * step, now)
            self.backlog = ends / self._per_slot, queues.backlog.cumsum()[: len(ends)]
            self.batches = queues.batches if queues.batches.totals else None
        self.replications += 1
        for key, values in sums.items():
            self.sums[key] = np.add(self.sums.get(key, 0.0), values, dtype=float)
        for key, values in peaks.items():
            self.peaks[key] = np.maximum(self.peaks.get(key, 0), values)
        self.delay_counts += queues.delays[:, 0]
        self.times.update(run=now, arrivals=model.stations.arrivals_end)
        for (whole, busy, dark, guarded), frames in model.stopwatch.laps.items():
            self.frame_times[whole] += frames
            self.times.update(busy=busy * frames, dark=dark * frames, guard=guarded * frames)

    @property
    def _per_slot(self) -> int:
        return self.setup.clock.per_slot

    def _delay(self, ticks: Floats | Ints) -> Floats:
        return ticks / self._per_slot + float(self.setup.propagation)

    @property
    def arrivals_end(self) -> float:
        """When the arrivals stopped, in the mean replication."""
        return self.times["arrivals"] / self._per_slot / self.replications

    @property
    def frames(self) -> int:
        """How many frames ran, those of the drain too."""
        return self.frame_times.total()

    @property
    def packets(self) -> dict[str, int]:
        """Packets offered, delivered, dropped and queued."""
        return {key: int(self.sums[key].sum()) for key in COUNTS}

    @property
    def loss(self) -> float:
        """The share of the offered packets that was dropped."""
        return self.packets["dropped"] / max(self.packets["offered"], 1)

    @property
    def completion_time(self) -> float:
        """When the last packet was delivered; 0 if none was."""
        last = self.peaks["last_departure"]
        return float(self._delay(last).max()) if last.any() else 0.0

    @cached_property
    def delays(self) -> Distribution:
        """The delays of the packets that arrived after the warm-up and were delivered."""
        used = self.delay_counts > 0
        return Distribution(self._delay(self.peaks["delay_bins"][used]), self.delay_counts[used])

    def bin_above(self, delay: float) -> int:
        """The first bin of the histogram that holds a longer delay than this."""
        longer = self._delay(self.peaks["delay_bins"]) > delay
        return int(longer.argmax()) if longer.any() else BINS

    @cached_property
    def delay(self) -> Figures:
        """The mean, percentiles and largest of `delays`."""
        total, timed = (float(self.sums[key].sum()) for key in ("delay_sum", "timed"))
        mean = total / (timed * self._per_slot) + float(self.setup.propagation) if timed else None
        return {key: value for key, value in self.delays.figures(mean).items() if key != "min"}

    @property
    def frame_lengths(self) -> Distribution:
        """How long the frames lasted."""
        ticks = sorted(self.frame_times)
        values = np.array([each / self._per_slot for each in ticks])
        return Distribution(values, np.array([self.frame_times[each] for each in ticks]))

    @property
    def frame_time(self) -> Figures:
        """The mean, percentiles and extremes of `frame_lengths`."""
        total = sum(ticks * count for ticks, count in self.frame_times.items())
        mean = total / (self.frames * self._per_slot) if self.frames else None
        return self.frame_lengths.figures(mean)

    @property
    def use(self) -> dict[str, float]:
        """How the transponders' time was spent, in shares that add up to 1."""
        run, busy, dark = (self.times[key] for key in ("run", "busy", "dark"))
        sent = float(self.sums["delivered_work"].sum() + self.sums["sent"].sum())
        data, guard = (t / self.setup.schedule.transponders for t in (sent, self.times["guard"]))
        spent = data, dark, guard, max(busy - dark - guard - data, 0), run - busy
        names = "data", "reconfiguration", "guard", "idle_links", "idle_frame"
        return {name: time / run for name, time in zip(names, spent, strict=True)}

    @property
    def pair_p99s(self) -> Floats:
        """Each pair's 99th percentile of delay, or NaN."""
        timed = self.sums["timed"]
        return np.where(
            timed > 0, self._delay(self.tails.p99(timed, self.peaks["delay_max"])), np.nan
        )

    @cached_property
    def revisits(self) -> Floats:
        """The longest time between two windows of each pair; not finite if it has none."""
        setup = self.setup
        if setup.adaptive:
            gaps = (self.peaks["revisit"] / self._per_slot - float(setup.schedule.guard)).clip(0)
            return np.where(self.sums["delivered"] > 0, gaps, np.inf)
        # Every static frame is like the first, also those that were skipped.
        i, j = setup.traffic.pairs.T
        return np.asarray(revisit_times(setup.schedule, setup.frame_length)[i, j])

    @property
    def max_revisit(self) -> float | None:
        """The longest of those. There is none if a static plan never visits some pair."""
        known = self.revisits[np.isfinite(self.revisits)]
        is_whole = self.setup.adaptive or len(known) == len(self.revisits)
        return float(known.max()) if len(known) and is_whole else None

    def grouped(self, group: Ints, groups: int) -> dict[str, Floats | Ints]:
        """Figures for groups of pairs, given each pair's group. NaN stands for no value."""

        def total(key: str) -> Floats:
            return np.bincount(group, self.sums[key], groups).astype(float)

        def most(key: str) -> Ints:
            largest = np.zeros(groups, np.int64)
            np.maximum.at(largest, group, self.peaks[key])
            return largest

        timed = np.where(total("timed") > 0, total("timed"), np.nan)
        return {key: total(key).astype(np.int64) for key in COUNTS} | {
            "loss": total("dropped") / total("offered").clip(1),
            "goodput": total("delivered_work") / self.times["run"],
            "mean_delay": self._delay(total("delay_sum") / timed),
            "max_delay": np.where(timed > 0, self._delay(most("delay_max")), np.nan),
            "peak_queue": most("peak"),
        }

    @property
    def by_interval(self) -> tuple[Ints, Floats]:
        """For each interval of a series: packets dropped, and the longest delay or NaN."""
        longest = self.peaks["interval_delay"]
        delays = np.where(longest > 0, self._delay(longest), np.nan)
        return self.sums["interval_drops"].astype(np.int64), delays

    @property
    def headline(self) -> Figures:
        """The figures that get confidence intervals."""
        delay = self.delay
        return {
            "frame_time": self.frame_time["mean"],
            "mean_delay": delay["mean"],
            "p99_delay": delay["p99"],
            "loss": self.loss,
        }


def simulate(
    setup: Setup,
    recorder: Callable[[int, Ints], None] | None = None,
    progress: Callable[[float], None] | None = None,
) -> Measurement:
    """Run independent replications and pool them. `recorder` is told each one's number."""

    def report(share: float) -> None:
        if progress:
            progress((replication + share) / setup.replications)

    pooled = Measurement(setup, Tails(setup))
    for replication in range(setup.replications):
        model = Model(setup, pooled.tails, replication, recorder and partial(recorder, replication))
        model.run(progress and report)
        pooled.add(model)
        if setup.replications > 1:
            own = Measurement(setup, pooled.tails)
            own.add(model)
            pooled.samples.append(own.headline)
    return pooled

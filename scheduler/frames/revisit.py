"""How long pairs go without a window, and plans that keep that short by repeating themselves."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from itertools import chain

import numpy as np

from scheduler.bounds import fewest_modes, least_time, with_guards
from scheduler.checker import check
from scheduler.frames.carrying import RESIDUE, Carrier
from scheduler.frames.drafting import BRIEF, FULL, QUICK, modes_for
from scheduler.frames.purpose import Purpose
from scheduler.frames.spare import share_spare
from scheduler.frames.timing import Timing
from scheduler.schedule import Floats, Mode, Problem, Schedule
from scheduler.solver import Method, as_written

Make = Callable[[Schedule, Purpose], Schedule]
"""Fits the shortest schedule of a part to the part's purpose."""

_MOST_PARTS, _MOST_LINKS = 10**4, 10**7
"""No plan has more parts, nor more links in all its modes."""
_TRIES = 8
"""The numbers of parts that are tried in each of the two searches."""


def revisit_times(schedule: Schedule, length: Fraction | None) -> Floats:
    """For each pair, the longest time without an open window, counted round the frame's end.

    The frame is the longer of `length` and the modes. A guard counts as open, and a pair without
    a window has infinity. It takes one sort of all the links.
    """
    (m, n), modes = schedule.demand.shape, schedule.modes
    durations = np.array([max(mode.duration, 0) for mode in modes], float)
    links = np.fromiter(chain.from_iterable(chain.from_iterable(ij for _, ij in modes)), np.int64)
    rows, columns = links[::2], links[1::2]
    holder = np.arange(len(modes)).repeat([len(mode.links) for mode in modes])
    opens = (rows >= 0) & (rows < m) & (columns >= 0) & (columns < n) & (durations[holder] > 0)
    places = (rows * n + columns)[opens]
    order = np.argsort(places, kind="stable")
    places, holder = places[order], holder[opens][order]

    firsts = np.flatnonzero(np.diff(places, prepend=-1))
    lasts = np.flatnonzero(np.diff(places, append=-1))
    before = np.roll(holder, 1)
    before[firsts] = holder[lasts]
    d, ends = schedule.reconfiguration, durations.cumsum()
    gaps = ends[holder] - durations[holder] - ends[before] + float(d) * (holder - before)
    frame = max(int(durations.sum()) + d * len(modes), length or 0)
    gaps[firsts] += float(frame)
    times = np.full(m * n, np.inf)
    times[places[firsts]] = np.maximum.reduceat(gaps, firsts).clip(0)
    return times.reshape(m, n)


def revisiting_plan(shortest: Schedule, method: Method, purpose: Purpose, make: Make) -> Schedule:
    """A plan that keeps `purpose.max_revisit` in few equal parts, or else comes closest to it.

    The revisit time falls about as 1 / parts, which gives the number to try next. If none that is
    tried keeps the limit, bisection finds the most parts that fit.
    """
    plain = make(shortest, purpose)
    if purpose.max_revisit is None or not purpose.peak.any():
        return plain
    search = _Repeating(shortest, method, purpose, make, plain, float(purpose.max_revisit))
    if not search.is_kept:
        search.run()
    return search.best


class _Repeating:
    """The search for a number of parts."""

    def __init__(
        self,
        shortest: Schedule,
        method: Method,
        purpose: Purpose,
        make: Make,
        plain: Schedule,
        limit: float,
    ) -> None:
        self.shortest, self.method, self.purpose, self.make = shortest, method, purpose, make
        self.limit, self.carrier = limit * (1 + RESIDUE), Carrier(purpose, shortest.guard)
        self.must_cover = purpose.objective != "capacity"
        self.room = purpose.length or purpose.max_frame_time
        self.must_carry = self.must_cover and not purpose.fragment and self.carries(plain)
        self.best, self.least = plain, self.revisit(plain)
        self.found: dict[int, float | None] = {}
        """The revisit time for each number of parts that was tried; None if they did not fit."""

    @property
    def is_kept(self) -> bool:
        """Whether the best plan keeps the limit."""
        return self.least <= self.limit

    def run(self) -> None:
        """Try numbers of parts."""
        possible = [parts for parts in range(1, self.most_parts() + 1) if self.may_fit(parts)]
        if not possible:
            return
        wanted = self.least / self.limit if self.limit and self.least < math.inf else 1
        first = next((parts for parts in possible if parts >= wanted // 1), possible[-1])
        parts: int | None = first
        for _ in range(_TRIES):
            if parts is None or self.is_kept:
                break
            revisit = self.attempt(parts, BRIEF if self.method.searches else QUICK)
            wanted = max(parts + 1, parts * (revisit or 0) // max(self.limit, RESIDUE))
            later = (each for each in possible if each >= wanted)
            parts = next(later, possible[-1] if parts < possible[-1] else None)
        if not self.is_kept:
            self.most_that_fit(possible)
        missed = [parts for parts, revisit in self.found.items() if revisit is None]
        if missed and not self.is_kept and self.method.searches:
            enough = [parts for parts in missed if parts * self.limit >= (self.room or 0)]
            self.attempt(min(enough or missed), FULL)

    def most_that_fit(self, possible: list[int]) -> None:
        """Bisect between the most parts that fitted and the fewest beyond them that did not."""
        for _ in range(_TRIES):
            low = max((parts for parts, time in self.found.items() if time is not None), default=0)
            high = min((parts for parts in self.found if parts > low), default=math.inf)
            between = [parts for parts in possible if low < parts < high]
            if self.is_kept or not between:
                return
            self.attempt(between[len(between) // 2], BRIEF if self.method.searches else QUICK)

    def most_parts(self) -> int:
        """Beyond these, the parts get no shorter, or break a rule, or make the plan too large."""
        if not self.shortest.split:
            return 1
        problem = self.problem_of(1)
        most = min(_MOST_PARTS, max(_MOST_LINKS // np.count_nonzero(problem.demand), 1))
        modes, least_mode = fewest_modes(problem), 1 + problem.reconfiguration + problem.guard // 1
        if self.method.max_modes:
            most = min(most, self.method.max_modes // modes)
        if self.purpose.length:
            return int(min(most, self.purpose.length // (modes * least_mode)))
        return int(min(most, problem.demand.max()))

    def problem_of(self, parts: int) -> Problem:
        """A part's share of the demand, in which every pair with traffic has a slot."""
        demand = np.maximum(-(-self.shortest.demand // parts), self.purpose.peak > 0)
        return replace(self.shortest.problem, demand=demand)

    def purpose_of(self, parts: int) -> Purpose:
        """A part's share of the frame and, if it comes by the frame, of the traffic."""
        whole = self.purpose
        length, cap = (time and time / parts for time in (whole.length, whole.max_frame_time))
        part = replace(whole, length=length, max_frame_time=cap)
        if not whole.per_frame:
            return part
        peak = whole.peak / parts
        if size := self.carrier.largest:  # Only the frame's last packet is cut short.
            packets = np.ceil(peak / size - RESIDUE) + self.carrier.is_mix
            peak = np.minimum(packets * size, whole.peak) if self.must_cover else whole.peak
        return replace(part, offered=whole.offered / parts, peak=peak)

    def may_fit(self, parts: int) -> bool:
        """Whether the simple bound leaves room for so many parts."""
        if not self.room or not self.must_cover:
            return True
        part = self.problem_of(parts)
        least = least_time(part, with_guards(part)) + part.reconfiguration * fewest_modes(part)
        return parts * least <= self.room

    def attempt(self, parts: int, effort: float) -> float | None:
        """The revisit time of a frame in so many parts, whose plan is kept if it is the best."""
        problem, purpose, cap = (
            self.problem_of(parts),
            self.purpose_of(parts),
            self.method.max_modes,
        )
        modes = modes_for(problem, replace(self.method, max_modes=cap and cap // parts), effort)
        self.found[parts] = None
        if modes is None:
            return None
        shortest = as_written(problem, modes, self.shortest.algorithm)
        if self.must_cover and self.room and parts * shortest.frame_time > self.room:
            return None
        made = self.make(shortest, purpose)
        versions = [made]
        if purpose.length and self.must_cover:  # Spare time may go to the shortest windows instead.
            versions.append(share_spare(shortest, purpose.length, (purpose.peak > 0) * 1.0))
        for plan in (self.repeated(part, parts) for part in versions):
            if not self.is_kept and self.is_sound(plan):
                revisit = self.revisit(plan)
                self.found[parts] = min(revisit, self.found[parts] or math.inf)
                if revisit < self.least:
                    self.best, self.least = plan, revisit
        return self.found[parts]

    def repeated(self, part: Schedule, parts: int) -> Schedule:
        """The part so many times, with what is left of a fixed frame spread evenly between them.

        Idle time is a mode without links. Where that cannot be, the part's last mode is longer.
        """
        spare = max(math.floor((self.purpose.length or 0) - parts * part.frame_time), 0)
        d, cap, modes = part.reconfiguration, self.method.max_modes, list[Mode]()
        may_idle = self.purpose.spare_weights is None and self.must_cover
        may_idle &= not cap or parts * (len(part.modes) + 1) - 1 <= cap
        for number in range(parts if part.modes else 0):
            modes += part.modes
            slots = (number + 1) * spare // parts - number * spare // parts
            if may_idle and number == parts - 1:
                break
            if may_idle and slots - d >= 1 and d.denominator == 1:
                modes.append(Mode(int(slots - d), ()))
            else:
                modes[-1] = Mode(modes[-1].duration + slots, modes[-1].links)
        return replace(self.shortest, modes=tuple(modes), optimal=False)

    def revisit(self, plan: Schedule) -> float:
        """The longest revisit time of a pair with traffic."""
        return float(revisit_times(plan, self.purpose.length)[self.purpose.peak > 0].max())

    def is_sound(self, plan: Schedule) -> bool:
        """Whether a plan fits, keeps to the cap on modes, and serves the traffic as it must."""
        if self.room and plan.frame_time > self.room:
            return False
        if len(plan.modes) > (self.method.max_modes or math.inf):
            return False
        if self.must_cover and check(plan):
            return False
        return not self.must_carry or self.carries(plan)

    def carries(self, plan: Schedule) -> bool:
        """Whether a plan's windows carry the peak."""
        frame = 1 if self.purpose.per_frame else max(self.purpose.length or 0, plan.frame_time)
        levels = Timing(plan.problem, self.carrier, plan.modes).levels()
        return bool(levels.min() >= frame * (1 - RESIDUE))

"""`exact` and the trade-off: `auto` proposes, and CP-SAT settles one number of modes at a time."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from importlib import import_module
from importlib.util import find_spec
from itertools import count
from typing import NamedTuple

import numpy as np

from scheduler.auto.portfolio import auto
from scheduler.bounds import fewest_modes, least_time, least_times
from scheduler.schedule import Matrix, SchedulingError, Step, UnavailableError, transmission_time
from scheduler.search import Search, score

SECONDS = 60.0
"""The time limit when none is given."""
_LARGEST = 20_000
"""The most demands times modes."""


def exact(search: Search) -> None:
    """Improve `search` until its best is proved optimal, or time is up."""
    proof = _Proof(search, search.offer)
    proof.propose(search.d, search.max_modes)
    if search.proved:
        return

    def most(modes: int) -> int:
        """The longest transmission with which that many modes would be an improvement."""
        frame, held = score(search.best or (), search.d)
        time = frame - search.d * modes
        return math.floor(time) if modes < held else math.ceil(time) - 1

    def hopeful() -> Iterator[int]:
        """The numbers of modes with which a better schedule is not ruled out."""
        for modes in count(proof.fewest):
            if most(modes) < proof.least or modes > proof.enough:
                return
            if proof.bound(modes) <= most(modes):
                yield modes

    try:
        cap = search.max_modes or math.inf
        proof.settle(lambda: [modes for modes in hopeful() if modes <= cap], most)
    finally:
        floors = [(proof.bound(modes) + search.d * modes, modes) for modes in hopeful()]
        search.floor = min([score(search.best or (), search.d), *floors])


class Point(NamedTuple):
    """One point of the trade-off."""

    steps: tuple[Step, ...]
    bound: int
    """No schedule of this many modes transmits for less."""
    proved: bool


def front(search: Search) -> list[Point]:
    """The least transmission time for each number of modes that shortens it, fewest first."""
    found: list[tuple[Step, ...]] = []
    proof = _Proof(search, found.append)

    def time(modes: int) -> int:
        return min(transmission_time(steps) for steps in found if len(steps) <= modes)

    def hopeful() -> list[int]:
        counts = range(proof.fewest, len(found[0]))
        return [modes for modes in counts if proof.bound(modes) < time(modes)]

    proof.propose(search.d, None)
    proof.propose(search.d, proof.fewest)
    search.offer(found[0])
    with search.interruptible():
        for modes in hopeful():
            if modes > proof.fewest and search.elapsed < proof.limit / 2:
                proof.propose(search.d, modes, share=0.3 / len(found[0]))
        proof.settle(hopeful, lambda modes: time(modes) - 1)

    points: list[Point] = []
    for steps in sorted(found, key=lambda steps: (len(steps), transmission_time(steps))):
        modes, slots = len(steps), transmission_time(steps)
        if not points or slots < transmission_time(points[-1].steps):
            needed = modes == proof.fewest or proof.bound(modes - 1) > slots
            points.append(Point(steps, proof.bound(modes), needed and proof.bound(modes) == slots))
    return points


class _Proof:
    """What is known of the least transmission time with each number of modes."""

    def __init__(self, search: Search, keep: Callable[[tuple[Step, ...]], None]) -> None:
        self.search, self.keep = search, keep
        demand, problem = search.demand, search.problem
        self.least, self.fewest = least_time(problem), fewest_modes(problem)
        self.enough = int(np.count_nonzero(demand)) + sum(demand.shape)
        """`critical-lines` reaches L with no more modes than this."""
        self.limit = SECONDS if search.time_limit is None else search.time_limit
        _require_fit(demand, self.least, self.fewest)
        self.bounds = dict(least_times(problem))

    def bound(self, modes: int) -> int:
        """No schedule of at most that many modes transmits for less."""
        return max([self.least, *(time for more, time in self.bounds.items() if more >= modes)])

    def propose(self, d: Fraction, cap: int | None, share: float = 0.1) -> None:
        """Keep what `auto` finds in at most about that share of the time."""
        search = self.search
        effort = min(search.effort, self.limit * share / 4)
        proposal = Search(
            replace(search.problem, reconfiguration=d), effort, None, cap, search.progress
        )
        try:
            auto(proposal)
        finally:
            if proposal.best is not None:
                self.keep(proposal.best)

    def settle(self, hopeful: Callable[[], list[int]], most: Callable[[int], int]) -> None:
        """Give each hopeful number of modes its turn, round and round while time lasts."""
        _load_solver()
        from scheduler.exact.model import Model

        search, modes = self.search, 0
        while (counts := hopeful()) and (seconds := self.limit - search.elapsed) > 0:
            waiting = [later for later in counts if later > modes] or counts
            modes = waiting[0]
            model = Model(search.demand, search.k, modes, self.bound(modes), most(modes))
            try:
                model.solve(seconds / min(len(waiting), 3), search.report)
            finally:
                self.bounds[modes] = model.least
                if model.found:
                    self.keep(model.found)


def _load_solver() -> None:
    """Import OR-Tools, which fails beside a protobuf or a C++ runtime that does not suit it."""
    try:
        import_module("ortools.sat.python.cp_model")
    except MemoryError:
        raise
    except Exception as cause:
        reason = str(cause).strip().partition("\n")[0]
        raise UnavailableError(
            f"OR-Tools does not load ({reason}); try pip install --force-reinstall ortools"
        ) from None


def _require_fit(demand: Matrix, least: int, fewest: int) -> None:
    if find_spec("ortools") is None:
        raise UnavailableError(
            'proofs need OR-Tools: pip install ".[exact]" in the checkout, or pip install ortools'
        )
    demands = int(np.count_nonzero(demand))
    if demands * fewest > _LARGEST:
        raise SchedulingError(
            f"{demands:,} demands in {fewest:,} or more modes are too many for exact, "
            f"which takes up to {_LARGEST:,} demands x modes; use auto"
        )
    if least >= 2**48:
        raise SchedulingError("exact takes frames of less than 2^48 slots; use auto")

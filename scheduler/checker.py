"""The judge of every schedule. It shares no code with the algorithms."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from scheduler.schedule import Link, Mode, Problem, Schedule


class Fault(NamedTuple):
    """One thing wrong with a schedule."""

    kind: str
    """`illegal`: the switch cannot set a mode. `uncovered`: a pair is granted too little."""
    cause: str
    advice: str
    mode: int | None = None
    """The mode's index, from 0; messages count from 1."""
    pair: Link | None = None
    missing: int = 0
    """The slots that the pair lacks."""

    @property
    def message(self) -> str:
        """The cause and what would mend it."""
        return f"{self.cause}; {self.advice}"


def check(schedule: Schedule) -> list[Fault]:
    """Every fault of `schedule`: the illegal modes in order, then the uncovered pairs."""
    return list(faults(schedule.problem, schedule.modes))


def faults(problem: Problem, modes: Sequence[Mode]) -> Iterator[Fault]:
    """The faults of bare modes, in Python integers, which cannot overflow."""
    m, n = problem.demand.shape
    missing: list[list[int]] = problem.demand.tolist()
    for index, mode in enumerate(modes):
        for cause, advice in _wrongs(problem, mode):
            yield Fault("illegal", f"mode {index + 1} {cause}", advice, mode=index)
        for i, j in mode.links:
            if 0 <= i < m and 0 <= j < n:
                missing[i][j] -= max(mode.duration, 0)
    for i, row in enumerate(missing):
        if max(row) > 0:
            yield from (_uncovered(problem, (i, j), lack) for j, lack in enumerate(row) if lack > 0)


def _uncovered(problem: Problem, pair: Link, missing: int) -> Fault:
    need = int(problem.demand[pair])
    cause = (
        f"{problem.transmitters[pair[0]]} -> {problem.receivers[pair[1]]} needs {need} "
        f"slot{'s' * (need != 1)} a frame and is granted {need - missing}"
    )
    return Fault("uncovered", cause, f"grant {missing} more", pair=pair, missing=missing)


def _wrongs(problem: Problem, mode: Mode) -> Iterator[tuple[str, str]]:
    """Why the switch cannot set a mode, and what would mend that."""
    (m, n), k, links = problem.demand.shape, problem.transponders, mode.links
    if mode.duration < 1:
        yield f"lasts {mode.duration} slots", "give it at least 1, or remove it"
    if len(links) > k:
        cause = f"has {len(links)} links, but transponders is {k}"
        yield cause, f"move {len(links) - k} to another mode"
    sending, receiving = [], []
    for i, j in links:
        if 0 <= i < m and 0 <= j < n:
            sending.append(i)
            receiving.append(j)
        else:
            cause = f"links transmitter {i + 1} to receiver {j + 1}, but the demand is {m} x {n}"
            yield cause, "remove that link"
    yield from _repeats("transmitter", sending, problem.transmitters)
    yield from _repeats("receiver", receiving, problem.receivers)


def _repeats(side: str, stations: list[int], names: Sequence[str]) -> list[tuple[str, str]]:
    """What is wrong with one side of a mode."""
    if len(set(stations)) == len(stations):
        return []
    advice = "keep one and move the rest to other modes"
    return [
        (f"uses {side} {names[station]} in {uses} links", advice)
        for station, uses in Counter(stations).items()
        if uses > 1
    ]

"""What a scenario asks of the scheduler."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from scheduler import Algorithm, Mode, Schedule, SchedulingError, check, lower_bound, solve
from scheduler.schedule import UnavailableError
from sstdma.errors import InputError, SetupError
from sstdma.readers import Plan, read_plan
from sstdma.scenario.demand import Demand, from_matrix, from_trace, given_names
from sstdma.scenario.document import Scenario
from sstdma.scenario.files import Files
from sstdma.scenario.record import Record
from sstdma.scenario.trace import NamedTrace, load_trace
from sstdma.words import number

Progress = Callable[[Fraction, Fraction], None]


@dataclass(frozen=True, eq=False)
class Problem:
    """A demand, a satellite and the way to a schedule, with no tie to any file."""

    label: str
    demand: Demand
    reconfiguration: Fraction
    algorithm: str | Algorithm
    limits: dict[str, Any] = field(default_factory=dict)
    """Those of effort, time_limit and max_modes that are set."""
    written: tuple[Mode, ...] | None = None
    """The modes of a plan, which stand in for the algorithm."""

    def solve(self, progress: Progress | None = None) -> Schedule:
        """The algorithm's schedule, or the plan as it is written."""
        if self.written is not None:
            return self.holding(self.written, "plan")
        try:
            return solve(
                self.demand.slots,
                self.demand.transponders,
                self.reconfiguration,
                self.algorithm,
                progress=progress,
                transmitters=self.demand.transmitters,
                receivers=self.demand.receivers,
                **self.limits,
            )
        except UnavailableError as cause:
            raise SetupError(f"{self.label}: {cause}") from None
        except SchedulingError as cause:
            raise InputError(f"{self.label}: {cause}") from None

    def solve_checked(self, progress: Progress | None = None) -> Schedule:
        """As `solve`, but a plan with a fault is an error."""
        schedule = self.solve(progress)
        if self.written is not None and (faults := check(schedule)):
            cause = f"in schedule.file, {faults[0].message}; `sstdma validate` gives every fault"
            raise InputError(f"{self.label}: {cause}")
        return schedule

    def cause(self, error: Exception) -> str:
        """An error's message without the scenario's name."""
        return str(error).removeprefix(f"{self.label}: ")

    def holding(self, modes: tuple[Mode, ...], algorithm: str) -> Schedule:
        """Modes from elsewhere as a schedule of this problem, unchecked."""
        demand, dead = self.demand, self.reconfiguration
        bound = lower_bound(demand.slots, demand.transponders, dead)
        names = demand.transmitters, demand.receivers
        return Schedule(modes, demand.slots, demand.transponders, dead, *names, algorithm, bound)


def resolve_problem(
    scenario: Scenario, files: Files, notes: list[str]
) -> tuple[Problem, NamedTrace | None]:
    """The scenario's problem, and its trace if the demand came from that."""
    keys, trace = scenario.keys, None
    notes += scenario.notes
    if keys.demand.file is not None or keys.demand.matrix is not None:
        demand = from_matrix(scenario, files, notes)
    elif keys.traffic.file is not None:
        names = (given_names(scenario, f"demand.{side}") for side in ("transmitters", "receivers"))
        trace = load_trace(scenario, files, next(names), next(names), notes)
        demand = from_trace(scenario, trace, notes)
    else:
        raise scenario.error("there is no demand; set demand.matrix, demand.file or traffic.file")

    dead, written = scenario.slots("satellite.reconfiguration"), None
    if scenario.has_plan:
        stations = demand.transmitters, demand.receivers
        if scenario.plan is None:
            plan = files.read(scenario, "schedule.file", read_plan, *stations)
        else:
            plan = _on_stations(scenario, scenario.plan, demand)
        notes += plan.notes
        written = plan.modes
        for key, made_for, here in (
            ("transponders", plan.transponders, demand.transponders),
            ("reconfiguration", plan.reconfiguration, float(dead)),
        ):
            if made_for is not None and made_for != here:
                notes.append(
                    f"the plan was made for {key} {number(made_for)} and runs with {number(here)}"
                )
    limits = keys.schedule.model_dump(exclude={"algorithm", "file"}, exclude_none=True)
    return Problem(scenario.label, demand, dead, keys.schedule.algorithm, limits, written), trace


def _on_stations(scenario: Scenario, given: Schedule, demand: Demand) -> Plan:
    """A schedule's modes on the demand's stations of the same names."""
    places = []
    for own, names in (
        (given.transmitters, demand.transmitters),
        (given.receivers, demand.receivers),
    ):
        if unknown := [name for name in own if name not in names]:
            raise scenario.error(f"the plan's station {unknown[0]} is not in the demand")
        places.append({at: names.index(name) for at, name in enumerate(own)})
    modes = tuple(
        Mode(time, tuple((places[0].get(i, -1), places[1].get(j, -1)) for i, j in links))
        for time, links in given.modes
    )
    return Plan(modes, given.transponders, float(given.reconfiguration))


def problem_of(scenario: Scenario) -> tuple[Problem, Record]:
    """The problem alone, for a study that simulates nothing. Its notes are logged."""
    files, notes = Files(), list[str]()
    problem, _ = resolve_problem(scenario, files, notes)
    for note in notes:
        logging.getLogger("sstdma").warning(note)
    settled = {"satellite.transponders": problem.demand.transponders}
    return problem, Record.of(scenario, files, settled)


def note_spare_time(scenario: Scenario, schedule: Schedule) -> None:
    """Say how a schedule that is not simulated stands to a fixed frame."""
    if length := scenario.slots("frame.length"):
        spare, log = length - schedule.frame_time, logging.getLogger("sstdma")
        if spare < 0:
            log.warning(f"warning: the modes overrun frame.length by {number(-spare)} slots")
        elif spare >= 1 and scenario.keys.frame.spare == "share":
            log.warning(
                f"this plan leaves {number(spare)} slots of the frame idle; "
                "`sstdma run --out` writes one that shares them out"
            )

"""What a scenario asks of the scheduler."""

import hashlib
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from scheduler import Method, Mode, Problem, Schedule, SchedulingError, as_written, check, solve
from scheduler.schedule import UnavailableError
from sim.inputs.clock import LimitError
from sstdma.errors import InputError, SetupError
from sstdma.readers import Plan, read_plan
from sstdma.results.base import Record
from sstdma.scenario.demand import Demand, from_matrix, from_trace, given_names
from sstdma.scenario.document import Scenario
from sstdma.scenario.files import Files
from sstdma.scenario.idle import idle_planning_keys
from sstdma.scenario.record import record_of
from sstdma.scenario.trace import NamedTrace, load_trace
from sstdma.words import number

Progress = Callable[[Fraction, Fraction], None]


@dataclass(frozen=True, eq=False)
class Planning:
    """A problem and the way to its schedule, with no tie to any file."""

    label: str
    problem: Problem
    method: Method
    written: tuple[Mode, ...] | None = None
    """The modes of a plan, which stand in for the method."""

    @cached_property
    def identity(self) -> tuple[object, ...]:
        """All that the modes depend on."""
        problem, demand = self.problem, self.problem.demand
        matrix = hashlib.sha256(demand.tobytes()).hexdigest(), demand.shape
        if self.written is not None:
            return matrix, self.written
        dead = Fraction(0) if self.method.unaware else problem.reconfiguration
        return matrix, problem.transponders, dead, replace(self.method, unaware=False)

    def schedule(self, progress: Progress | None = None) -> Schedule:
        """The method's schedule, or the plan as it is written."""
        if self.written is not None:
            return as_written(self.problem, self.written)
        with self.refusing():
            return solve(self.problem, self.method, progress)

    def checked_schedule(self, progress: Progress | None = None) -> Schedule:
        """As `schedule`, but a plan with a fault is an error."""
        schedule = self.schedule(progress)
        if self.written is not None and (faults := check(schedule)):
            cause = f"in schedule.file, {faults[0].message}; `sstdma validate` gives every fault"
            raise InputError(f"{self.label}: {cause}")
        return schedule

    @contextmanager
    def refusing(self) -> Iterator[None]:
        """Turn what the scheduler or the simulator refuses into an error of this scenario."""
        try:
            yield
        except UnavailableError as cause:
            raise SetupError(f"{self.label}: {cause}") from None
        except (SchedulingError, LimitError) as cause:
            raise InputError(f"{self.label}: {cause}") from None

    def cause(self, error: Exception) -> str:
        """An error's message without the scenario's name."""
        return str(error).removeprefix(f"{self.label}: ")


def resolve_demand(
    scenario: Scenario, files: Files, notes: list[str]
) -> tuple[Demand, NamedTrace | None]:
    """The scenario's demand, and its trace if the demand came from that."""
    keys = scenario.keys
    notes += scenario.notes
    if keys.demand.file is not None or keys.demand.matrix is not None:
        return from_matrix(scenario, files, notes), None
    if keys.traffic.file is None:
        raise scenario.error("there is no demand; set demand.matrix, demand.file or traffic.file")
    transmitters = given_names(scenario, "demand.transmitters")
    trace = load_trace(
        scenario, files, transmitters, given_names(scenario, "demand.receivers"), notes
    )
    return from_trace(scenario, trace, notes), trace


def resolve_planning(
    scenario: Scenario, demand: Demand, files: Files, notes: list[str]
) -> Planning:
    """The problem of this demand, with the scenario's method or plan."""
    dead, keys = scenario.slots("satellite.reconfiguration"), scenario.keys.schedule
    stations = demand.transmitters, demand.receivers
    problem = Problem(demand.slots, demand.transponders, dead, *stations)
    effort = 1.0 if keys.effort is None else keys.effort
    method = Method(keys.algorithm, effort, keys.time_limit, keys.max_modes)
    if not scenario.has_plan:
        return Planning(scenario.label, problem, method)
    if scenario.plan is None:
        plan = files.read(scenario, "schedule.file", read_plan, *stations)
    else:
        plan = _on_stations(scenario, scenario.plan, demand)
    notes += plan.notes
    for key, made_for, here in (
        ("transponders", plan.transponders, demand.transponders),
        ("reconfiguration", plan.reconfiguration, float(dead)),
    ):
        if made_for is not None and made_for != here:
            notes.append(
                f"the plan was made for {key} {number(made_for)} and runs with {number(here)}"
            )
    return Planning(scenario.label, problem, method, plan.modes)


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


def planning_of(scenario: Scenario, one_method: bool = True) -> tuple[Planning, Record]:
    """The planning alone, for a study that simulates nothing. Its notes are logged."""
    files, notes = Files(), list[str]()
    demand, _ = resolve_demand(scenario, files, notes)
    planning = resolve_planning(scenario, demand, files, notes)
    for note in notes + idle_planning_keys(scenario, one_method):
        logging.getLogger("sstdma").warning(note)
    return planning, record_of(scenario, files, {"satellite.transponders": demand.transponders})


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

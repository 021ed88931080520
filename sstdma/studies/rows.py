"""A point of a study as a task for any worker: plain data in, JSON values out."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from scheduler import Mode, Schedule, least_time
from scheduler.schedule import UnavailableError
from sim.clock import LimitError
from sim.measurement import simulate
from sim.setup import Setup
from sim.traffic import FrameTraffic
from sstdma.errors import InputError, SetupError
from sstdma.scenario.case import Case
from sstdma.scenario.problem import Problem
from sstdma.studies.outcome import Row
from sstdma.studies.running import run_case

_PLANNED = "modes", "transmission_time", "schedule_time", "lower_bound", "efficiency"
_MEASURED = (
    *("frame_time", "mean_delay", "p99_delay", "loss", "max_delay", "max_load"),
    *("reconfiguration_share", "offered", "delivered", "dropped", "queued", "finding"),
)


def plan_of(problem: Problem) -> dict[str, Any]:
    """A problem's schedule, or why there is none."""
    try:
        schedule = problem.solve()
    except SetupError:
        raise
    except InputError as error:
        return {"error": problem.cause(error)}
    bound = {str(problem.reconfiguration): str(schedule.lower_bound)}
    return {"modes": schedule.modes, "lower_bounds": bound}


def row_of(case: Case, plan: dict[str, Any]) -> Row:
    """A case's figures under a plan. What cannot be scheduled or run fails, and says why."""
    row: Row = {"verdict": "fail", **dict.fromkeys((*_PLANNED, *_MEASURED))}
    if "error" in plan:
        return row | {"finding": plan["error"]}
    modes = tuple(Mode(time, tuple(map(tuple, links))) for time, links in plan["modes"])
    schedule = case.problem.holding(modes, "plan")
    if proved := plan["lower_bounds"].get(str(schedule.reconfiguration)):
        schedule = replace(schedule, lower_bound=Fraction(proved))
    try:
        if not case.options["adaptive"]:
            row |= _planned(schedule)
        result = run_case(case, schedule)
    except (InputError, LimitError) as error:
        if isinstance(error.__context__, UnavailableError):  # Adaptive frames schedule as they run.
            raise SetupError(str(error)) from None
        return row | {"finding": case.problem.cause(error)}
    return (
        row
        | {"verdict": result.verdict, **result._measured.headline, **result.packets}
        | {"max_delay": result.delay["max"], "max_load": result.max_load}
        | {"reconfiguration_share": result.use["reconfiguration"]}
        | {"finding": result.findings[0]["message"] if result.findings else None}
        | {f"{key}_ci95": width for key, width in result.ci95.items()}
    )


def _planned(schedule: Schedule) -> Row:
    """The schedule's figures. Its time is measured in one frame without spare time or traffic."""
    silence = FrameTraffic(np.zeros_like(schedule.demand))
    needed = simulate(Setup(schedule, silence, Fraction(1), frames=1)).frame_time["max"]
    efficiency = least_time(schedule.demand, schedule.transponders) / needed if needed else None
    bound = float(schedule.lower_bound)
    figures = len(schedule.modes), schedule.transmission_time, needed, bound, efficiency
    return dict(zip(_PLANNED, figures, strict=True))

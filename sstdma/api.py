"""The public functions, one for each command.

A `scenario` is the path of a scenario, a stored result or a matrix file, a mapping of a scenario's
tables, or a matrix. `settings` changes dotted keys, as `--set` does. Bad input raises `InputError`.
Notes and warnings go to the logger `sstdma`.
"""

import os
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

import scheduler
from scheduler import Algorithm
from scheduler import Mode as Mode
from sstdma.errors import InputError
from sstdma.outcomes import Comparison, Overhead, Result, Schedule, Size, Sweep, public
from sstdma.output.packets import packet_log
from sstdma.scenario.document import Scenario
from sstdma.studies.comparison import run_comparison
from sstdma.studies.overheads import run_overhead
from sstdma.studies.points import open_study
from sstdma.studies.single import plan_scenario, run_scenario
from sstdma.studies.sizes import run_size
from sstdma.studies.sweeps import run_sweep

FilePath = str | os.PathLike[str]
Source = FilePath | Mapping[str, Any] | ArrayLike
Settings = Mapping[str, Any] | None
Time = float | Fraction | str


def _unshown(best: Fraction, bound: Fraction) -> None:
    """Watches a search, so that Ctrl-C keeps its best schedule."""


def run(
    scenario: Source, settings: Settings = None, *, packets: FilePath | None = None, jobs: int = 1
) -> Result:
    """Schedule a scenario, simulate it and judge it. `packets` names a CSV file to write."""
    log = partial(packet_log, Path(packets), False) if packets else None
    return Result.showing(run_scenario(Scenario.of(scenario, settings), log, _unshown, jobs=jobs))


def validate(
    scenario: Source, plan: FilePath | Schedule, settings: Settings = None, *, jobs: int = 1
) -> Result:
    """Run a plan exactly as it is written, against a scenario's traffic."""
    if not isinstance(plan, scheduler.Schedule | str | os.PathLike):
        raise InputError("the plan must be the path of a JSON or CSV file, or a Schedule")
    given = plan if isinstance(plan, scheduler.Schedule) else Path(plan)
    return Result.showing(run_scenario(Scenario.of(scenario, settings).with_plan(given), jobs=jobs))


def schedule(
    scenario: Source,
    settings: Settings = None,
    *,
    transponders: int | None = None,
    reconfiguration: Time | None = None,
    algorithm: str | Algorithm | None = None,
) -> Schedule:
    """Find a checked schedule, without simulating it."""
    loaded = Scenario.of(scenario, settings).given(
        transponders=transponders, reconfiguration=reconfiguration, algorithm=algorithm
    )
    return Schedule.showing(plan_scenario(loaded, _unshown).schedule)


def compare(
    scenario: Source,
    settings: Settings = None,
    *,
    transponders: int | None = None,
    reconfiguration: Time | None = None,
    algorithms: Sequence[str | Algorithm] = (),
    trade_off: bool = False,
) -> Comparison:
    """Run algorithms side by side: all but `exact` unless some are named."""
    loaded = Scenario.of(scenario, settings).given(
        transponders=transponders, reconfiguration=reconfiguration
    )
    chosen = [algorithms] if isinstance(algorithms, str) else algorithms
    return Comparison.showing(run_comparison(loaded, chosen, trade_off))


def sweep(
    scenario: Source,
    vary: Mapping[str, Any] | None = None,
    settings: Settings = None,
    *,
    jobs: int = 1,
    dask: str | None = None,
) -> Sweep:
    """Run every combination of the values in `vary`, or in the scenario's `[sweep]` table."""
    loaded = Scenario.of(scenario, settings)
    with open_study(loaded, jobs, dask) as study:
        return Sweep.showing(run_sweep(loaded, vary or {}, study))


def overhead(
    scenario: Source,
    settings: Settings = None,
    *,
    jobs: int = 1,
    dask: str | None = None,
    of: str = "reconfiguration",
) -> Overhead:
    """Measure what reconfiguration, or the guard, costs, and how much of it would hold."""
    loaded = Scenario.of(scenario, settings)
    with open_study(loaded, jobs, dask) as study:
        return Overhead.showing(run_overhead(loaded, study, of))


def size(
    scenario: Source, key: str, settings: Settings = None, *, jobs: int = 1, dask: str | None = None
) -> Size:
    """Find the least or the most of a numeric key at which the verdict is pass."""
    loaded = Scenario.of(scenario, settings)
    with open_study(loaded, jobs, dask) as study:
        return Size.showing(run_size(loaded, key, study))


def load(path: FilePath) -> Result | Sweep | Overhead | Size | Comparison | Schedule:
    """Open a stored result, study or plan, or the one in a folder that `save` wrote."""
    from sstdma.loading import checking, load_data  # Slow to import.
    from sstdma.output.terminal import render

    data = load_data(Path(path))
    with checking(Path(path)):
        render(data)  # A file that was edited out of shape is refused now, and not later.
    return public(data)

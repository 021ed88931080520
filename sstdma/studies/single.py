"""One run, from a scenario to its result."""

import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING

from sim.inputs.setup import Setup
from sstdma.results.base import Record
from sstdma.results.run import RunData
from sstdma.scenario.case import resolve
from sstdma.scenario.document import Scenario
from sstdma.scenario.files import Files
from sstdma.scenario.planning import Progress
from sstdma.words import counted

if TYPE_CHECKING:
    from sstdma.studies.running import Recorder

log = logging.getLogger("sstdma")


def run_scenario(
    scenario: Scenario,
    packet_log: "Callable[[Record], AbstractContextManager[Recorder]] | None" = None,
    searching: Progress | None = None,
    running: Callable[[float], None] | None = None,
    curing: Callable[[float], None] | None = None,
) -> RunData:
    """Schedule, simulate and judge a scenario, and look for cures. The last three show progress."""
    files = Files()
    case = resolve(scenario, files)
    # These are slow to import, so bad input is found first.
    from sstdma.studies.curing import with_cures
    from sstdma.studies.effort import check_limits, long_run_warning
    from sstdma.studies.running import run_case
    from sstdma.studies.tabulating import tabulate
    from sstdma.verdict.balance import balance_of

    with packet_log(case.record) if packet_log else nullcontext() as recorder:
        for note in case.notes:
            log.warning(note)
        schedule = case.planning.schedule(searching)
        setup = case.playing(schedule)
        balance = balance_of(setup, case.load)
        with case.planning.refusing():
            notes = list(_rounding(setup))
            check_limits(balance)
        if warning := long_run_warning(setup):
            log.warning(warning)
        verdict = run_case(case, balance, recorder, running)
    measured = verdict.measured
    if setup.warmup and measured.packets["delivered"] and measured.delay["mean"] is None:
        notes.append("warning: run.warmup covers all arrivals, so there are no delay figures")
    if bursts := verdict.balance.bursts:
        pairs = counted(bursts, "pair")
        notes.append(f"for {pairs} the trace is too short to have a rate, so it only has to drain")
    for note in notes:
        log.warning(note)
    verdict = with_cures(scenario, files, schedule, verdict, curing)
    return tabulate(schedule, verdict, [*case.notes, *notes])


def _rounding(setup: Setup) -> Iterator[str]:
    per_slot = setup.clock.per_slot
    for length in setup.lengths:
        if per_slot % length.denominator:
            tick = f"{1 / per_slot:.2g} slots"
            yield f"{float(length):.15g} slots is rounded to the clock's tick, {tick}"

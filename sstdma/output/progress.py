"""Notes and a progress bar on standard error."""

import logging
import sys
import time
from fractions import Fraction
from typing import Any, Self

from sstdma.words import number, percent, printable


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        message = printable(record.getMessage())
        print(message if message.startswith("warning") else f"note: {message}", file=sys.stderr)


class Display:
    """A bar on a terminal, and elsewhere a line now and then. Quick work shows neither."""

    def __init__(self) -> None:
        self._bar: Any = None
        self._due = 0.0
        self._notes, self._stage = _Notes(), ""

    def __enter__(self) -> Self:
        logging.getLogger("sstdma").addHandler(self._notes)
        logging.getLogger("sstdma").setLevel(logging.INFO)
        return self

    def __exit__(self, *_: object) -> None:
        logging.getLogger("sstdma").removeHandler(self._notes)
        if self._bar:
            self._bar.stop()

    def searching(self, best: Fraction, bound: Fraction) -> None:
        """Show the scheduler's best frame so far."""
        gap = percent(float(best / bound - 1) if bound else 0)
        self._show("searching", f"best frame {number(best)} slots, gap {gap}", None)

    def running(self, share: float) -> None:
        """Show how far a simulation is."""
        self._show("simulating", f"{share:.0%}", share)

    def curing(self, share: float) -> None:
        """Show how far the trial of a cure is."""
        self._show("trying cures", f"{share:.0%} of a run", share)

    def counting(self, what: str, done: int, count: int) -> None:
        """Show how far a study is."""
        self._show(what, f"{done} of {count}", done / count)

    def _show(self, stage: str, text: str, share: float | None) -> None:
        now = time.monotonic()
        if stage != self._stage:
            self._stage, self._due = stage, now + (0.5 if sys.stderr.isatty() else 2)
            for task in self._bar.task_ids if self._bar else ():
                self._bar.remove_task(task)
        if sys.stderr.isatty() and (self._bar or now >= self._due):
            self._draw(f"{stage}: {text}", share)
        elif now >= self._due:
            print(f"{stage}: {text}", file=sys.stderr, flush=True)
            self._due = now + 10

    def _draw(self, text: str, share: float | None) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TimeRemainingColumn

        if not self._bar:
            columns = "{task.description}", BarColumn(), TimeRemainingColumn()
            self._bar = Progress(*columns, console=Console(stderr=True), transient=True)
            self._bar.start()
        if not self._bar.task_ids:
            self._bar.add_task(text, total=None if share is None else 1)
        self._bar.update(self._bar.task_ids[0], description=text, completed=share)

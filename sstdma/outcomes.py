"""The public result classes, which join plain data to its words, figures and folder."""

import os
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import scheduler
from sstdma.errors import InputError
from sstdma.results.base import Data, Record
from sstdma.results.run import RunData
from sstdma.results.studies import ComparisonData, OverheadData, PlanData, SizeData, SweepData

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Schedule(scheduler.Schedule):
    """Modes, with the problem that they answer. Times are exact, in slots."""

    @classmethod
    def showing(cls, schedule: scheduler.Schedule) -> Self:
        """The same schedule, which a notebook shows as a table."""
        return cls(**vars(schedule))

    def _repr_html_(self) -> str:
        from sstdma.output.report import notebook

        return notebook(PlanData(record=Record(self.algorithm, {}, {}, None), schedule=self))


@dataclass(eq=False, repr=False, kw_only=True)
class Outcome(Data):
    """Printing an outcome gives the summary that the command prints."""

    @classmethod
    def showing(cls, data: Data) -> Self:
        """The same data, with these methods."""
        values: dict[str, Any] = {field.name: getattr(data, field.name) for field in fields(data)}
        for name, value in values.items():
            if isinstance(value, scheduler.Schedule):
                values[name] = Schedule.showing(value)
        return cls(**values)

    def figure(self, name: str) -> "Figure":
        """A Matplotlib figure, named as its file is by `save`."""
        from sstdma.output.gallery import gallery

        drawings = gallery(self)
        if name not in drawings:
            raise InputError(f"there is no figure {name!r}; there are {', '.join(drawings)}")
        return drawings[name].figure()

    def save(
        self, folder: str | os.PathLike[str], *, figures: str = "png", force: bool = False
    ) -> None:
        """Write the tables, the figures (png, svg or pdf) and `report.html` into a folder."""
        from sstdma.output.folder import Folder

        Folder(Path(folder), self.kind(), figures, force).save(self)

    def __str__(self) -> str:
        from sstdma.output.terminal import render

        return render(self)

    def _repr_html_(self) -> str:
        from sstdma.output.report import notebook

        return notebook(self)


class Result(RunData, Outcome):
    """A verdict and the figures behind it. Each attribute is the JSON key of the same name."""


class Sweep(SweepData, Outcome):
    """`rows` has one flat row a point; `varied` has each varied key's values."""


class Overhead(OverheadData, Outcome):
    """`rows` has a row for each plan and overhead; `conclusions` says what they mean."""


class Size(SizeData, Outcome):
    """`value` is the least or the most of `key` that passes; `rows` has every value tried."""


class Comparison(ComparisonData, Outcome):
    """`rows` has a row for each algorithm, and `trade_off` one for each best number of modes."""


def public(data: Data) -> Result | Sweep | Overhead | Size | Comparison | Schedule:
    """Data of any kind in its public class."""
    if isinstance(data, PlanData):
        return Schedule.showing(data.schedule)
    kinds: tuple[type[Result | Sweep | Overhead | Size | Comparison], ...]
    kinds = Result, Sweep, Overhead, Size, Comparison
    return next(kind for kind in kinds if kind.FORMAT == data.FORMAT).showing(data)

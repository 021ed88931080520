"""A station table's rows: the cells of each, checked and converted."""

import math
import re
from dataclasses import dataclass

from sstdma.errors import InputError
from sstdma.readers.names import clean, distinct, quoted
from sstdma.readers.tables.numbers import BLANKS, is_absent, is_number
from sstdma.readers.tables.table import Row, Table

_FAULT = re.compile(r"#[A-Z/0]+[!?]|=.+|\[\.\.\.\]")
_ANGLE = re.compile(
    r"(?P<degrees>[-+−]?[\d.,]+) ?[°º]?"
    r"(?: ?(?P<minutes>(?<=\D)[0-5]?\d(?:[.,]\d+)?) ?['′’])?"
    r"(?: ?(?P<seconds>(?<=\D)[0-5]?\d(?:[.,]\d+)?) ?(?:[\"″”]|''))? ?(?P<side>[NSEW]?)"
)
_SIDES = {"latitude": "NS", "longitude": "EW"}
_MOST_CARRIERS = 10**6


@dataclass(frozen=True)
class Station:
    """One row. A field is empty where its cell is blank or its column is absent."""

    name: str
    place: str
    """Such as `stations.csv: line 4`, to begin a message."""
    carriers: int | None = None
    beams: tuple[str, ...] = ()
    """Those that it may use."""
    satellite: str | None = None
    position: tuple[float, float] | None = None
    """Latitude and longitude in degrees, or x and y."""
    demand: float | None = None
    gateway: str | None = None


def settle_decimal_mark(table: Table, rows: list[Row], roles: dict[str, int]) -> None:
    """Learn the mark from all the numbers at once. No angle is large enough for thousands."""

    def cells(*wanted: str) -> list[str]:
        return [row.cells[roles[role]] for row in rows for role in wanted if role in roles]

    marks = {mark for cell in cells(*_SIDES) for mark in ".," if mark in cell}
    if len(marks) == 1:
        table.numbers.mark = table.numbers.mark or marks.pop()
    table.numbers.learn(cells(*_SIDES, "x", "y", "demand"), [row.line for row in rows])


class Record:
    """One row's cells, by role."""

    def __init__(self, table: Table, row: Row, roles: dict[str, int]) -> None:
        self.table, self.row, self.roles = table, row, roles

    def station(self) -> Station:
        """The row as a station."""
        if not (name := self._text("name")):
            raise self._error("name", "is missing")
        beams = (beam.strip() for beam in self._group("beam").split("|"))
        return Station(
            name,
            self.table.source.place(self.row.line),
            self._carriers(),
            tuple(distinct(filter(None, beams))),
            self._group("satellite") or None,
            self._position(),
            self._demand(),
            self._group("gateway") or None,
        )

    def _cell(self, role: str) -> str:
        cell = self.row.cells[self.roles[role]] if role in self.roles else ""
        return "" if cell in BLANKS else cell

    def _error(self, role: str, cause: str) -> InputError:
        """The refusal of a cell. The keys of a list of objects have no column."""
        source = self.table.source
        column = None if source.places == "row" else self.roles[role]
        return source.error(f"the {role} {cause}", self.row.line, column)

    def _text(self, role: str) -> str:
        if _FAULT.fullmatch(cell := self._cell(role)):
            raise self._error(role, f"{quoted(cell)} is not a name")
        return "" if is_absent(cell) else clean(" ".join(cell.split("\n")))

    def _group(self, role: str) -> str:
        """The beam, satellite or gateway, which several stations may share."""
        name = self._text(role)
        if name == "NA":
            self.table.source.warn(f"read the {role} 'NA' as a name; for none, leave it blank")
        column = self.roles.get(role, -1)
        if self.table.continues(self.row, column) and not self.row.cells[column]:
            raise self._error(role, "is blank or part of a merged cell; write it, or - for none")
        return name

    def _number(self, role: str, cell: str) -> float:
        numbers = self.table.numbers
        if not math.isfinite(value := float(numbers.plain(cell))):
            raise self._error(role, numbers.fault(cell))
        return value

    def _carriers(self) -> int | None:
        if not (cell := self._cell("carriers")):
            return None
        count = float(self.table.numbers.plain(cell))
        if not (count >= 1 and count.is_integer()):
            raise self._error("carriers", f"are {quoted(cell)}, not a whole number of at least 1")
        if count > _MOST_CARRIERS:
            raise self._error("carriers", f"are more than the limit of {_MOST_CARRIERS:,}")
        return int(count)

    def _demand(self) -> float | None:
        if not (cell := self._cell("demand")):
            return None
        if (demand := self._number("demand", cell)) < 0:
            raise self._error("demand", f"{quoted(cell)} is negative")
        return demand

    def _position(self) -> tuple[float, float] | None:
        axes = tuple(_SIDES) if "latitude" in self.roles else ("x", "y")
        given = [axis for axis in axes if self._cell(axis)]
        if not given:
            return None
        for axis in set(axes) - set(given):
            raise self._error(axis, f"is missing beside the {given[0]}")
        if "x" in axes:
            return self._number("x", self._cell("x")), self._number("y", self._cell("y"))
        latitude, longitude = map(self._angle, axes)
        if abs(latitude) > 90:
            swapped = abs(longitude) <= 90 and -180 <= latitude <= 360
            hint = "; are latitude and longitude swapped?" * swapped
            raise self._error("latitude", f"{latitude:g} is not between -90 and 90{hint}")
        if not -180 <= longitude <= 360:
            raise self._error("longitude", f"{longitude:g} is not between -180 and 360")
        return latitude, longitude

    def _angle(self, axis: str) -> float:
        """Degrees, from `-33.9`, `33.9 S` or `33°54'S`."""
        cell = self._cell(axis)
        if is_number(cell) or not (angle := _ANGLE.fullmatch(cell)):
            return self._number(axis, cell)
        if angle["side"] not in _SIDES[axis]:
            raise self._error(axis, f"is {quoted(cell)}; are latitude and longitude swapped?")
        parts = [angle[part] or "0" for part in ("degrees", "minutes", "seconds")]
        size = sum(abs(self._number(axis, part)) / 60**k for k, part in enumerate(parts))
        if cell[0] in "-−" and angle["side"]:
            raise self._error(axis, f"{quoted(cell)} has both a sign and a side")
        return -size if cell[0] in "-−" or angle["side"] in ("S", "W") else size

"""A station table's rows: the cells of each, checked and converted."""

import re
from dataclasses import dataclass
from fractions import Fraction

from sstdma.readers.names import distinct, quoted
from sstdma.readers.stations.cells import Cells, without_unit
from sstdma.readers.tables.numbers import is_number
from sstdma.readers.tables.table import Row, Table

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
    rate: Fraction | None = None
    """In bit/s."""
    modcod: str | None = None
    esn0: float | None = None
    """In dB."""


def settle_decimal_mark(table: Table, rows: list[Row], roles: dict[str, int]) -> None:
    """Learn the mark from all the numbers at once. No angle or Es/N0 has thousands."""

    def cells(*wanted: str) -> list[str]:
        columns = [roles[role] for role in wanted if role in roles]
        return [without_unit(row.cells[j])[0] for row in rows for j in columns]

    marks = {mark for cell in cells(*_SIDES, "esn0") for mark in ".," if mark in cell}
    if len(marks) == 1:
        table.numbers.mark = table.numbers.mark or marks.pop()
    table.numbers.learn(
        cells(*_SIDES, "x", "y", "demand", "rate", "esn0"), [row.line for row in rows]
    )


class Record(Cells):
    """A row of a station table."""

    def station(self) -> Station:
        """The row as a station."""
        name, beams = self.name("name"), map(str.strip, self._group("beam").split("|"))
        return Station(
            name,
            self.place,
            self._carriers(),
            tuple(distinct(filter(None, beams))),
            self._group("satellite") or None,
            self._position(),
            self._demand(),
            self._group("gateway") or None,
            self.bit_rate("rate"),
            self.text("modcod") or None,
            self.decibels("esn0"),
        )

    def _group(self, role: str) -> str:
        """The beam, satellite or gateway, which several stations may share."""
        name = self.text(role)
        if name == "NA":
            self.table.source.warn(f"read the {role} 'NA' as a name; for none, leave it blank")
        column = self.roles.get(role, -1)
        if self.table.continues(self.row, column) and not self.row.cells[column]:
            raise self.error(role, "is blank or part of a merged cell; write it, or - for none")
        return name

    def _carriers(self) -> int | None:
        if not (cell := self.cell("carriers")):
            return None
        count = float(self.table.numbers.plain(cell))
        if not (count >= 1 and count.is_integer()):
            raise self.error("carriers", f"are {quoted(cell)}, not a whole number of at least 1")
        if count > _MOST_CARRIERS:
            raise self.error("carriers", f"are more than the limit of {_MOST_CARRIERS:,}")
        return int(count)

    def _demand(self) -> float | None:
        if not (cell := self.cell("demand")):
            return None
        if (demand := self.number("demand", cell)) < 0:
            raise self.error("demand", f"{quoted(cell)} is negative")
        return demand

    def _position(self) -> tuple[float, float] | None:
        axes = tuple(_SIDES) if "latitude" in self.roles else ("x", "y")
        given = [axis for axis in axes if self.cell(axis)]
        if not given:
            return None
        for axis in set(axes) - set(given):
            raise self.error(axis, f"is missing beside the {given[0]}")
        if "x" in axes:
            return self.number("x", self.cell("x")), self.number("y", self.cell("y"))
        latitude, longitude = map(self._angle, axes)
        if abs(latitude) > 90:
            swapped = abs(longitude) <= 90 and -180 <= latitude <= 360
            hint = "; are latitude and longitude swapped?" * swapped
            raise self.error("latitude", f"{latitude:g} is not between -90 and 90{hint}")
        if not -180 <= longitude <= 360:
            raise self.error("longitude", f"{longitude:g} is not between -180 and 360")
        return latitude, longitude

    def _angle(self, axis: str) -> float:
        """Degrees, from `-33.9`, `33.9 S` or `33°54'S`."""
        cell = self.cell(axis)
        if is_number(cell) or not (angle := _ANGLE.fullmatch(cell)):
            return self.number(axis, cell)
        if angle["side"] not in _SIDES[axis]:
            raise self.error(axis, f"is {quoted(cell)}; are latitude and longitude swapped?")
        parts = [angle[part] or "0" for part in ("degrees", "minutes", "seconds")]
        size = sum(abs(self.number(axis, part)) / 60**k for k, part in enumerate(parts))
        if cell[0] in "-−" and angle["side"]:
            raise self.error(axis, f"{quoted(cell)} has both a sign and a side")
        return -size if cell[0] in "-−" or angle["side"] in ("S", "W") else size

"""A row's cells by role, each checked and converted: what all tables about stations share."""

import math
import re
from fractions import Fraction

from sstdma.errors import InputError
from sstdma.readers.names import clean, quoted
from sstdma.readers.tables.headings import rate_unit
from sstdma.readers.tables.numbers import BLANKS, is_absent
from sstdma.readers.tables.table import Row, Table

_FAULT = re.compile(r"#[A-Z/0]+[!?]|=.+|\[\.\.\.\]")
_WITH_UNIT = re.compile(r"(.*[\d.,]) ?([^\W\d_][^\d]{0,15})")
_BITS = {"": 1, "k": 10**3, "M": 10**6, "G": 10**9, "T": 10**12}


def without_unit(cell: str) -> tuple[str, str]:
    """`12.5` and `dB` for `12.5 dB`."""
    found = _WITH_UNIT.fullmatch(cell)
    return (found[1], found[2]) if found else (cell, "")


def heading_unit(heading: str) -> str | None:
    """The rate that a heading states, also as its last word."""
    return rate_unit(heading) or rate_unit(heading.rpartition(" ")[2])


class Cells:
    """One row."""

    def __init__(self, table: Table, header: list[str], row: Row, roles: dict[str, int]) -> None:
        self.table, self.header, self.row, self.roles = table, header, row, roles

    @property
    def place(self) -> str:
        """The file and the line, to begin a message."""
        return self.table.source.place(self.row.line)

    def cell(self, role: str) -> str:
        """Empty where it is blank or its column is absent."""
        cell = self.row.cells[self.roles[role]] if role in self.roles else ""
        return "" if cell in BLANKS else cell

    def error(self, role: str, cause: str) -> InputError:
        """The refusal of a cell. The keys of a list of objects have no column."""
        source = self.table.source
        column = None if source.places == "row" else self.roles[role]
        return source.error(f"the {role} {cause}", self.row.line, column)

    def text(self, role: str) -> str:
        """A name, or nothing."""
        if _FAULT.fullmatch(cell := self.cell(role)):
            raise self.error(role, f"{quoted(cell)} is not a name")
        return "" if is_absent(cell) else clean(" ".join(cell.split("\n")))

    def name(self, role: str) -> str:
        """A name that must be there."""
        if not (name := self.text(role)):
            raise self.error(role, "is missing")
        return name

    def number(self, role: str, cell: str) -> float:
        """A finite number."""
        numbers = self.table.numbers
        if not math.isfinite(value := float(numbers.plain(cell))):
            raise self.error(role, numbers.fault(cell) if cell else "is missing")
        return value

    def amount(self, role: str, cell: str) -> Fraction:
        """A number of at least 0, exactly as it is written."""
        if not 0 <= (value := self.number(role, cell)) < 1e30:
            raise self.error(role, self.table.numbers.fault(cell))
        return Fraction(self.table.numbers.plain(cell)) if value > 1e-30 else Fraction(0)

    def decibels(self, role: str) -> float | None:
        """A number that may be followed by dB."""
        if not (cell := self.cell(role)):
            return None
        digits, unit = without_unit(cell)
        if abs(value := self.number(role, digits if unit.lower() == "db" else cell)) > 100:
            raise self.error(role, f"{quoted(cell)} is not between -100 and 100 dB")
        return value

    def bit_rate(self, role: str) -> Fraction | None:
        """In bit/s, from the unit in the cell or in its heading."""
        if not (cell := self.cell(role)):
            return None
        (digits, own), heading = without_unit(cell), self.header[self.roles[role]]
        unit = rate_unit(own) if own else heading_unit(heading)
        if not unit and (own or re.search(r"(?i)[(\[]|bps|/s|baud", heading)):
            raise self.error(
                role, f"in {quoted(cell if own else heading)} needs a unit like Mbit/s"
            )
        amount = self.amount(role, digits)
        if not unit and 0 < amount < 1000:
            self.table.source.warn(
                f"{quoted(heading)} is read as bit/s; else head it with its unit"
            )
        prefix, base, _ = re.split("(bit|B)", unit or "bit/s")
        return amount * _BITS[prefix] * (8 if base == "B" else 1)

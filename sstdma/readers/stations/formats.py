"""Station tables, from a file or from a scenario's own list."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import Any

from sstdma.errors import InputError
from sstdma.readers.documents import as_cell, as_rows, is_json, member, read_json
from sstdma.readers.limits import MAX_STATIONS
from sstdma.readers.names import fold, listing, quoted
from sstdma.readers.options import TextOptions
from sstdma.readers.source import Source
from sstdma.readers.spelling import warn_of_slips
from sstdma.readers.stations.cells import heading_unit
from sstdma.readers.stations.columns import (
    find_roles,
    heads_cells,
    known_roles,
    mentions_demand,
    spelling,
)
from sstdma.readers.stations.rows import Record, Station, settle_decimal_mark
from sstdma.readers.tables.headings import is_total
from sstdma.readers.tables.numbers import Numbers, is_word
from sstdma.readers.tables.separators import SEPARATORS, splitter
from sstdma.readers.tables.table import HEAD, Row, Table, read_table
from sstdma.readers.text import opening
from sstdma.words import counted, number

_SMALL_WORKBOOK = 500_000
"""Bytes. A larger one is a matrix, and is not read twice to find that out."""


@dataclass(frozen=True)
class StationTable:
    """The stations in the order of their rows."""

    rows: tuple[Station, ...]
    on_sphere: bool
    """Whether positions are latitude and longitude, rather than x and y."""
    demand_unit: str | None
    """The rate that the demand's heading states, spelt like Mbit/s."""
    notes: tuple[str, ...]


def read_stations(path: Path, options: TextOptions) -> StationTable:
    """The stations in a text table, a workbook or a JSON list of objects."""
    source = Source(path, options, "stations")
    source.ignores("columns")
    if is_json(source):
        source.ignores("sheet")
        document = read_json(source)
        return _from_objects(source, member(document, "stations", "table", "cells") or document)
    table = read_table(source, _separator(source))
    header = _take_header(table)
    rows = table.take()
    while rows and len(header) > 1 and len(rows[-1].filled) == 1 and rows[-1].is_prose:
        table.skip([rows.pop()], "a footnote")
    return _from_rows(table, header, rows)


def is_cell_table(path: Path) -> bool:
    """Whether a text file or a small workbook is headed as a table of cells."""
    source = Source(path, TextOptions(), "stations")
    try:
        if not path.is_file() or (source.is_workbook and path.stat().st_size > _SMALL_WORKBOOK):
            return False
        if not source.is_workbook and (is_json(source) or not mentions_demand(opening(source))):
            return False
        return heads_cells(_take_header(read_table(source, _separator(source))))
    except (InputError, OSError, ValueError):
        return False


def inline_stations(rows: list[dict[str, Any]], label: str) -> StationTable:
    """The stations in a list whose keys are headings. Messages begin with the label."""
    return _from_objects(Source(Path(label), TextOptions(), "stations"), rows)


def _separator(source: Source[TextOptions]) -> str:
    """The one that sets most known headings apart, since the rows may hold no number at all."""
    lines = opening(source).split("\n")[:HEAD]

    def merit(separator: str) -> tuple[bool, int, bool]:
        """Spaces also set the words of one heading apart, so any other separator goes first."""
        rows = (next(splitter(separator)([line])) for line in lines)
        known, splits = max((known_roles(row), len(row) > 1 and separator != " ") for row in rows)
        return splits and known > 1, known, splits

    best = max(SEPARATORS, key=merit)
    return best if merit(best)[1] else ""


def _take_header(table: Table) -> list[str]:
    """The row or comment that names most roles, with any units below it."""
    head = table.take(HEAD)
    header = max(head + table.remarks, key=lambda row: (known_roles(row.cells), -row.line))
    if not known_roles(header.cells):
        cause = "a station table needs a header, with 'name' over the stations"
        raise table.source.error(cause, head[0].line)
    table.skip([row for row in head if row.line < header.line], "a title")
    below = [row for row in head if row.line > header.line]
    units = below.pop(0) if below and _is_units(below[0]) else None
    table.skip([units] if units else [], "units")
    table.put_back(below)
    stacked = zip_longest(header.cells, units.cells if units else [], fillvalue="")
    return [f"{heading} ({unit})" if heading and unit else heading for heading, unit in stacked]


def _is_units(row: Row) -> bool:
    return not any(map(spelling, row.cells)) and row.filled != row.cells[:1]


def _from_objects(source: Source[TextOptions], objects: object) -> StationTable:
    return _from_rows(*objects_as_table(source, objects))


def objects_as_table(
    source: Source[TextOptions], objects: object
) -> tuple[Table, list[str], list[Row]]:
    """A list of objects as a header and rows."""
    if not isinstance(objects, list) or not all(isinstance(each, dict) for each in objects):
        raise source.error('expected a list of objects, such as [{"station": "Oslo", ...}]')
    source.places = "row"
    keys, *values = as_rows(source, objects)
    rows = [Row(line, list(map(_as_cell, keys, own))) for line, own in enumerate(values, 1)]
    return Table(source, iter(()), Numbers(source, mark=".")), keys, rows


def _as_cell(key: str, value: object) -> str:
    if isinstance(value, list) and spelling(key).startswith("beam"):
        cells = list(map(as_cell, value))
        return "[...]" if "[...]" in cells else "|".join(cells)
    return "" if value is None else as_cell(value)


def _from_rows(table: Table, header: list[str], rows: list[Row]) -> StationTable:
    source = table.source
    if not rows:
        raise source.error("holds no stations")
    source.limit(len(rows), 2 * MAX_STATIONS, "stations")
    rows = [table.fitted(row, len(header)) for row in rows]
    header = _with_unheaded(table, header, rows)
    roles = find_roles(source, header)
    if len(rows) > 1 and source.places != "row" and is_total("".join(rows[-1].filled[:1])):
        table.skip([rows.pop()], "totals")
    settle_decimal_mark(table, rows, roles)
    stations: dict[str, Station] = {}
    for row in rows:
        station = Record(table, header, row, roles).station()
        if (first := stations.setdefault(fold(station.name), station)) is not station:
            earlier = first.place.rpartition(": ")[2]
            raise source.error(f"the name {quoted(station.name)} is in {earlier} too", row.line)
    found = tuple(stations.values())
    warn_of_slips(source, Counter(beam for station in found for beam in station.beams), "beams")
    _warn_of_lists(source, {beam for station in found for beam in station.beams})
    unit = _demand_unit(source, header[roles["demand"]]) if "demand" in roles else None
    source.note(_summary(found, roles, unit))
    return StationTable(found, "latitude" in roles, unit, tuple(source.notes))


def _warn_of_lists(source: Source[TextOptions], beams: set[str]) -> None:
    for beam in sorted(beams):
        parts = re.split(r"\s*[,;/+]\s*|\s+or\s+", beam)
        if len(parts) > 1 and not beams.isdisjoint(parts):
            source.warn(
                f"{quoted(beam)} is read as one beam; for a choice, write {'|'.join(parts)}"
            )


def _demand_unit(source: Source[TextOptions], heading: str) -> str | None:
    unit = heading_unit(heading)
    if not unit and re.search(r"(?i)bps|bit|byte|/s|b\)", heading):
        source.warn(f"the unit in {quoted(heading)} is not used; write a rate such as Mbit/s")
    return unit


def _with_unheaded(table: Table, header: list[str], rows: list[Row]) -> list[str]:
    """The header, in which a first column of words is the names if it has no heading."""
    for j in (j for j, heading in enumerate(header) if not heading):
        cells = [row.cells[j] for row in rows]
        if not any(header[:j]) and all(map(is_word, cells)) and "name" not in map(spelling, header):
            header = [*header[:j], "name", *header[j + 1 :]]
        elif any(cells):
            table.source.note(f"skipped column {j + 1}, which has no heading")
    return header


def _summary(stations: tuple[Station, ...], roles: dict[str, int], unit: str | None) -> str:
    names = listing((station.name for station in stations), 3)
    text = f"read a table of {counted(len(stations), 'station')} ({names})"
    if others := [role for role in roles if role != "name"]:
        text += f" with {', '.join(others)}"
    if "demand" in roles:
        text += f", total {number(sum(station.demand or 0 for station in stations), 7)}"
    return f"{text} {unit}" if unit else text

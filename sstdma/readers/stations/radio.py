"""The tables of the radio link: MODCODs, and fades."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Literal, NamedTuple

from sstdma.readers.documents import is_json, read_json
from sstdma.readers.limits import MAX_FADES
from sstdma.readers.names import fold, listing, quoted
from sstdma.readers.options import TextOptions
from sstdma.readers.source import Source
from sstdma.readers.stations.cells import Cells, without_unit
from sstdma.readers.stations.formats import objects_as_table
from sstdma.readers.tables.dates import EPOCH, SECOND, Calendar, is_date
from sstdma.readers.tables.headings import assign, time_digits, words
from sstdma.readers.tables.records import take_header
from sstdma.readers.tables.table import read_table
from sstdma.words import counted

TimeUnit = Literal["slots", "seconds", "stamps"] | None
"""Stamps are seconds since 1970 or, without a date, since midnight."""
_LONGER = {"min": 60, "minute": 60, "h": 3600, "hr": 3600, "hour": 3600, "day": 86_400}


class Modcod(NamedTuple):
    """A modulation and a code rate."""

    name: str
    efficiency: Fraction
    """Bits a symbol."""
    threshold: float
    """The least Es/N0, in dB."""


class FadeRow(NamedTuple):
    """From this time on, a station has either an attenuation in dB or a rate in bit/s."""

    time: Fraction
    station: str
    attenuation: float | None
    rate: Fraction | None
    place: str


@dataclass(frozen=True)
class FadeTable:
    """Rows in order of time."""

    rows: tuple[FadeRow, ...]
    time_unit: TimeUnit
    """What the file itself shows its times to be."""
    notes: tuple[str, ...]


def _rows(source: Source[TextOptions], roles: Sequence[str], needed: int) -> list[Cells]:
    """Without headings, the columns are the first three roles. So many of them are `needed`."""
    if is_json(source):
        table, header, rows = objects_as_table(source, read_json(source))
    else:
        table = read_table(source)
        header, rows = take_header(table, roles), table.take()
    if not rows:
        raise source.error("has no rows")
    found = assign(source, header, roles)
    if not header:
        header, found = list(roles[:3]), {role: j for j, role in enumerate(roles[:3])}
        source.note(f"has no headings, so the columns are read as {', '.join(header)}")
    if len(found) < 3 or not set(roles[:needed]) <= found.keys():
        wanted = f"{', '.join(roles[:2])} and {' or '.join(roles[2:])}"
        raise source.error(f"needs the columns {wanted}; it has {listing(header)}")
    for j, heading in enumerate(header):
        if heading and j not in found.values():
            source.note(f"skipped the unknown column {quoted(heading)}")
    rows = [table.fitted(row, len(header)) for row in rows]
    numeric = [j for role, j in found.items() if role not in ("station", "modcod")]
    cells = [without_unit(row.cells[j])[0] for row in rows for j in numeric]
    table.numbers.learn(cells, [row.line for row in rows])
    return [Cells(table, header, row, found) for row in rows]


def read_modcods(path: Path) -> tuple[Modcod, ...]:
    """A row for each MODCOD: its name, its bits a symbol and its least Es/N0."""
    found: dict[str, Modcod] = {}
    for row in _rows(Source(path, TextOptions()), ("modcod", "efficiency", "threshold"), 3):
        name, bits = row.name("modcod"), row.amount("efficiency", row.cell("efficiency"))
        if (threshold := row.decibels("threshold")) is None:
            raise row.error("threshold", "is missing")
        if not 0.001 <= bits <= 100:
            raise row.error("efficiency", f"{float(bits):g} is not between 0.001 and 100")
        if fold(name) in found:
            raise row.error("modcod", f"{quoted(name)} is there twice")
        found[fold(name)] = Modcod(name, bits, threshold)
    return tuple(found.values())


def read_fades(path: Path, options: TextOptions) -> FadeTable:
    """A row for each change: its time, its station, and an attenuation or a rate."""
    source = Source(path, options, "stations")
    rows = _rows(source, ("time", "station", "attenuation", "rate"), 2)
    source.limit(len(rows), MAX_FADES, "rows of fades")
    times, unit = _dates(rows) if is_date(rows[0].cell("time")) else _times(rows)
    found: dict[tuple[Fraction, str], FadeRow] = {}
    for row, time in zip(rows, times, strict=True):
        values = row.decibels("attenuation"), row.bit_rate("rate")
        if values.count(None) != 1:
            raise source.error("must have either an attenuation or a rate", row.row.line)
        fade = FadeRow(time, row.name("station"), *values, row.place)
        if (first := found.setdefault((time, fold(fade.station)), fade))[2:4] != values:
            cause = f"{fade.station} has another value at the same time"
            raise source.error(f"{cause}, in {first.place.rpartition(': ')[2]}", row.row.line)
    losses = [fade.attenuation for fade in found.values() if fade.attenuation]
    if losses and max(losses) < 0:
        source.warn("every attenuation is negative, which raises Es/N0; a fade is a positive one")
    stations = list(dict.fromkeys(fade.station for fade in found.values()))
    source.note(f"read {counted(len(found), 'row')} of fades, for {listing(stations, 3)}")
    in_order = sorted(found.values(), key=lambda fade: fade.time)
    return FadeTable(tuple(in_order), unit, tuple(source.notes))


def _seconds(unit: str) -> Fraction | None:
    """In the unit that a heading or a cell names."""
    if (digits := time_digits(unit)) is not None:
        return Fraction(1, 10**digits)
    sizes = (_LONGER.get(word.removesuffix("s")) for word in words(unit))
    return next((Fraction(size) for size in sizes if size), None)


def _times(rows: list[Cells]) -> tuple[list[Fraction], TimeUnit]:
    heading = rows[0].header[rows[0].roles["time"]]
    cells, in_heading = [without_unit(row.cell("time")) for row in rows], _seconds(heading)
    sizes = {own: _seconds(own) if own else in_heading for own in {own for _, own in cells}}
    in_seconds, times = any(sizes.values()), []
    for row, (digits, own) in zip(rows, cells, strict=True):
        time = row.amount("time", digits)
        if not sizes[own] and (in_seconds or own.rstrip("s") not in ("", "slot")) and time:
            raise row.error("time", f"{quoted(row.cell('time'))} needs a unit such as ms, s or h")
        times.append(time * (sizes[own] or 1))
    in_slots = not {"slot", "slots"}.isdisjoint([*words(heading), *sizes])
    if not in_slots and EPOCH[0] <= min(times) < EPOCH[1]:
        return times, "stamps"
    return times, "seconds" if in_seconds else "slots" if in_slots else None


def _dates(rows: list[Cells]) -> tuple[list[Fraction], TimeUnit]:
    calendar, stamps, source = Calendar(), [], rows[0].table.source
    for row in rows:
        if (stamp := calendar.split(cell := row.cell("time"))) is None:
            raise row.error("time", f"{quoted(cell)} is not like 2024-01-31 23:59:59")
        stamps.append(stamp)
    try:
        midnights = calendar.midnights()
    except ValueError as cause:
        raise source.error(str(cause)) from None
    times = [midnights[day] + nanoseconds for day, nanoseconds in stamps]
    return [Fraction(calendar.origin + time, SECOND) for time in times], "stamps"

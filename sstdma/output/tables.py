"""Results as CSV and JSON."""

import csv
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from scheduler import Schedule
from sstdma.output.bursts import bursts


def as_json(content: Mapping[str, Any]) -> str:
    """Strict JSON, with a line for each key and for each object of a list."""

    def text(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict | list):
            return "[\n  " + ",\n  ".join(json.dumps(v, allow_nan=False) for v in value) + "\n ]"
        return json.dumps(value, allow_nan=False)

    return (
        "{\n" + ",\n".join(f' "{key}": {text(value)}' for key, value in content.items()) + "\n}\n"
    )


def _cell(value: Any) -> Any:
    """Text that a spreadsheet would take for a formula gets an apostrophe."""
    if isinstance(value, str) and (
        value.lstrip()[:1] in tuple("=+-@") or value[:1] in ("\t", "\r")
    ):
        return f"'{value}"
    return value


def csv_lines(rows: Iterable[Iterable[Any]]) -> str:
    """Rows as text."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def as_csv(rows: Sequence[Mapping[str, Any]], columns: Sequence[str] = ()) -> bytes:
    """UTF-8, marked as such for spreadsheets where it is not ASCII."""
    text = csv_lines([columns or (rows[0] if rows else ()), *(row.values() for row in rows)])
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "replace")


def plan_csv(schedule: Schedule) -> bytes:
    """A row for each link of each mode. A mode without links has a row without stations."""
    columns, rows = ("mode", "duration", "transmitter", "receiver"), []
    for number, mode in enumerate(schedule.modes, 1):
        links = [(schedule.transmitters[i], schedule.receivers[j]) for i, j in mode.links]
        rows += [(number, mode.duration, *link) for link in links or [("", "")]]
    return as_csv([dict(zip(columns, row, strict=True)) for row in rows], columns)


def bursts_csv(schedule: Schedule) -> bytes:
    """The burst time plan: each station's bursts in order of time, in slots."""
    columns = "station", "start", "length", "transponder", "destination"
    rows = [
        (schedule.transmitters[i], float(start), length, transponder + 1, schedule.receivers[j])
        for (i, j), start, length, transponder in sorted(bursts(schedule), key=lambda b: b.link[0])
    ]
    return as_csv([dict(zip(columns, row, strict=True)) for row in rows], columns)

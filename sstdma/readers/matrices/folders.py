"""A series that is a folder, with a file for each interval."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from sstdma.readers.limits import MAX_FILES
from sstdma.readers.matrices.checks import Matrices, MatrixSource, check_size, checked
from sstdma.readers.names import Index, distinct, listing, natural
from sstdma.words import counted


def read_folder(source: MatrixSource, read: Callable[[MatrixSource], Matrices]) -> Matrices:
    """The files' matrices in the order of their names, matched by station."""
    parts: dict[Path, Matrices] = {}
    notes: dict[tuple[str, str], list[str]] = {}
    count = 0
    for path in _files(source):
        file = replace(source, path=path, series_expected=False, notes=[])
        parts[path] = part = read(file)
        check_size(source, count := count + len(part.values), *part.values.shape[1:])
        for note in file.notes:
            kind, _, text = note.partition(f"{path.name}: ")
            notes.setdefault((kind, text), []).append(path.name)
    for (warning, text), names in islice(notes.items(), 10):
        (source.warn if warning else source.note)(f"{listing(names, 1)}: {text}")
    if len(units := {part.unit for part in parts.values()} - {None}) > 1:
        raise source.error(f"its files state different units: {listing(sorted(map(str, units)))}")
    return replace(_aligned(source, parts, next(iter(units), None)), layout="a folder")


def _aligned(source: MatrixSource, parts: dict[Path, Matrices], unit: str | None) -> Matrices:
    first, count = next(iter(parts.values())), sum(len(part.values) for part in parts.values())
    rows = _stations([part.transmitters for part in parts.values()])
    columns = _stations([part.receivers for part in parts.values()])
    m, n = len(rows) or first.values.shape[1], len(columns) or first.values.shape[2]
    check_size(source, count, m, n)
    values = np.zeros((count, m, n))
    times: list[str] = []
    for path, part in parts.items():
        size, height, width = part.values.shape
        i = _places(part.transmitters, height, rows, m)
        j = _places(part.receivers, width, columns, n)
        if i is None or j is None:
            raise source.error(f"the {height} x {width} stations of {path.name} do not match")
        values[np.ix_(range(len(times), len(times) + size), i, j)] = part.values
        times += part.times or [path.stem + f" {k + 1}" * (size > 1) for k in range(size)]
    if any(part.values.shape[1:] != (m, n) for part in parts.values()):
        source.note("a station that a file does not name has no traffic in that interval")
    return checked(source, values, rows or None, columns or None, times, unit)


def _files(source: MatrixSource) -> list[Path]:
    """The visible files of the commonest type."""
    with source.parsing("a folder"):
        entries = list(islice(source.path.iterdir(), MAX_FILES + 1))
        source.limit(len(entries), MAX_FILES, "files in a folder")
        visible = [p for p in entries if p.is_file() and not p.name.startswith((".", "~$"))]
    visible.sort(key=lambda path: (natural(path.name), path.name))
    data = [p for p in visible if not p.name.lower().startswith(("readme", "licen"))]
    if not data:
        raise source.error("is a folder with no files of matrices")
    kinds = {path: "" if path.suffix[1:].isdecimal() else path.suffix.lower() for path in data}
    ((usual, _),) = Counter(kinds.values()).most_common(1)
    if skipped := [path.name for path in visible if kinds.get(path) != usual]:
        source.note(f"skipped {counted(len(skipped), 'other file')}: {listing(skipped)}")
    return [path for path in data if kinds[path] == usual]


def _stations(sides: list[tuple[str, ...] | None]) -> list[str]:
    if len(set(sides)) == 1:
        return list(sides[0] or ())
    return distinct(name for side in dict.fromkeys(sides) for name in side or ())


def _places(
    names: tuple[str, ...] | None, size: int, stations: list[str], total: int
) -> list[int] | None:
    """Where a file's stations are among those of the series, if each has a place of its own."""
    if list(names or ()) == stations:
        return list(range(size)) if size == total else None
    places = Index(stations).positions(names or ())
    return places if len(set(places)) == size else None

"""Matrices from a list of demands, each with its source and destination."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sstdma.readers.matrices.checks import Matrices, MatrixSource, Names, check_size, checked
from sstdma.readers.names import Index, clean, listing, natural, patterned, sides
from sstdma.readers.spelling import warn_of_slips
from sstdma.readers.tables.dates import chronological
from sstdma.readers.tables.numbers import Floats
from sstdma.words import counted

ARROW = r"\s*(?:-+>|=>|→|>)\s*"


def split_pairs(cells: Sequence[str], joints: Sequence[str] = (ARROW,)) -> list[tuple[str, ...]]:
    """The pair in each cell, if all are written like `A->B`. `od_1`, `od_2` are not pairs."""
    for joint in joints if all(0 < len(cell) < 200 for cell in cells) else ():
        pairs = [tuple(re.split(joint, cell)) for cell in cells]
        if all(len(pair) == 2 and all(pair) for pair in pairs):
            return pairs if joint == ARROW or len({pair[0] for pair in pairs}) > 1 else []
    return []


def from_pairs(
    source: MatrixSource,
    sources: Sequence[str],
    destinations: Sequence[str],
    values: Floats,
    times: Names = None,
    unit: str | None = None,
    stations: Sequence[str] = (),
) -> Matrices:
    """One matrix, or one for each time. A pair that is listed twice gets the sum.

    There is a value, and perhaps a time, for each pair; or a row of values for each time.
    """
    check_size(source, 1, len({*sources}) or 1, len({*destinations}) or 1, spare=100)
    found = sides([*stations, *sources], [*stations, *destinations])
    rows, columns = (side if stations else _ordered(side) for side in found)
    i, j = _positions(source, sources, rows), _positions(source, destinations, columns)
    if values.ndim == 2:
        count, k = len(values), np.arange(len(values))[:, np.newaxis]
    else:
        moments = Index(chronological(list(dict.fromkeys(times or [""]))))
        count, k = len(moments.names), np.array(moments.positions(times or [""]))
        times = times and moments.names
    check_size(source, *(shape := (count, len(rows), len(columns))))
    places = np.ravel_multi_index((k, np.array(i, int), np.array(j, int)), shape).ravel()
    if repeats := len(places) - int(np.count_nonzero(np.bincount(places))):
        source.note(f"added {counted(repeats, 'demand')} to an earlier one of the same pair")
    if not stations:
        uses = Counter(map(rows.__getitem__, i)) + Counter(map(columns.__getitem__, j))
        warn_of_slips(source, uses)
    sums = np.bincount(places, values.ravel(), np.prod(shape)).reshape(shape)
    return replace(checked(source, sums, rows, columns, times, unit), layout="a list of pairs")


def _ordered(names: list[str]) -> list[str]:
    """Numbered or lettered stations in their order, and others as they came."""
    ordered = sorted(names, key=natural)
    return ordered if patterned(ordered) else names


def _positions(source: MatrixSource, cells: Sequence[str], names: list[str]) -> list[int]:
    index = Index(names)
    known = {cell: index.get(clean(cell)) or 0 for cell in dict.fromkeys(cells)}
    if others := [cell for cell, k in known.items() if clean(cell) != names[k]]:
        source.note(f"took {listing(others)} for other spellings of the same stations")
    return [known[cell] for cell in cells]

"""Weighs the evidence for what a table's row is: a transmitter, a pair, a station or a moment."""

import math
from dataclasses import replace

from sstdma.readers.limits import MAX_STATIONS
from sstdma.readers.matrices.checks import Matrices, MatrixSource
from sstdma.readers.matrices.framing import find_outline
from sstdma.readers.matrices.grid import read_grid
from sstdma.readers.matrices.longform import ROLES, read_long
from sstdma.readers.matrices.outline import Outline
from sstdma.readers.matrices.series import read_series
from sstdma.readers.names import are_ids, clean, fold, patterned
from sstdma.readers.tables.headings import assign, is_field, is_total, recognise, words
from sstdma.readers.tables.table import Table

_WIDEST = 30
_DOUBTFUL = 9
"""Bits of luck beyond which numbers that look like pairs are not taken for demands unasked."""


def read_tabular(source: MatrixSource, table: Table) -> Matrices:
    """The table's matrices, in the layout that the keys state or that the evidence shows."""
    outline, options = find_outline(source, table), source.options
    if options.layout == "long":
        return read_long(outline)
    undecided = not (options.layout or options.labels) and 3 <= len(outline.columns) <= _WIDEST
    if options.columns or (undecided and not _names_both_sides(outline)):
        roles = assign(source, outline.heads, ROLES)
        if _names_pairs(outline, roles):
            return read_long(outline)
        if columns := _station_and_demand(outline, roles):
            return replace(
                read_grid(replace(outline, columns=columns)), layout="a list of stations"
            )
        if options.columns or _numbers_pairs(outline, roles):
            return read_long(outline)
    return (options.layout != "matrix" and read_series(outline)) or read_grid(outline)


def _names_both_sides(outline: Outline) -> bool:
    """Whether headings name rows too, or stand beside a blank corner over the rows' names."""
    heads = {fold(clean(head)) for head in outline.heads if head}
    for j in outline.columns[:2]:
        if len(heads & {fold(clean(row.cells[j])) for row in outline.body[:100]}) > 1:
            return True
    first, *others = outline.columns
    cornered = not outline.heads[first] and first in outline.worded
    return cornered and patterned([outline.heads[j] for j in others])


def _names_pairs(outline: Outline, roles: dict[str, int]) -> bool:
    """Whether two columns are headed as source and destination, or hold names that recur."""
    if {"source", "destination"} <= roles.keys():
        return roles["destination"] in outline.worded or not _heads_receiver(outline, roles)
    if len(outline.named) < 2:
        return False
    first, second = (outline.column(j) for j in outline.named[:2])
    recur = len(set(first)) < len(first) or (first != second and bool(set(first) & set(second)))
    return recur or len(outline.unindexed) == len(outline.worded) + 1


def _heads_receiver(outline: Outline, roles: dict[str, int]) -> bool:
    """Whether what seems to head the destinations is a receiver: D after C, TO, or `to Oslo`."""
    sender, hearer = (outline.heads[roles[role]] for role in ROLES[:2])
    others = [outline.heads[j] for j in outline.unindexed[1:] if not is_total(outline.heads[j])]
    if len(others) > 2 and patterned(others):
        return True
    sources, destinations = (outline.column(roles[role]) for role in ROLES[:2])
    if "value" in roles or len(set(sources)) < len(sources):
        return False
    code = len(hearer) < 3 and hearer.isupper() and not sender.isupper()
    family = all(set(words(hearer)) & set(words(head)) for head in others)
    return code or family or not are_ids(destinations[:-1])


def _station_and_demand(outline: Outline, roles: dict[str, int]) -> list[int]:
    """Those two columns, if a row is a station and the other columns say more about it."""
    label = (outline.named or outline.unindexed)[0]
    others = [outline.heads[j] for j in outline.unindexed if j not in (label, roles.get("value"))]
    described = any(map(is_field, others)) or {"x", "y"} <= set(map(fold, others))
    names = outline.column(label)
    if not (described and "value" in roles and label != roles["value"]):
        return []
    if len(set(names)) < len(names) or _has_twin_headings(outline):
        return []
    stated = "value" in (outline.source.options.columns or ())
    if not stated and any(recognise([head], ["value"]) for head in others):
        return []
    skipped = ", ".join(map(repr, others))
    outline.source.note(f"took the demands from {outline.heads[roles['value']]!r}, not {skipped}")
    return [label, roles["value"]]


def _has_twin_headings(outline: Outline) -> bool:
    """Whether the first two headings belong together and the third does not: Var1, Var2, Freq."""
    heads = [outline.heads[j] for j in outline.unindexed[:3]]
    ends = ["".join(words(head)) for head in heads[:2]]
    twins = patterned(ends) or (len(ends[0]) > 3 and ends[0][:-1] == ends[-1][:-1])
    return twins and len(heads) == 3 and is_field(heads[2])


def _numbers_pairs(outline: Outline, roles: dict[str, int]) -> bool:
    """Whether columns of numbers are numbered stations. Asks if they only may be."""
    columns, source = outline.unindexed, outline.source
    heads = [outline.heads[j] for j in columns]
    if len(columns) < 3 or not all(are_ids(outline.column(j)) for j in columns[:2]):
        return False
    three = len(columns) == 3 and not outline.worded
    valued = roles.get("value") == columns[2] or len(outline.body) > MAX_STATIONS
    if _has_twin_headings(outline) or (three and valued):
        return True
    sources, destinations = ([int(clean(cell)) for cell in outline.column(j)] for j in columns[:2])
    pairs, stations = list(zip(sources, destinations, strict=True)), {*sources, *destinations}
    # A list names each pair once, and at most one station more than it has pairs, as a hub's does.
    if not max(len(stations) - 1, len(columns) + 1) <= len(set(pairs)) == len(pairs) < 10**4:
        return False
    ordered = pairs in (sorted(pairs), sorted(pairs, key=lambda pair: pair[::-1]))
    gapless = max(stations) - min(stations) < len(stations)
    mesh = three and len(stations) <= len(pairs) > len(set(sources))
    if mesh and ordered and len(pairs) >= 6:
        return True
    if (outline.headed and patterned(heads[1:])) or columns[2] in outline.worded:
        return False
    if mesh and outline.headed and columns == outline.columns and (ordered or gapless):
        return True
    values = outline.values(columns[2:3])[:, 0].tolist()
    sparse = 0 in stations and 0 in values  # Zeros recur in any matrix.
    apart = min(values) > 0 and max(values) > 2 * max(stations)
    lucky = not sparse and _luck(pairs, values, ordered) > _DOUBTFUL
    if lucky or (mesh and gapless and (ordered or apart)):
        fix = source.fix("layout", "matrix", "long")
        if not three:
            fix = f"{source.fix('layout', 'matrix')}, or columns to {{value = {columns[2] + 1}}}"
        raise source.error(f"two columns may be demands, or sources and destinations; {fix}")
    return False


def _luck(pairs: list[tuple[int, int]], values: list[float], ordered: bool) -> float:
    """Roughly the bits of luck that three columns of demands would need to look like this list."""
    stations = {station for pair in pairs for station in pair}
    count, choices = len(pairs), len(stations)
    fewest, most = sorted(len(set(side)) for side in zip(*pairs, strict=True))
    bits = 0.0
    if ordered and (fewest == 1 or most < count):  # A column that numbers the rows is in order too.
        bits += math.log2(math.factorial(count) // 2)
    if all(a != b for a, b in pairs):  # No pair comes twice, and none is a station with itself.
        bits += sum(math.log2(choices**2 / (choices**2 - choices - k)) for k in range(count))
    if fewest == 1:  # One end is always the same.
        bits += (count - 1) * math.log2(choices)
    return bits + len(set(values) - stations)  # The values are unlike the stations.

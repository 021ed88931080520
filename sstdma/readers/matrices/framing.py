"""Cuts a table of matrices out of its margins, rules, titles and footnotes."""

import re
from collections import Counter
from itertools import takewhile

from sstdma.readers.matrices.checks import MatrixSource
from sstdma.readers.matrices.header import Top
from sstdma.readers.matrices.outline import ABSENT, Outline
from sstdma.readers.names import fold, patterned
from sstdma.readers.tables.headings import rate_unit
from sstdma.readers.tables.numbers import BLANKS, is_number, is_word
from sstdma.readers.tables.table import HEAD, Row, Table

_RULE = re.compile(r"[-=_+]{4,}")


def find_outline(source: MatrixSource, table: Table) -> Outline:
    """The header and the body, of one width."""
    rows = [row for row in table.take() if not _RULE.fullmatch(row.cells[0]) or row.has_number]
    rows, margin, width = _without_margins(table, rows)
    header, start = Top(source, table, rows, width).split()
    if not (body := _without_footnotes(table, header, rows[start:])):
        raise source.error("holds no matrix: there are no rows below the header", header.line)
    if len(body) > 2 and len(body[-1].cells) == width - 1 > 1 and is_number(body[0].cells[-1]):
        body[-1] = Row(body[-1].line, [*body[-1].cells, ABSENT])
    header, *body = (table.fitted(row, width) for row in (header, *body))
    above = [row for row in table.remarks + rows[:start] if row.line < body[0].line]
    texts = header.cells[:HEAD] + [" ".join(row.filled[:HEAD]) for row in above]
    units = set(map(rate_unit, texts)) - {None}
    unit = units.pop() if len(units) == 1 else None
    return Outline(source, table, header, body, _in_use(header, body), unit, margin)


def _without_margins(table: Table, rows: list[Row]) -> tuple[list[Row], int, int]:
    """The rows without empty columns on either side, how many were on the left, and the width."""
    widths: Counter[int] = Counter()
    for row in rows[: 4 * HEAD]:
        if count := sum(is_number(cell) or cell in BLANKS for cell in row.filled[:HEAD]):
            widths[len(row.cells)] += count
    if not widths:
        raise table.source.error("holds no matrix: no row has a number")
    ((width, _),) = widths.most_common(1)

    def empty(j: int) -> bool:
        users = (row for row in rows if any(row.cells[j : j + 1]))
        return not any(len(row.filled) > 1 or not is_word(row.cells[j]) for row in users)

    start = len(list(takewhile(empty, range(width - 1))))
    end = width - len(list(takewhile(empty, range(width - 1, start, -1))))
    if (start, end) != (0, width):
        cut = (Row(n, cells[start : None if any(cells[end:]) else end]) for n, cells in rows)
        rows = [row for row in cut if any(row.cells)]
    return rows, start, end - start


def _without_footnotes(table: Table, header: Row, body: list[Row]) -> list[Row]:
    """The body without closing rows that read as prose, or are words set off by an empty line."""
    names, end = set(map(fold, header.cells)), len(body)
    for k in range(len(body) - 1, max(len(body) - HEAD, 0), -1):
        row, above = body[k], body[k - 1]
        station = fold(row.cells[0]) in names or patterned([above.cells[0], row.cells[0]])
        misfit = len(row.filled) != len(header.cells)
        wordy = misfit and is_word(row.cells[0]) and not row.has_number
        if station or not (wordy or row.is_prose):
            break
        if row.line > above.line + 1 or (end == k + 1 and row.is_prose):
            end = k
    table.skip(body[end:], "a footnote")
    return body[:end]


def _in_use(header: Row, body: list[Row]) -> list[int]:
    """The columns that are not empty. Where a blank is no traffic, so is an empty column."""
    every = list(range(len(header.cells)))
    used = [j for j in every if header.cells[j] or any(row.cells[j] for row in body)]
    return used if any(header.cells) or all(row.cells[j] for row in body for j in used) else every

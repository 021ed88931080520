"""Matrix Market files, read as tables so that a fault has its line and no stray mark passes."""

import re

import numpy as np

from sstdma.readers.matrices.checks import Matrices, MatrixSource, check_size, checked
from sstdma.readers.matrices.outline import Outline
from sstdma.readers.tables.numbers import first_bad
from sstdma.readers.tables.table import read_table
from sstdma.readers.text import opening

_BANNER = re.compile(r"\S+ +matrix +(array|coordinate) +(?!complex)(\S+) +(general|symmetric)\b")


def read_market(source: MatrixSource) -> Matrices:
    """A dense or sparse matrix, general or symmetric."""
    if not (banner := _BANNER.match(opening(source).lower())):
        raise source.error("only real matrices, general or symmetric, can be demands", 1)
    dense, pattern, mirrored = banner[1] == "array", banner[2] == "pattern", banner[3] != "general"
    source.ignores("columns", "layout", "labels", "totals", "shape")
    table = read_table(source)
    table.numbers.mark = "."
    size, *rows = table.take()
    source.notes[:] = [note for note in source.notes if "comment" not in note]  # The banner is one.
    size = table.fitted(size, 2 if dense else 3)
    if not all(cell.isdecimal() and len(cell) < 19 for cell in size.cells):
        raise source.error("the matrix's size is not given in whole numbers", size.line)
    m, n, *stated = map(int, size.cells)
    check_size(source, 1, m, n)
    count = stated[0] if stated else n * (n + 1) // 2 if mirrored else m * n
    if len(rows) != count or (mirrored and m != n):
        raise source.error(f"has {len(rows)} entries, which does not fit this size", size.line)
    columns = list(range(1 if dense else 3 - pattern))
    rows = [table.fitted(row, len(columns)) for row in rows]
    body = Outline(source, table, size, rows, columns)
    entries = body.check(body.values(columns), columns)
    if dense:
        j, i = np.triu_indices(n) if mirrored else np.divmod(np.arange(count), m)
    else:
        places = entries[:, :2]
        if bad := first_bad(places, (places >= 1) & (places <= (m, n)) & (places % 1 == 0)):
            raise source.error(
                f"the entry is not within the matrix of {m} x {n}", rows[bad[0]].line
            )
        i, j = places.T.astype(np.intp) - 1
    values = np.bincount(i * n + j, None if pattern else entries[:, -1], m * n).reshape(m, n)
    return checked(source, np.maximum(values, values.T) if mirrored else values)

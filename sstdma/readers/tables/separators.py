"""Lines to cells: finds what separates them."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from sstdma.readers.tables.numbers import is_number

Splitter = Callable[[Iterable[str]], Iterator[list[str]]]

SEPARATORS = "\t;|&, "
"""In order of preference. A space stands for any run of white space."""

_RUN_TOGETHER = re.compile(r"[\d.,]*\d\s+\d[\d.,\s]*")
_TOKEN = re.compile(r'"([^"]*)"|(\d+[-/.]\d+[-/.]\d+ \d+:\S+|\S+ = \S+|\S+)')
_LABEL = re.compile(r"[^,;:\t]+: +[\d.]+[ ,;\t]")
_MARKUP = re.compile(r"\\(begin|end)\{.*|\\\\|\\(hline|\w+rule)|\\text\w+|\*\*|[${}]")
_GAP = re.compile(r"\s{2,}|\t")


def find_separator(sample: Sequence[str]) -> str:
    """The most preferred separator that sets numbers apart in most of the lines that any does."""
    found = {separator: _numeric_rows(separator, sample) for separator in SEPARATORS}
    most = max(map(len, found.values()))
    for separator, rows in found.items():
        spaced = len(found[" "]) >= len(rows) and _spaces_separate(separator, rows, sample)
        padding = all(cell.endswith((",", ";")) for row in rows for cell in row[:-1])  # `A,\tB`
        if 2 * len(rows) > most and not spaced and not (padding and separator == "\t"):
            return separator
    return next((s for s in SEPARATORS if not most and any(s in line for line in sample)), " ")


def splitter(separator: str, sample: Sequence[str] = ()) -> Splitter:
    """The function that splits lines, which yields one row for each unless a quote runs on."""
    if separator in "|&":
        return partial(map, partial(_typeset, separator))
    data = [line for line in sample if re.search(r"\d[ ,;\t]+\d", line)]
    if len(data) > 1 and all(map(_LABEL.match, data)):  # As in `Oslo: 3 2 4`.
        return lambda lines: splitter(separator)(line.replace(": ", separator, 1) for line in lines)
    if separator != " ":
        return partial(csv.reader, delimiter=separator, skipinitialspace=True)
    aligned = [row for row in map(_aligned, sample) if any(map(is_number, row))]
    phrases = [cell.split() for row in aligned for cell in row if " " in cell]
    if phrases and not any(is_number(word) or '"' in word for words in phrases for word in words):
        return partial(map, _aligned)
    return partial(map, _spaced)


def _spaces_separate(separator: str, rows: list[list[str]], sample: Sequence[str]) -> bool:
    """Whether a separator leaves numbers run together, or is a comma that is only in numbers."""
    if any(_RUN_TOGETHER.fullmatch(cell) and not is_number(cell) for row in rows for cell in row):
        return True
    tokens = [token for line in sample for token in line.split() if "," in token[:-1]]
    several = any(len(line.split()) > 2 and re.search(r"\d,\d", line) for line in sample)
    return separator == "," and several and all(map(is_number, tokens))


def _numeric_rows(separator: str, sample: Sequence[str]) -> list[list[str]]:
    rows = ([cell.strip() for cell in next(splitter(separator)([line]))] for line in sample)
    return [row for row in rows if len(row) > 1 and any(map(is_number, row))]


def _spaced(line: str) -> list[str]:
    line = line.rstrip().removesuffix(";")
    if '"' in line or ":" in line or "=" in line:
        return [inside or bare for inside, bare in _TOKEN.findall(line)]
    return line.split()


def _aligned(line: str) -> list[str]:
    """Columns set apart by wide gaps, so that a name may hold a space."""
    return _GAP.split(line.strip())


def _typeset(separator: str, line: str) -> list[str]:
    """A row of a Markdown or LaTeX table."""
    line = _MARKUP.sub("", line).strip()
    if re.fullmatch(r"[-=+:| ]*", line) and re.search("[-=]{3}|:-|-:", line):
        return []
    if line.startswith("|"):
        line = line[1:].removesuffix("|")
    return line.split(separator)

"""Recognises a row or column of totals by its sums, and by how unlikely a coincidence is."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sstdma.readers.matrices.checks import MatrixSource
from sstdma.readers.names import fold, patterned
from sstdma.readers.tables.headings import is_total
from sstdma.readers.tables.numbers import Floats

# Bits of luck that sums would need to match by chance: worth a note, a question, and belief.
_NOTABLE, _DOUBTFUL, _CERTAIN = 5, 10, 16


@dataclass(frozen=True)
class _Line:
    """A row or column that may hold totals, and the lines that it would sum."""

    kind: str
    index: int
    stated: Floats
    parts: Floats
    names: list[str]
    """The names along its own side, if there are any."""
    across: list[str]

    @property
    def name(self) -> str:
        return self.names[self.index] if self.names else ""

    @property
    def title(self) -> str:
        return f"the {self.kind} {self.name!r}" if self.name else f"the last {self.kind}"

    @property
    def on_both_sides(self) -> bool:
        return bool(self.name) and fold(self.name) in map(fold, self.across)

    @property
    def in_sequence(self) -> bool:
        """Whether its name continues the stations' own, as T3 does after T1 and T2."""
        return bool(self.names) and patterned(self.names)

    @property
    def stands_out(self) -> bool:
        """Whether its name is unlike those of the stations."""
        if not self.names or self.in_sequence:
            return False
        shared = set(map(fold, self.across)).issuperset(map(fold, self.names[:-1]))
        return not self.name or patterned(self.names[:-1]) or (shared and not self.on_both_sides)

    @cached_property
    def sums(self) -> Floats:
        return np.asarray(self.parts.sum(axis=0))

    @cached_property
    def step(self) -> float:
        """The last digit to which the figures are given."""
        exact = (d for d in range(9) if np.allclose(self.parts, self.parts.round(d), 0, 1e-11))
        return 10.0 ** -next(exact, 9)

    @cached_property
    def agrees(self) -> NDArray[np.bool_]:
        """Which sums match, allowing for each figure's having been rounded for print."""
        slack: float | Floats = self.step * (len(self.parts) + 1) / 2
        if not is_total(self.name):
            slack = np.minimum(slack, (0.02 if self.step < 1 else 0.002) * self.sums)
        return np.asarray(abs(self.stated - self.sums) <= slack + 1e-5 * self.sums)

    @property
    def matches(self) -> bool:
        return bool(self.agrees.all() and self.parts.any(axis=1).sum() > 1)

    @property
    def nearly_matches(self) -> bool:
        """Whether so many sums match that the others must be mistakes."""
        busy = self.agrees[self.sums > 0]
        if len(self.parts) < 2 or len(busy) < 3 or busy.mean() < 0.6 or self.in_sequence:
            return False
        return self.surprise >= (_NOTABLE if self.stands_out else 2 * _CERTAIN)

    @property
    def surprise(self) -> float:
        """Roughly the bits of luck that the matching sums would take. A repeat adds none."""
        steps = np.minimum(self.parts[:, self.agrees] / self.step, 2**53).round()
        grain = max(np.gcd.reduce(steps.astype(np.int64), axis=None), 1)
        exact = np.allclose(self.stated[self.agrees], self.sums[self.agrees], 1e-9)
        grain *= 1 if exact else len(self.parts) + 1
        return float(np.log2(1 + np.unique(steps, axis=1).sum(axis=0) / grain).sum())


def without_totals(
    source: MatrixSource, values: Floats, rows: list[str], columns: list[str]
) -> tuple[list[int], list[int]]:
    """The rows and the columns that are not totals. A side without names has an empty list."""
    stated = source.options.totals
    with np.errstate(all="ignore"):
        lines = _lines(values, rows, columns)
        if not stated and (inner := [line for line in lines if line.index > 0]):
            titles = " and ".join(line.title for line in inner)
            edges = [line.kind for line in lines if line.index > 0 or is_total(line.name)]
            fix = source.fix("totals", "both" if len(edges) > 1 else edges[0])
            advice = f"remove those that are no stations, or {fix} to drop all from there on"
            raise source.error(f"more lines follow {titles}; {advice}")
        found = lines if stated else _find(source, values, rows, columns)
    kept = {"row": list(range(values.shape[0])), "column": list(range(values.shape[1]))}
    for line in (line for line in found if stated in (None, line.kind, "both")):
        del kept[line.kind][line.index : 1 if line.index == 0 else None]
        source.note(
            f"dropped {line.title}, which holds totals" + ", and the rest" * (line.index > 0)
        )
    return kept["row"], kept["column"]


def _place(lines: Floats, names: list[str], across: list[str]) -> int:
    """Where totals would be: last, unless an earlier line's name or sums say otherwise."""
    stations = set(map(fold, across))
    after = next((k for k, name in enumerate(names) if fold(name) not in stations), 0)
    for k, name in enumerate(names[:-1]):
        if is_total(name) or (2 < k == after and not patterned(names)):
            sums = np.isclose(lines[k], lines[:k].sum(axis=0), 0.02) & (lines[k] > 0)
            needed = 2 if is_total(name) else k
            if k == 0 or "total" in name.lower() or (k > 1 and sums.sum() >= needed):
                return k
    return -1


def _lines(values: Floats, rows: list[str], columns: list[str], corner: bool = True) -> list[_Line]:
    """The candidate row and column."""
    i, j = _place(values, rows, columns), _place(values.T, columns, rows)
    wide = values if corner else np.delete(values, j, 1)
    tall = values.T if corner else np.delete(values, i, 0).T
    return [
        _Line("row", i, wide[i], np.delete(wide, i, 0), rows, columns),
        _Line("column", j, tall[j], np.delete(tall, j, 0), columns, rows),
    ]


def _find(source: MatrixSource, values: Floats, rows: list[str], columns: list[str]) -> list[_Line]:
    # Where both hold totals, their corner may hold anything, such as a bound.
    whole, inner = _lines(values, rows, columns), _lines(values, rows, columns, corner=False)
    if all(line.matches or is_total(line.name) for line in inner):
        corner = values[inner[0].index, inner[1].index]
        station = inner[0].on_both_sides and not whole[0].matches
        unlike = [line.stands_out for line in inner if not is_total(line.name)]
        evident = np.isnan(corner) or (any(unlike) and not station)
        if evident or is_total(inner[0].name) == is_total(inner[1].name):
            return inner if _are_totals(source, inner, evident) else []
    found = []
    for line, part in zip(whole, inner, strict=True):
        if is_total(line.name) or (line.matches and not line.on_both_sides):
            found += [line] if _are_totals(source, [line], line.stands_out) else []
        elif part.nearly_matches and not part.matches:
            _check_sums(source, part)
    return found


def _are_totals(source: MatrixSource, lines: list[_Line], evident: bool) -> bool:
    """Whether lines whose sums match, or that are called totals, are totals."""
    for line in lines:
        if is_total(line.name) and np.nan_to_num(line.stated).any():
            _check_sums(source, line)
    if evident or any(is_total(line.name) for line in lines):
        return True
    surprise = sum(line.surprise for line in lines)
    titles = " and ".join(line.title for line in lines)
    edges = "both" if len(lines) > 1 else lines[0].kind
    if surprise >= _DOUBTFUL and not any(line.in_sequence for line in lines):
        if surprise >= _CERTAIN:
            return True
        raise source.error(f"{titles} may be totals; {source.fix('totals', edges, 'none')}")
    if surprise >= _NOTABLE or len(lines) > 1:
        fix = source.fix("totals", edges)
        source.note(f"kept {titles} as traffic, though the sums match; for totals, {fix}")
    return False


def _check_sums(source: MatrixSource, line: _Line) -> None:
    """Refuse totals that are wrong, as a demand may be mistyped. A bad cell is refused later."""
    if (line.parts >= 0).all() and (wrong := ~line.agrees & ~np.isnan(line.stated)).any():
        k = int(wrong.argmax())
        raise source.error(
            f"{line.title} looks like totals, but its entry {k + 1} is {line.stated[k]:.10g}"
            f" where the sum is {line.sums[k]:.10g}; mend it, or {source.fix('totals')}"
        )

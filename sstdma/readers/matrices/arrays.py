"""Arrays of numbers, and NumPy's .npy file of one."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.lib import format as npy

from sstdma.readers.limits import MAX_ENTRIES
from sstdma.readers.matrices.checks import Matrices, MatrixSource, checked
from sstdma.readers.matrices.numbered import read_triples
from sstdma.readers.matrices.series import folded, rows_are_matrices


def read_npy(source: MatrixSource) -> Matrices:
    """NumPy's file of one array. Pickled objects are refused."""
    with source.parsing("a NumPy array"), source.open() as file:
        old = npy.read_magic(file) == (1, 0)
        shape, _, _ = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
        check_entries(source, shape)
        file.seek(0)
        return from_array(source, np.load(file, allow_pickle=False))


def from_array(source: MatrixSource, array: Any, series_axis: int = 0) -> Matrices:
    """An array as matrices. The format's custom says which axis of three is time."""
    source.ignores("columns", "labels", "totals")
    if array.dtype.kind not in "biuf":
        raise source.error(f"holds values of the type {array.dtype}, not real numbers")
    if array.ndim not in (2, 3) or not array.size:
        fix = "; save it as one row or one column" * (array.ndim == 1)
        raise source.error(f"holds an array of shape {array.shape}, not a matrix or a series{fix}")
    values = array.astype(np.float64, copy=False)
    if values.ndim == 2:
        pairs = read_triples(source, values)
        return pairs or (folded if rows_are_matrices(source, values) else checked)(source, values)
    usual, other = (np.moveaxis(values, axis, 0) for axis in (series_axis, 2 - series_axis))
    choices = f"{source.fix('shape')} to {list(usual.shape[1:])} or {list(other.shape[1:])}"
    if shape := source.options.shape:
        if shape not in (usual.shape[1:], other.shape[1:]):
            raise source.error(f"holds no matrices of {shape[0]} x {shape[1]}; {choices}")
        return checked(source, usual if usual.shape[1:] == shape else other)
    count, m, n = other.shape
    if m == n > 1 and 1 < count != m and count <= 2 * m:
        raise source.error(f"time may be the first or the last axis of {array.shape}; {choices}")
    return checked(source, other if m == n > 1 and count != m else usual)


def check_entries(source: MatrixSource, shape: Iterable[int]) -> None:
    """Refuse an array that is too large to load."""
    source.limit(math.prod(map(int, shape)), MAX_ENTRIES, "entries in an array")

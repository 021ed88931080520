"""Files of named arrays: NumPy's .npz, MATLAB's .mat and HDF5.

The libraries for the last two trust a file, so they run in another process.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from sstdma.readers.foreign import refuse_foreign_hdf5
from sstdma.readers.isolation import isolated
from sstdma.readers.matrices.arrays import check_entries, from_array
from sstdma.readers.matrices.checks import Matrices, MatrixSource
from sstdma.readers.names import listing
from sstdma.readers.tables.headings import words

_DEMAND = {"d", "demand", "demands", "matrix", "od", "tm", "traffic"}


def read_npz(source: MatrixSource) -> Matrices:
    """NumPy's archive of named arrays, or one of SciPy's sparse matrices."""
    source.archive()
    with source.parsing("NumPy arrays"), source.open() as file, np.load(file) as archive:
        if {"format", "shape", "data"} <= archive.keys():
            return isolated(_read_sparse, source, "a sparse matrix")
        variables: dict[str, Any] = dict.fromkeys(archive)
        for name in archive:
            with suppress(ValueError):  # Pickled objects are never loaded.
                variables[name] = archive[name]
        return from_array(source, _choose(source, variables))


def _read_sparse(source: MatrixSource) -> Matrices:
    from scipy.sparse import load_npz

    return from_array(source, _choose(source, {"data": load_npz(source.path)}))


def is_mat(source: MatrixSource) -> bool:
    """Whether the file says that it is MATLAB's or HDF5. The oldest .mat has only its name."""
    named = source.path.suffix.lower() == ".mat" and b"\0\0" in source.magic
    return named or source.magic.startswith((b"MATLAB 5", b"MATLAB 7")) or _is_hdf5(source)


def _is_hdf5(source: MatrixSource) -> bool:
    """The signature may follow a block of the writer's own, as it does MATLAB's header."""
    return any(source.magic.startswith(b"\x89HDF\r\n", at) for at in (0, 512, 1024, 2048, 4096))


def read_mat(source: MatrixSource) -> Matrices:
    """One numeric variable, dense or sparse, which may lie in a struct, a cell or a group."""
    plain = _is_hdf5(source) and not source.magic.startswith(b"MATLAB")
    read = _read_hdf5 if _is_hdf5(source) else _read_classic
    return isolated(read, source, "HDF5" if plain else "a MATLAB file")


def _read_classic(source: MatrixSource) -> Matrices:
    from scipy.io import loadmat

    with source.open() as file:
        stored = {name: value for name, value in loadmat(file).items() if name[:2] != "__"}
    variables = dict(leaf for item in stored.items() for leaf in _leaves(*item))
    return from_array(source, _choose(source, variables), series_axis=2)


def _leaves(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """The arrays in a variable, named as MATLAB would: `net.demand`, `days{2}`."""
    if type(value) is not np.ndarray or value.dtype.kind not in "OV":
        yield name, value
        return
    for k, item in enumerate(value.ravel("F"), 1):
        if value.dtype.kind == "O":
            yield from _leaves(f"{name}{{{k}}}", item)
        for field in value.dtype.names or ():
            yield from _leaves(name + f"({k})" * (value.size > 1) + f".{field}", item[field])


def _read_hdf5(source: MatrixSource) -> Matrices:
    """Plain HDF5, or MATLAB's 7.3, which has a header of its own and every array transposed."""
    import h5py

    with source.open() as file, h5py.File(file) as root:
        paths: list[str] = []
        root.visit(paths.append)  # It follows no link to another file.
        nodes = {path: root[path] for path in paths if not path.startswith("#")}
        refuse_foreign_hdf5(source, {key for node in (root, *nodes.values()) for key in node.attrs})
        variables = {path: _variable(node) for path, node in nodes.items()}
        array = np.asarray(_choose(source, variables))
        if source.magic.startswith(b"MATLAB"):
            return from_array(source, array.T, series_axis=2)
        return from_array(source, array)


def _variable(node: Any) -> Any:
    """The array that a node stands for, unless it is text or its data is in another file."""
    from scipy.sparse import csr_array

    if "MATLAB_sparse" in node.attrs:
        if any(part.external or part.is_virtual for part in map(node.get, node)):
            return None
        shape = len(node["jc"]) - 1, int(node.attrs["MATLAB_sparse"])
        return csr_array((node["data"], node["ir"], node["jc"]) if "ir" in node else shape, shape)
    kind = np.bytes_(node.attrs.get("MATLAB_class", "")).decode()
    unfit = {"MATLAB_empty", "MATLAB_object_decode"} & set(node.attrs) or kind == "char"
    if unfit or "MATLAB_sparse" in node.parent.attrs or not hasattr(node, "dtype"):
        return None
    return None if node.external or node.is_virtual else node


def _choose(source: MatrixSource, variables: dict[str, Any]) -> Any:
    """The dense array that `sheet` names, or the only one that can be the demand."""
    arrays = {
        name: value
        for name, value in variables.items()
        if hasattr(value, "dtype") and value.dtype.kind in "biufc" and np.prod(value.shape)
    }
    if not arrays:
        raise source.error("holds no matrix: no variable is an array of real numbers")
    name = source.choose(list(arrays), "numeric variable") or _evident(source, arrays, variables)
    if len(variables) > 1:
        source.note(f"read the variable {name!r}")
    check_entries(source, (array := arrays[name]).shape)
    if not hasattr(array, "tocsc"):
        return array
    (array := array.tocsc()).check_format(full_check=True)
    return array.toarray()


def _evident(source: MatrixSource, arrays: dict[str, Any], variables: dict[str, Any]) -> str:
    """The only array of most dimensions, unless another variable has a better claim."""
    lists = [name for name, array in arrays.items() if np.prod(array.shape) > 1]
    tables = [name for name in lists if sum(size > 1 for size in arrays[name].shape) > 1]
    flat = [name for name in lists if len(arrays[name].shape) > 1]
    name, *others = tables or flat or lists or variables
    vectors = [other for other in lists if other != name]
    unread = [key for key, value in variables.items() if value is None and key not in name]
    if not others and not _DEMAND.intersection(words(name)):
        # A small d is the time to reconfigure.
        others = [key for key in vectors + unread if key != "d" and _DEMAND.issuperset(words(key))]
        if arrays[name].shape[1:] == (2,) != arrays[name].shape[:1]:  # Positions, perhaps.
            others = others or vectors
    if others:
        fix = f"{source.fix('sheet')} to the one to read"
        raise source.error(f"holds {listing([name, *others])}; {fix}")
    return name

"""The files that a scenario names, each read once however many points of a study use it."""

from collections.abc import Callable, Hashable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

from pydantic import BaseModel

from sstdma.errors import InputError
from sstdma.readers import Matrices, read_matrices
from sstdma.readers.options import MatrixOptions
from sstdma.scenario.digests import digest_of
from sstdma.scenario.document import Scenario

T = TypeVar("T")
Options = TypeVar("Options", bound=BaseModel)

_read_series = partial(read_matrices, series_expected=True)


def options(kind: type[Options], section: BaseModel) -> Options:
    """The part of a section that tells a reader how to read."""
    return kind(**{key: getattr(section, key) for key in kind.model_fields})


class Files:
    """A memory of what has been read."""

    def __init__(self) -> None:
        self._known: dict[Hashable, Any] = {}

    def once(self, key: Hashable, make: Callable[[], T]) -> T:
        """What `make` returned the first time that this key was asked for."""
        if key not in self._known:
            self._known[key] = make()
        return cast(T, self._known[key])

    def read(self, scenario: Scenario, key: str, reader: Callable[..., T], *arguments: Any) -> T:
        """The file that `key` names, as `reader(path, *arguments)` gives it."""
        path = scenario.path(key)
        try:
            return self.once((reader, path, repr(arguments)), lambda: reader(path, *arguments))
        except InputError as error:
            if Path(scenario.label) == path or scenario.label == "scenario":
                raise
            raise InputError(f"{error} ({key} of {scenario.label})") from None

    def matrices(self, scenario: Scenario, key: str) -> Matrices:
        """A matrix or series. One file under two keys is read in one way, the demand's."""
        keys, name = scenario.keys, scenario.values[key]
        is_demand = name == keys.demand.file
        how = options(MatrixOptions, keys.demand if is_demand else keys.traffic)
        series = (is_demand and keys.demand.index) or (
            name == keys.traffic.rates and keys.traffic.interval
        )
        reader = _read_series if series else read_matrices
        return self.read(scenario, key, reader, how, "demand" if is_demand else "traffic")

    def digest(self, path: Path) -> str:
        """The SHA-256 of a file or folder."""
        return self.once(path, partial(digest_of, path))

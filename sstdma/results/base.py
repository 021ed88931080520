"""What every result has: the record of how it was made, and a form as JSON."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

from sstdma.version import __version__

Row = dict[str, Any]
"""One line of a table: plain values by column."""


@dataclass(frozen=True)
class Record:
    """A scenario with its defaults written out, and the SHA-256 of each file that it names."""

    name: str
    scenario: dict[str, Any]
    inputs: dict[str, str]
    slot_seconds: float | None
    version: str = __version__

    def to_dict(self) -> dict[str, Any]:
        """The keys that every JSON result ends with."""
        known = {"slot_seconds": self.slot_seconds} if self.slot_seconds else {}
        return known | {
            "version": self.version,
            "seed": self.scenario.get("run", {}).get("seed"),
            "scenario": self.scenario,
            "inputs": self.inputs,
        }


@dataclass(eq=False, repr=False, kw_only=True)
class Data:
    """A result of any kind. Each name in `KEYS` is an attribute and a JSON key."""

    FORMAT: ClassVar[str]
    KEYS: ClassVar[tuple[str, ...]]

    record: Record
    stored: Mapping[str, Any] | None = field(default=None)
    """The JSON object that this was loaded from, which stays as its release wrote it."""

    @classmethod
    def kind(cls) -> str:
        """The format's own name, such as `sweep`."""
        return cls.FORMAT.removeprefix("sstdma.").partition("/")[0]

    @property
    def slot_seconds(self) -> float | None:
        """The length of a slot, where the scenario gives it."""
        return self.record.slot_seconds

    def to_dict(self) -> dict[str, Any]:
        """The JSON object that `--json` prints. Times are slots."""
        return self.content(lazily=False)

    def content(self, lazily: bool = True) -> dict[str, Any]:
        """The same. A list that may have a million rows is `lazily` an iterator."""
        if self.stored is not None:
            return dict(self.stored)
        head = {"format": self.FORMAT, "name": self.record.name}
        return head | {key: self.as_json(key, lazily) for key in self.KEYS} | self.record.to_dict()

    def as_json(self, key: str, lazily: bool) -> Any:
        """The JSON value of one of `KEYS`."""
        return getattr(self, key)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.record.name!r}>"

"""What it takes to repeat a study."""

from pathlib import Path
from typing import Any

from scheduler import algorithm_name
from sstdma.results.base import Record
from sstdma.scenario.document import Scenario, nested
from sstdma.scenario.files import Files
from sstdma.scenario.schema import KEYS, PATHS


def record_of(scenario: Scenario, files: Files, derived: dict[str, Any]) -> Record:
    """The scenario with its defaults. `derived` holds those that depend on other keys."""
    name = scenario.keys.name or Path(scenario.label).stem
    paths = {key: scenario.path(key).absolute() for key in PATHS if key in scenario.values}
    derived = derived | {"name": name} | {key: str(path) for key, path in paths.items()}
    values = {}
    for key in KEYS:
        if (value := derived.get(key, scenario.value(key))) is not None:
            values[key] = algorithm_name(value) if callable(value) else value
    for name_of_class, keys in scenario.keys.classes.items():
        own = f"classes.{name_of_class}"
        values |= {own: {}} | {f"{own}.{key}": value for key, value in keys if value is not None}
    inputs = {str(path): digest for path in paths.values() if (digest := files.digest(path))}
    slot = scenario.units.slot
    return Record(name, nested(values), inputs, float(slot) if slot else None)

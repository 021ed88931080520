"""JSON documents, for matrices and plans alike."""

import json
import re
from collections import Counter
from typing import Any

from sstdma.readers.limits import MAX_CELLS
from sstdma.readers.names import fold
from sstdma.readers.options import TextOptions
from sstdma.readers.source import Source
from sstdma.readers.text import opening, whole_text

_VERSIONS = {"sstdma.schedule": "1", "sstdma.result": "1"}
_LENIENCE = re.compile(r'("(?:[^"\\\n]|\\.)*+"?)|//.*|,(?=\s*+[\]}])')


def is_json(source: Source[TextOptions]) -> bool:
    """Whether the text begins as a JSON object or list does."""
    return bool(re.match(r'(//.*\s+)*+(\{|\[\s*[\[\]{"])', opening(source)))


def strict_json(text: str) -> str:
    """The text without comments and trailing commas."""
    return _LENIENCE.sub(r"\1", text)


def read_json(source: Source[TextOptions]) -> Any:
    """A document, or the schedule of a stored result. Comments and trailing commas may stay."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
            raise source.error(f"the key {key!r} is repeated in one object")
        return found

    text = whole_text(source)
    source.limit(
        text.count(",") + 2 * sum(map(text.count, "[{")), MAX_CELLS, "values in a document"
    )
    with source.parsing("JSON"):
        try:
            document = json.loads(strict_json(text), object_pairs_hook=unique)
        except json.JSONDecodeError as error:
            raise source.error(f"is not JSON: {error.msg}", error.lineno, error.colno - 1) from None
        except RecursionError:
            raise source.error("lists or objects are nested beyond the limit") from None
    _check_version(source, document)
    if isinstance(inner := member(document, "schedule"), dict | list):
        _check_version(source, inner)
        ran = member(document, "plan")  # A result's modes, with the frame's spare time shared out.
        return inner | ran if isinstance(inner, dict) and isinstance(ran, dict) else inner
    return document


def member(document: object, *keys: str) -> Any:
    """The value of the first of these keys that an object has, in any letter case."""
    if not isinstance(document, dict):
        return None
    folded = {fold(key): value for key, value in document.items()}
    return next((folded[key] for key in keys if key in folded), None)


def as_rows(source: Source[TextOptions], objects: list[dict[str, Any]]) -> list[list[Any]]:
    """A list of objects as a table: every key, and then each object's values."""
    keys = list(dict.fromkeys(key for each in objects for key in each))
    source.limit(len(keys) * len(objects), MAX_CELLS, "values in a document")
    return [keys, *([each.get(key) for key in keys] for each in objects)]


def as_cell(value: object) -> str:
    """A JSON value as a table's cell would hold it."""
    if isinstance(value, list | dict):
        return "[...]"
    return value.strip() if isinstance(value, str) else "null" if value is None else repr(value)


def _check_version(source: Source[TextOptions], document: object) -> None:
    kind, _, version = str(member(document, "format")).partition("/")
    if _VERSIONS.get(kind, version) != version:
        raise source.error(
            f"has the format {kind}/{version}, but this version of sstdma reads only"
            f" {kind}/{_VERSIONS[kind]}; a newer sstdma may read it"
        )

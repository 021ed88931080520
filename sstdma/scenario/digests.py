"""Telling whether an input is still the same."""

import hashlib
import os
from pathlib import Path


def digest_of(path: Path) -> str:
    """The SHA-256 of a file, or of the names and digests of a folder's files, or nothing."""
    if os.path.isdir(path):  # noqa: PTH112
        listed = [(each.name, digest_of(each)) for each in sorted(path.iterdir()) if each.is_file()]
        return hashlib.sha256(ascii(listed).encode()).hexdigest()
    if not os.path.isfile(path):  # noqa: PTH113
        return ""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()

"""A digest of source code, so that nothing saved outlives the code that made it."""

import hashlib
from functools import cache
from importlib import import_module
from pathlib import Path


@cache
def package_digest(name: str) -> str:
    """The digest of a package, as it was when this process first asked."""
    return folder_digest(Path(import_module(name).__path__[0]))


def folder_digest(folder: Path) -> str:
    """The digest of the modules under `folder`. It is the same on every platform."""
    modules = {
        path.relative_to(folder).as_posix(): path
        for path in folder.rglob("*.py")
        if path.stem.isidentifier()  # Not an editor's lock file or backup.
    }
    digest = hashlib.sha256()
    for name, path in sorted(modules.items()):
        digest.update(name.encode() + b"\0" + path.read_bytes().replace(b"\r\n", b"\n") + b"\0")
    return digest.hexdigest()

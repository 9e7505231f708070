"""The files that a problem names, which may change, or be missing on a worker."""

import hashlib
from functools import lru_cache
from pathlib import Path
from typing import Any

from extremal._environment.files import Version, version_of
from extremal._problems.table import flattened


def names_file(key: str) -> bool:
    return key.endswith(("_file", ".file", "ephemeris"))


def files_of(tables: dict[str, Any]) -> dict[str, str]:
    """The paths, by dotted key."""
    return {key: value for key, value in flattened(tables) if names_file(key)}


def digest(path: str) -> str | None:
    """None if the file cannot be read."""
    try:
        return _digest(path, version_of(path)) if Path(path).is_file() else None
    except OSError:
        return None


@lru_cache(maxsize=64)
def _digest(path: str, _version: Version) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def digests(tables: dict[str, Any]) -> dict[str, str]:
    """Of the files that can be read, by dotted key."""
    return {key: found for key, path in files_of(tables).items() if (found := digest(path))}

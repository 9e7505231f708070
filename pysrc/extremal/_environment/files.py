"""Tells a file from the one that had its path before, so that caches notice a replacement."""

import os
from pathlib import Path
from typing import TypeAlias

Version: TypeAlias = tuple[int, ...]


def version_of(path: str | os.PathLike[str]) -> Version:
    """A copy may keep its size and its time of modification, but not its time of change."""
    status = Path(path).stat()
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns

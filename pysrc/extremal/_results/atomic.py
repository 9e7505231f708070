"""Writes files whole or not at all."""

import os
import secrets
from collections.abc import Iterable, Mapping
from pathlib import Path

from extremal._errors import InvalidProblem


def _cannot_write(folder: Path, error: Exception) -> InvalidProblem:
    return InvalidProblem(str(folder), f"cannot be written: {getattr(error, 'strerror', error)}")


def require_writable(folder: Path) -> None:
    """Fails before a long solve, not after it. Creates nothing."""
    try:
        existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    except (OSError, ValueError) as error:
        raise _cannot_write(folder, error) from None
    if not existing.is_dir():
        raise InvalidProblem(str(folder), f"cannot be a folder, since {existing} is a file")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise InvalidProblem(str(folder), "cannot be written: Permission denied")


def write_files(folder: Path, files: Mapping[str, Iterable[bytes]]) -> None:
    """Every file is complete on disk before the first takes its name, in the order given."""
    staged = {name: folder / f".{name}.{secrets.token_hex(4)}.tmp" for name in files}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try:
            for name, pieces in files.items():
                if (folder / name).is_dir():
                    raise InvalidProblem(str(folder / name), "is a folder, so it cannot be written")
                with staged[name].open("xb") as file:
                    file.writelines(pieces)
                    file.flush()
                    os.fsync(file.fileno())
            for name, path in staged.items():
                path.replace(folder / name)
        finally:
            for path in staged.values():
                path.unlink(missing_ok=True)
    except OSError as error:
        raise _cannot_write(folder, error) from None

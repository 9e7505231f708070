"""Writes files whole or not at all."""

import os
import secrets
import signal
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from extremal._errors import InvalidProblem

PNG_MARK = "Software\0extremal"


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


def require_ours(folder: Path, marks: Mapping[str, str]) -> None:
    """A file is replaced only if it has our mark near its start, and so is not the user's own."""
    require_writable(folder)
    for name, mark in marks.items():
        try:
            with (folder / name).open("rb") as file:
                head = file.read(400)
        except OSError:
            continue
        if head and mark.encode() not in head:
            reason = "was not written by extremal; move it, or choose another folder"
            raise InvalidProblem(str(folder / name), reason)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Holds Ctrl-C back until the block has ended."""
    handler = signal.getsignal(signal.SIGINT)
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield
        return
    pressed = threading.Event()
    signal.signal(signal.SIGINT, lambda *_: pressed.set())
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if pressed.is_set():
            handler(signal.SIGINT, None)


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
            with uninterrupted():
                for name, path in staged.items():
                    path.replace(folder / name)
        finally:
            for path in staged.values():
                path.unlink(missing_ok=True)
    except OSError as error:
        raise _cannot_write(folder, error) from None

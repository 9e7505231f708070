"""Writes files whole or not at all."""

import os
import re
import secrets
import signal
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from extremal._errors import InvalidProblem

PNG_MARK = "Software\0extremal"
_STAGED = re.compile(r"\..+\.[0-9a-f]{8}\.tmp")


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


def is_ours(path: Path, mark: str | tuple[str, ...]) -> bool:
    """Whether a mark of ours is near its start, or there is nothing to read."""
    try:
        with path.open("rb") as file:
            head = file.read(400)
    except OSError:
        return True
    marks = (mark,) if isinstance(mark, str) else mark
    return not head or any(each.encode() in head for each in marks)


def require_ours(folder: Path, marks: Mapping[str, str | tuple[str, ...]]) -> None:
    """A file is replaced only if it is not the user's own."""
    require_writable(folder)
    for name, mark in marks.items():
        if not is_ours(folder / name, mark):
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


@contextmanager
def _locked(folder: Path, *, alone: bool) -> Iterator[bool]:
    """Whether the lock was had. Writers share it, and the system frees that of a killed one."""
    with ExitStack() as stack:
        held = False
        with suppress(OSError, ImportError):  # not every system locks folders
            import fcntl

            descriptor = os.open(folder, os.O_RDONLY)
            stack.callback(os.close, descriptor)
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB if alone else fcntl.LOCK_SH)
            held = True
        yield held


def remove_leftovers(folder: Path) -> None:
    """The staged files of runs that were killed, unless another run is writing here."""
    with _locked(folder, alone=True) as held, suppress(OSError):
        for path in folder.glob(".*.tmp") if held else ():
            if _STAGED.fullmatch(path.name):
                path.unlink()


def write_files(folder: Path, files: Mapping[str, Iterable[bytes]], tidy: bool = True) -> None:
    """Every file is complete on disk before the first takes its name, in the order given.

    To `tidy` a folder takes a look at each of its files.
    """
    staged = {name: folder / f".{name}.{secrets.token_hex(4)}.tmp" for name in files}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if tidy:
            remove_leftovers(folder)
        with ExitStack() as stack:
            stack.enter_context(_locked(folder, alone=False))
            for path in staged.values():
                stack.callback(path.unlink, missing_ok=True)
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
    except OSError as error:
        raise _cannot_write(folder, error) from None

"""The command's entry point. It imports little, so that it takes Ctrl-C from the start."""

import _thread
import gc
import io
import os
import signal
import sys
import threading
from types import FrameType
from typing import Any

INTERRUPTED = 130
_MESSAGE = "extremal: interrupted\n"
_OBJECTS_BETWEEN_COLLECTIONS = 100_000  # Python's own is 700


class _Pressed(KeyboardInterrupt):
    """If a plain KeyboardInterrupt passes through an `exec`, Python ignores our exit status."""


def _leave(_signal: int, _frame: FrameType | None) -> None:
    os.write(2, _MESSAGE.encode())
    os._exit(INTERRUPTED)


def _raise_lost_interrupt(lost: Any) -> None:
    """Python only prints an exception that strikes in a destructor, so it is sent again."""
    if issubclass(lost.exc_type, KeyboardInterrupt):
        timer = threading.Timer(0.05, _thread.interrupt_main)
        timer.daemon = True
        timer.start()
    else:
        sys.__unraisablehook__(lost)


def main() -> None:
    pressed = threading.Event()

    def interrupt(_signal: int, _frame: FrameType | None) -> None:
        pressed.set()
        raise _Pressed

    # A shell's background jobs inherit an ignored SIGINT, and keep it.
    listening = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if listening:
        signal.signal(signal.SIGINT, _leave)  # while importing, there is nothing to lose
    # Imports make many objects and no garbage. Searching them for it takes a tenth of a short run.
    gc.disable()
    from extremal._cli.app import app

    gc.freeze()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    gc.enable()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    sys.unraisablehook = _raise_lost_interrupt
    try:
        try:
            if listening:
                signal.signal(signal.SIGINT, interrupt)
            app(prog_name="extremal")
        finally:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            gc.freeze()  # nor is there a need to collect on the way out
    except BaseException:
        # An interrupted import may come out as any exception.
        if not pressed.is_set():
            raise
        sys.stderr.write(_MESSAGE)
        sys.exit(INTERRUPTED)

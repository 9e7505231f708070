"""Reads users' text files as they are really saved."""

import codecs
import io
import stat
from collections.abc import Iterator
from pathlib import Path

from extremal._errors import InvalidProblem

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Stands for a byte of a legacy code page, which nothing in the file identifies.
UNDECODED = "\ufffd"
_LONGEST_LINE = 100_000
_PIECE_BYTES = 1 << 20


def read_bytes(path: Path, limit_bytes: int) -> bytes:
    try:
        if stat.S_ISDIR(path.stat().st_mode):
            raise InvalidProblem(str(path), "is a folder, not a file")
        # One read of the limit would reserve that much memory, however small the file.
        data = bytearray()
        with path.open("rb") as file:
            while len(data) <= limit_bytes and (piece := file.read(_PIECE_BYTES)):
                data += piece
    except (OSError, ValueError) as error:
        if isinstance(error, InvalidProblem):
            raise
        cause = getattr(error, "strerror", None) or error
        raise InvalidProblem(str(path), f"cannot be read: {cause}") from None
    if len(data) > limit_bytes:
        raise InvalidProblem(str(path), f"is larger than the limit of {limit_bytes / 1e6:g} MB")
    return bytes(data)


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if data[:200].count(0) > len(data[:200]) / 4:  # UTF-16 without its mark
        return "utf-16-le" if data[1:200:2].count(0) > data[0:200:2].count(0) else "utf-16-be"
    return "utf-8"


def read_text(path: Path, limit_bytes: int = 1_000_000) -> str:
    """The file's text, with plain line ends and spaces."""
    data = read_bytes(path, limit_bytes)
    text = data.decode(_encoding(data), errors="replace").lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InvalidProblem(str(path), "is not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")


def read_lines(path: Path) -> Iterator[str]:
    """The lines of a file that may be too large to hold, each with its end if it has one."""
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            raise InvalidProblem(str(path), "is not a file")
        with path.open("rb") as file:
            encoding = _encoding(file.peek(200))
            with io.TextIOWrapper(file, encoding, errors="replace") as text:
                while line := text.readline(_LONGEST_LINE):
                    if "\0" in line and "\0" in line.rstrip("\x1a\0"):
                        raise InvalidProblem(str(path), "is not a text file")
                    yield line.strip("\ufeff\x1a\0")
    except OSError as error:
        raise InvalidProblem(str(path), f"cannot be read: {error.strerror}") from None

"""Reads users' text files as they are really saved."""

import codecs
import stat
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


def read_bytes(path: Path, limit_bytes: int) -> bytes:
    try:
        if stat.S_ISDIR(path.stat().st_mode):
            raise InvalidProblem(str(path), "is a folder, not a file")
        with path.open("rb") as file:
            data = file.read(limit_bytes + 1)
    except (OSError, ValueError) as error:
        if isinstance(error, InvalidProblem):
            raise
        cause = getattr(error, "strerror", None) or error
        raise InvalidProblem(str(path), f"cannot be read: {cause}") from None
    if len(data) > limit_bytes:
        raise InvalidProblem(str(path), f"is larger than the limit of {limit_bytes / 1e6:g} MB")
    return data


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

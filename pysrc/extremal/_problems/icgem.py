"""Reads gravity fields in the ICGEM format."""

import math
from functools import lru_cache
from pathlib import Path

import numpy as np

from extremal._environment.gravity import GravityField
from extremal._errors import InvalidProblem, shown
from extremal._problems.text import read_text

EGM2008 = Path(__file__).parent.parent / "_environment" / "egm2008.gfc"
MAX_DEGREE = 360
_KEY = "forces.gravity_file"
_TIME_VARIABLE = ("trnd", "dot", "asin", "acos")


def _number(word: str) -> float:
    value = float(word.lower().replace("d", "e"))
    if not math.isfinite(value):
        raise ValueError(word)
    return value


def read_field(path: Path) -> GravityField:
    try:
        status = path.stat()
        return _read_field(path, status.st_mtime_ns, status.st_size)
    except OSError as error:
        raise InvalidProblem(_KEY, f"{path} cannot be read: {error.strerror}") from None


@lru_cache(maxsize=4)
def _read_field(path: Path, *_version: int) -> GravityField:
    """Up to MAX_DEGREE. Time-variable terms are left at their reference epoch."""
    try:
        lines = [line.split() for line in read_text(path, 300_000_000).split("\n")]
    except InvalidProblem as error:
        raise InvalidProblem(_KEY, str(error)) from None

    def fault(index: int, reason: str) -> InvalidProblem:
        return InvalidProblem(_KEY, f"{path.name}, line {index + 1}: {reason}")

    end = next(
        (
            i
            for i, words in enumerate(lines)
            if words and words[0].lower().startswith("end_of_head")
        ),
        None,
    )
    if end is None:
        raise fault(
            len(lines) - 1, "the file ends without end_of_head; it is not in the ICGEM format"
        )
    header = {
        words[0].lower().removeprefix("earth_"): i
        for i, words in enumerate(lines[:end])
        if len(words) > 1
    }

    def constant(key: str) -> float:
        if key not in header:
            raise fault(end, f"the header has no {key}")
        try:
            if (value := _number(lines[header[key]][1])) > 0:
                return value
        except ValueError:
            pass
        raise fault(header[key], f"{key} must be a positive number")

    stated = int(constant("max_degree"))
    degree = min(stated, MAX_DEGREE)
    coefficients, highest = np.zeros((degree + 1, degree + 1, 2)), 0
    for index, words in enumerate(lines[end + 1 :], end + 1):
        if not words or words[0].lower() in _TIME_VARIABLE or words[0].startswith("#"):
            continue
        try:
            n, m, c, s = int(words[1]), int(words[2]), _number(words[3]), _number(words[4])
            if words[0].lower() not in ("gfc", "gfct") or not 0 <= m <= n <= stated:
                raise ValueError(words[0])
        except (ValueError, IndexError):
            raise fault(
                index,
                f"expected 'gfc degree order C S' within max_degree, not {shown(' '.join(words))}",
            ) from None
        highest = max(highest, n)
        if 2 <= n <= degree:
            coefficients[n, m] = c, s * (m > 0)
    if highest < stated:
        raise fault(
            len(lines) - 1, f"the file ends at degree {highest}, but max_degree is {stated}"
        )
    if "norm" in header and lines[header["norm"]][1].lower() == "unnormalized":
        for n, m in zip(*np.nonzero(coefficients.any(axis=2)), strict=True):
            log_ratio = (
                math.lgamma(n + m + 1)
                - math.lgamma(n - m + 1)
                - math.log((2 * n + 1) * (2 if m else 1))
            )
            coefficients[n, m] *= math.exp(min(log_ratio / 2, 700))
    return GravityField(constant("gravity_constant") / 1e9, constant("radius") / 1e3, coefficients)

"""Reads a gravity field at one epoch from an ICGEM file, and makes sure that the file is whole."""

import math
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from extremal._environment.bodies import DAY_S
from extremal._environment.files import Version, version_of
from extremal._environment.gravity import GravityField
from extremal._environment.timescales import calendar
from extremal._errors import InvalidProblem, shown
from extremal._problems.readers.icgem_lines import (
    KEY,
    Header,
    Term,
    ends_early,
    fault,
    read_header,
    read_term,
)
from extremal._problems.text import read_lines
from extremal._typing import Floats

EGM2008 = Path(__file__).parents[2] / "_environment" / "egm2008.gfc"
MAX_DEGREE = 360
_MOST_DEGREES_BY_HAND = 20
_YEAR_S = 365.25 * DAY_S


@dataclass
class _Extent:
    """How far a file's lines reach. Sorted by degree or by order, they end at the highest of both.

    A file without C21 was written by hand, and the lines that it leaves out are zero.
    """

    last: tuple[int, int] = (0, 0)  # the highest degree, and the highest order of that degree
    order: int = 0
    has_c21: bool = False

    def include(self, n: int, m: int) -> None:
        if (n, m) > self.last:
            self.last = n, m
        if m > self.order:
            self.order = m
        if n == 2 and m == 1:
            self.has_c21 = True

    def require_whole(self, name: str, max_degree: int, order: int) -> None:
        if self.last[0] < max_degree or (self.has_c21 and self.last[1] < self.order):
            missing = f"degree {max_degree} and order {self.order}"
            raise InvalidProblem(KEY, f"{name} is cut short: it has no line for {missing}")
        if order > self.order and (self.has_c21 or max_degree > _MOST_DEGREES_BY_HAND):
            raise InvalidProblem(
                KEY,
                f"{name} ends at order {self.order}. If it is not cut short, set gravity_order to"
                " that or less",
            )


def read_field(path: Path, degree: int, order: int, epoch: float) -> GravityField:
    """The field as it is at `epoch`, up to a degree and an order."""
    try:
        return _read_field(path, version_of(path), degree, order, epoch)
    except OSError as error:
        raise InvalidProblem(KEY, f"{path} cannot be read: {error.strerror}") from None
    except InvalidProblem as error:
        raise (
            error if error.key.startswith("forces.") else InvalidProblem(KEY, str(error))
        ) from None


@lru_cache(maxsize=4)
def _read_terms(
    path: Path, _version: Version, degree: int, order: int
) -> tuple[Header, dict[tuple[int, int], list[Term]]]:
    """Lines come in any order, so all are looked at, but only the wanted ones are parsed."""
    lines = enumerate(read_lines(path), 1)
    header = read_header(path, lines)
    if degree > header.max_degree:
        source = "the shipped EGM2008; give a gravity_file" if path == EGM2008 else path.name
        raise InvalidProblem(
            "forces.gravity_degree", f"is beyond the degree {header.max_degree} of {source}"
        )
    terms: dict[tuple[int, int], list[Term]] = {}
    extent, before = _Extent(), ""
    # Of a large file's millions of lines, nearly all are unwanted and add nothing to its extent.
    unwanted = {str(n) for n in range(degree + 1, min(header.max_degree, 100_000))}
    orders: set[str] = set()
    for line, text in lines:
        words = text.split(None, 3)
        if len(words) == 4 and words[1] in unwanted and words[2] in orders:
            continue
        words = text.split()
        if not words or words[0].startswith("#"):
            continue
        try:
            n, m = int(words[1]), int(words[2])
            if not 0 <= m <= n <= header.max_degree or len(words) < 5:
                raise ValueError(n)
            if 2 <= n <= degree and m <= order:
                terms.setdefault((n, m), []).append(read_term(words, header))
        except (ValueError, LookupError):
            got = shown(" ".join(words))
            reason = f"expected 'gfc degree order C S' or a dated term within max_degree, not {got}"
            raise fault(path, line, reason) from None
        if not text.endswith("\n") and ends_early(words, before.split()):
            raise fault(path, line, "the file is cut short in this line")
        extent.include(n, m)
        orders.add(words[2])
        before = text
    extent.require_whole(path.name, header.max_degree, order)
    return header, terms


@lru_cache(maxsize=4)
def _read_field(
    path: Path, version: Version, degree: int, order: int, epoch: float
) -> GravityField:
    header, terms = _read_terms(path, version, degree, order)
    coefficients = np.zeros((degree + 1, order + 1, 2))
    for (n, m), lines in terms.items():
        pair = _at_epoch(lines, epoch, path.name, n, m)
        coefficients[n, m] = pair * (1, m > 0) * (1 if header.normalized else _norm(n, m))
    return GravityField(header.mu, header.radius, coefficients, header.body)


def _at_epoch(terms: list[Term], epoch: float, name: str, n: int, m: int) -> Floats:
    current = [term for term in terms if term.interval[0] <= epoch < term.interval[1]]
    constants = [term for term in current if term.kind in ("gfc", "gfct")]
    if len(constants) == 1:
        reference = constants[0].reference
        total = np.zeros(2)
        for term in current:
            since = reference if term.reference is None else term.reference
            years = 0.0 if since is None else (epoch - since) / _YEAR_S
            total += np.multiply(term.values, term.factor(years))
        return total
    which = f"degree {n} and order {m}"
    if constants:
        raise InvalidProblem(KEY, f"{name} gives {which} more than once")
    if dated := [term.interval for term in terms if term.kind == "gfct"]:
        first, last = min(dated)[0], max(end for _, end in dated)
        raise InvalidProblem(
            KEY,
            f"{name} has no {which} for the epoch, {calendar(epoch)[:10]}; its intervals lie"
            f" between {calendar(first)[:10]} and {calendar(last)[:10]}",
        )
    raise InvalidProblem(KEY, f"{name} has the changes in time of {which}, but not its value")


def _norm(n: int, m: int) -> float:
    """A fully normalized coefficient over the unnormalized one."""
    factorials = math.lgamma(n + m + 1) - math.lgamma(n - m + 1)
    return math.exp(min((factorials - math.log((2 * n + 1) * (2 if m else 1))) / 2, 700))

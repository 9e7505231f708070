"""Chains the segments of SPK kernels as SPICE does, and hands the core the stretch it needs."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from extremal import _core
from extremal._environment.bodies import BODIES, DAY_S
from extremal._environment.coverage import NotCovered, PartialPath, Path, Span, merged, time_lacking
from extremal._environment.files import Version
from extremal._environment.layouts import segments_of
from extremal._environment.orientation import TO_ECLIPTIC
from extremal._environment.series import Series, series_of
from extremal._environment.spk import Kernel, Segment
from extremal._environment.timescales import calendar
from extremal._errors import InvalidProblem
from extremal._typing import Floats

SPK_IDS = {
    "sun": 10,
    "mercury": 1,
    "venus": 2,
    "earth": 399,
    "moon": 301,
    "mars": 4,
    "jupiter": 5,
    "saturn": 6,
    "uranus": 7,
    "neptune": 8,
    "pluto": 9,
}
_MARGIN_S = 2 * DAY_S

# The segments whose sum is one body's position about another, each with its sign.
Chain: TypeAlias = tuple[tuple[Segment, int], ...]


@dataclass(frozen=True)
class _Tree:
    """Each body's segments, in order of precedence."""

    segments: dict[int, list[Segment]]

    def ascent(self, body: int, time: float) -> dict[int, list[Segment]]:
        """The body and each centre above it at that time, with the segments that lead there."""
        reached: dict[int, list[Segment]] = {body: []}
        while True:
            own = self.segments.get(body, ())
            segment = next((each for each in own if each.start <= time <= each.end), None)
            if segment is None or segment.centre in reached:
                return reached
            reached[segment.centre] = [*reached[body], segment]
            body = segment.centre

    def chain(self, target: int, centre: int, time: float) -> Chain | None:
        up, down = self.ascent(target, time), self.ascent(centre, time)
        for body in down:
            if body in up:
                return (*((each, 1) for each in up[body]), *((each, -1) for each in down[body]))
        return None

    def above(self, *bodies: int) -> list[int]:
        """The bodies, and all that are ever centres above them."""
        found = list(bodies)
        for body in found:
            found += sorted({each.centre for each in self.segments.get(body, ())} - set(found))
        return found

    def edges(self, *bodies: int) -> set[float]:
        """The times at which a chain between the bodies may change."""
        segments = (each for body in self.above(*bodies) for each in self.segments.get(body, ()))
        return {time for each in segments for time in (each.start, each.end)}


def path_of(
    target: int,
    centre: int,
    span: Span,
    kernels: tuple[Kernel, ...],
    ecliptic: bool,
    key: str,
    axes: tuple[float, ...] | None = None,
    needed: Iterable[Span] | None = None,
) -> Path:
    """One body about another over a span of time, which `key` set.

    At each time a body has the last segment that covers it, in the first kernel that has one.
    `axes` are the nine numbers of a rotation from ICRF, for other axes than it or the ecliptic.
    The kernels must cover the `needed` parts of the span, which by default is all of it.
    """
    axes = axes or tuple((TO_ECLIPTIC if ecliptic else np.eye(3)).ravel())
    versions = tuple((kernel, kernel.version()) for kernel in kernels)
    path, covered = _path_of(target, centre, span, versions, axes, key)
    for part in [span] if needed is None else needed:
        if (time := time_lacking(covered, part)) is not None:
            raise _not_covered(_tree_of(versions), (target, centre), part, time, key)
    return path


def _tree_of(kernels: tuple[tuple[Kernel, Version], ...]) -> _Tree:
    tree = _Tree(defaultdict(list))
    for kernel, version in kernels:
        for segment in segments_of(kernel, version):
            tree.segments[segment.target].append(segment)
    return tree


@lru_cache(maxsize=64)
def _path_of(
    target: int,
    centre: int,
    span: Span,
    kernels: tuple[tuple[Kernel, Version], ...],
    axes: tuple[float, ...],
    key: str,
) -> tuple[Path, list[Span]]:
    """With the spans of it that the kernels cover."""
    tree = _tree_of(kernels)
    if not set(tree.above(target)) & set(tree.above(centre)):
        first, version = kernels[0]
        held = sorted({segment.target for segment in segments_of(first, version)})
        raise InvalidProblem(
            first.key,
            f"{first.name} does not relate body {target} to body {centre}; it has "
            + (", ".join(map(str, held[:30])) or "no segments"),
        )
    extent = span[0] - _MARGIN_S, span[1] + _MARGIN_S
    stretches = _stretches(tree, target, centre, span, extent)
    if not stretches:
        raise _not_covered(tree, (target, centre), span, span[0], key)
    path, covered = _summed(stretches, np.reshape(axes, (3, 3))), merged([s[:2] for s in stretches])
    if covered == [extent]:
        return path, covered
    mu = sum(BODIES[name].mu for name, code in SPK_IDS.items() if code in (target, centre))
    return PartialPath(path, covered, extent, mu), covered


def _stretches(
    tree: _Tree, target: int, centre: int, span: Span, extent: Span
) -> list[tuple[float, float, Chain]]:
    """Those within the extent, or else the nearest instant that is covered.

    The intervals in which no segment starts or ends come first, and then the instants between them.
    The core prefers the later of two series, so at an instant it uses the segment that SPICE does.
    """
    edges = tree.edges(target, centre)
    instants = sorted({*span, *(time for time in edges if extent[0] < time < extent[1])})
    found: list[tuple[float, float, Chain]] = []
    for start, end in (*pairwise([extent[0], *instants, extent[1]]), *((t, t) for t in instants)):
        if (chain := tree.chain(target, centre, (start + end) / 2)) is None:
            continue
        if start < end and found and found[-1][1:] == (start, chain):
            found[-1] = found[-1][0], end, chain
        elif not any(a <= start < b and chain == other for a, b, other in found):
            found.append((start, end, chain))
    for time in () if found else sorted(edges, key=lambda edge: abs(edge - span[0])):
        if (chain := tree.chain(target, centre, time)) is not None:
            return [(time, time, chain)]
    return found


def _summed(stretches: list[tuple[float, float, Chain]], rotation: Floats) -> _core.Ephemeris:
    """The core adds the same number of links at every time, so zeros fill a shorter chain."""
    links: list[list[Series]] = [[] for _ in range(max(len(chain) for *_, chain in stretches))]
    for start, end, chain in stretches:
        for link, (segment, sign) in zip(links, chain, strict=False):
            link += series_of(segment, start, end, sign * rotation)
        for link in links[len(chain) :]:
            link.append(Series(start, DAY_S, start, end, np.zeros((1, 3, 1))))
    return _core.Ephemeris.from_series([[*link] for link in links])


def _not_covered(
    tree: _Tree, bodies: tuple[int, int], span: Span, time: float, key: str
) -> NotCovered:
    """Names the body at which a chain breaks off at that time."""
    needs = f"needs {calendar(span[0])} to {calendar(span[1])}"
    for body in bodies:
        if own := tree.segments.get(list(tree.ascent(body, time))[-1]):
            first, last = min(each.start for each in own), max(each.end for each in own)
            names = " with ".join(dict.fromkeys(each.kernel.name for each in own))
            covered = f"{calendar(first)} to {calendar(last)}".replace("T00:00:00", "")
            gaps = ", with gaps" if first <= time <= last else ""
            return NotCovered(
                key, f"{needs}, but {names} covers {covered}{gaps} for body {own[0].target}"
            )
    return NotCovered(
        key, f"{needs}, but no segments relate body {bodies[0]} to {bodies[1]} at {calendar(time)}"
    )

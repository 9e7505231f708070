"""The rarer types of SPK segment, against SPICE's own reading of them."""

from itertools import pairwise

import numpy as np
import pytest
import spiceypy as spice
from numpy.polynomial import chebyshev

import extremal as ex
from kernels import (
    DAY,
    ROCK,
    START,
    SUN_MU,
    by_extremal,
    by_spice,
    new_kernel,
    overwrite,
    rock,
    uneven_epochs,
    write_words,
)

END = START + 400 * DAY
HEAD = ROCK, 10, "J2000", START, END, "rock"
EPOCHS = np.delete(uneven_epochs(), 101)[::5].copy()
TIMES = np.linspace(START, END, 201)


def wobbling(time):
    """So far from a conic or a polynomial that the wrong records would show."""
    angle = (time - START) / (4 * DAY)
    return rock(time) + np.repeat([1e4 * np.sin(angle), 1e4 * np.cos(angle) / (4 * DAY)], 3)


def states(epochs):
    return np.array([wobbling(time) for time in epochs])


def packets(subtype, epochs):
    if subtype:
        return states(epochs)
    accelerations = (states(epochs + 1) - states(epochs - 1))[:, 3:] / 2
    return np.hstack([states(epochs), states(epochs)[:, 3:], accelerations])


def written_by(add):
    def write(path):
        with new_kernel(path) as handle:
            add(handle)

    return write


def blended(epochs):
    return written_by(lambda h: spice.spkw05(h, *HEAD, SUN_MU, len(epochs), states(epochs), epochs))


def even(write, degree):
    step, first = 9.7 * DAY, START - 1234.5
    rows = states(first + step * np.arange(44))
    return written_by(lambda h: write(h, *HEAD, degree, len(rows), rows, first, step))


def esa(subtype, degree):
    rows = packets(subtype, EPOCHS)
    return written_by(lambda h: spice.spkw18(h, subtype, *HEAD, degree, rows, EPOCHS))


def esa_runs(later_holds):
    """One of each subtype. They part by kilometres where they meet, which is among the TIMES."""
    words, pointers, boundaries = [], [1], TIMES[[0, 60, 130, -1]]
    for subtype, (first, last) in enumerate(pairwise(boundaries)):
        epochs = np.linspace(first - 3 * DAY, last + 5 * DAY, (14, 130, 17)[subtype])
        words += [*packets(subtype, epochs).ravel(), *epochs, *epochs[99:-1:100]]
        words += [subtype, 4, len(epochs)]
        pointers.append(len(words) + 1)
    words += [*boundaries, *pointers, later_holds, 3]
    return lambda path: write_words(path, 19, START, END, words)


def series(first, last, columns):
    nodes = chebyshev.chebpts1(12)
    return chebyshev.chebfit(
        nodes, states(first + (last - first) * (nodes + 1) / 2)[:, columns], 11
    )


def uneven_chebyshev(handle):
    spice.spk14b(handle, "rock", *HEAD[:-1], 11)
    for first, last in pairwise(EPOCHS):
        record = [(first + last) / 2, (last - first) / 2, *series(first, last, slice(6)).T.ravel()]
        spice.spk14a(handle, 1, record, [first])
    spice.spk14e(handle)


def velocity_chebyshev(handle):
    records = [
        np.c_[series(a, b, slice(3, 6)).T, wobbling((a + b) / 2)[:3]]
        for a, b in pairwise(np.linspace(START, END, 26))
    ]
    spice.spkw20(handle, *HEAD, 16, 25, 11, np.ravel(records), 1, 1, 2451545 + START / DAY, 0)


def precessing(handle):
    axes = [0, 0.6, 0.8], [1, 0, 0]
    spice.spkw15(handle, *HEAD, START, *axes, 1e7, 0.9, 0, [0, 0, 1], SUN_MU, 1e-3, 7e5)


def equinoctial(handle):
    elements = [5e7, 0.1, 0.2, 1, 0.05, 0.02, 1e-9, 1e-6, -2e-9]
    spice.spkw17(handle, *HEAD, START, elements, 1.0, 1.2)


WRITERS = {
    "5": blended(EPOCHS[2::6].copy()),
    "5, one state": blended(EPOCHS[:1]),
    "8, even window": even(spice.spkw08, 7),
    "8, odd window": even(spice.spkw08, 4),
    "12, even window": even(spice.spkw12, 7),
    "12, odd window": even(spice.spkw12, 5),
    "14": written_by(uneven_chebyshev),
    "15": written_by(precessing),
    "17": written_by(equinoctial),
    "18, Hermite": esa(0, 7),
    "18, Lagrange": esa(1, 5),
    "19, earlier run": esa_runs(0),
    "19, later run": esa_runs(1),
    "20": written_by(velocity_chebyshev),
}


@pytest.mark.parametrize("name", WRITERS)
def test_positions_and_their_derivatives_are_those_of_spice(name, tmp_path):
    WRITERS[name](path := tmp_path / "rock.bsp")
    for asked in (TIMES, TIMES[60:61], TIMES[-1:]):
        assert abs(by_extremal(path, asked) - by_spice(path, asked))[:, :3].max() < 1e-4
    between = TIMES[:-1:5] + 77
    near = by_spice(path, np.add.outer(between, [-8, -4, 4, 8]).ravel()).reshape(-1, 4, 6)
    slopes = np.array([1, -8, 8, -1]) / 48 @ near[..., :3]
    assert abs(by_extremal(path, between)[:, 3:] - slopes).max() < 1e-5


@pytest.mark.parametrize("value", [-3, 5000, np.nan])
@pytest.mark.parametrize(
    ("name", "word"),
    [
        *[(name, -1) for name in WRITERS if name not in ("15", "17")],
        *[(name, -2) for name in ("8, odd window", "12, odd window", "18, Hermite", "20")],
        ("14", -8),
        ("14", -14),
        *[(name, -3) for name in ("14", "18, Hermite", "19, later run")],
    ],
)
def test_a_damaged_count_is_refused(name, word, value, tmp_path):
    WRITERS[name](path := tmp_path / "rock.bsp")
    overwrite(path, word, value)
    with pytest.raises(ex.InvalidProblem, match=r"rock.bsp cannot be read"):
        by_extremal(path, TIMES)


@pytest.mark.parametrize(("name", "word"), [("5, one state", -2), ("15", -3), ("17", 1)])
def test_a_conic_that_overflows_is_refused(name, word, tmp_path):
    WRITERS[name](path := tmp_path / "rock.bsp")
    overwrite(path, word, np.inf)
    with pytest.raises(ex.InvalidProblem, match=r"rock.bsp cannot be read"):
        by_extremal(path, TIMES)

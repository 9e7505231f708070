"""What the commands that fly a result share."""

import copy
import re
from collections.abc import Sequence
from dataclasses import replace
from enum import IntEnum
from typing import Any

import numpy as np

from extremal import _core
from extremal._environment.dates import read_date
from extremal._environment.timescales import instant, julian_date, scale_of
from extremal._errors import InvalidProblem, shown
from extremal._numerics.run import current
from extremal._problems.values import argument
from extremal._results.figures import time_scale
from extremal._results.replay import Replay
from extremal._results.solution import Solution
from extremal._typing import Floats

# The columns of a stretch, as in cpp/plan/stretch.hpp. A command is thrust, flow and direction.
START, SPAN, SHADED, FIRST, LAST, STRETCH_WIDTH = 0, 1, 2, slice(3, 8), slice(8, 13), 13


class Rule(IntEnum):
    """How a format joins two rows of a plan; see cpp/plan/stretch.hpp."""

    NORMALIZED, VECTOR, TURNED = range(3)


def require_solved(solution: Solution) -> None:
    if not isinstance(solution, Solution):
        raise InvalidProblem("solution", f"must be a Solution, not {shown(solution)}")
    if solution.status != "solved":
        raise InvalidProblem("solution", "is a failed attempt, which does not pass its checks")


def dated(solution: Solution, epoch: Any, needed_by: str = "") -> Solution:
    """A result whose problem has no date takes `epoch` as the date of its start."""
    if epoch is None:
        if needed_by and solution._epoch is None:
            reason = f"is missing; the result has no date, and {needed_by} needs that of its start"
            raise InvalidProblem("epoch", reason)
        return solution
    if solution._epoch is not None:
        raise InvalidProblem("epoch", "cannot be given, since the result has its own date")
    date = argument("epoch", read_date, epoch)
    frame = solution.frame.model_copy(update={"epoch_jd_tdb": julian_date(instant(date))})
    return replace(solution, frame=frame, _given_date=date)


def scale_given(solution: Solution) -> str:
    """The time scale in which the user gave the start."""
    return scale_of(solution._given_date) if solution._given_date else time_scale(solution.problem)


def lasting(replay: Replay, duration_s: float) -> Replay:
    """A copy whose Sun, Moon and Earth's axes are known for this long.

    That may outlast a kernel, so whatever is flown on it must pass `require_ephemeris`.
    """
    if replay.setting is None:
        return replay
    longer = copy.copy(replay)
    longer.core = _core.Replay(
        replay.exhaust_speed,
        replay.jet_power,
        replay.engine.lightness,
        replay.setting.for_search().tabulated(replay.units.length, np.eye(3), duration_s),
        replay.array.core if replay.array else None,
        replay.sun_angles,
    )
    return longer


def require_ephemeris(replay: Replay, duration_s: float) -> None:
    if setting := replay.setting:
        setting.require_ephemeris(setting.epoch, setting.epoch + duration_s)


def fly(
    replay: Replay,
    states: Floats,
    stretches: Floats,
    tolerance: float = 1e-14,
    rule: Rule = Rule.NORMALIZED,
) -> Floats:
    """The scaled r, v and m after each stretch. From a single state, they are flown in a chain."""
    return replay.core.fly_plan(
        np.atleast_2d(states), stretches, rule, tolerance, current().threads
    )


def one_of(key: str, value: Any, known: Sequence[str]) -> str:
    """The known word, in whatever letter case it was given."""
    for word in known:
        if isinstance(value, str) and value.strip().lower() == word.lower():
            return word
    raise InvalidProblem(key, f"must be one of {', '.join(known)}, not {shown(value)}")


def label(key: str, value: Any) -> str:
    """A name that cannot break the line of a message or of a kernel's header."""
    if not (isinstance(value, str) and re.fullmatch(r"[A-Za-z0-9][\w ./()+-]{0,39}", value, re.A)):
        reason = "must be up to 40 ASCII letters, digits, spaces and the signs _ . / ( ) + -"
        raise InvalidProblem(key, f"{reason}, not {shown(value)}")
    return value.strip()

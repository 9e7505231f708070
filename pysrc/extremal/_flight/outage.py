"""The loss of the engine at one point of a flight: what it costs, and how long it may last."""

import math
from dataclasses import replace

import numpy as np

from extremal._environment.bodies import DAY_S
from extremal._errors import InvalidProblem
from extremal._flight import common
from extremal._flight.remainder import Tracked, remaining_path, remaining_problem
from extremal._flight.replan import resumed
from extremal._numerics.run import running
from extremal._problems.rendezvous import Rendezvous
from extremal._problems.sense import require_problem
from extremal._results import rows as col
from extremal._results.failure import NoSolution
from extremal._results.solution import Solution
from extremal._solvers.solve import search_and_verify

_COAST_STEP = 0.1  # in the units of time at the periapsis, so about 6°
_PRECISION = 0.01  # of the longest outage
_LEAST = 1e-4  # of the flight's time; a margin below this is none
_MOST_TRIALS = 16


def coasted(solution: Solution, t_s: float, outage_s: float) -> Tracked:
    """The state after a coast from the solution's, under all its forces."""
    common.require_ephemeris(solution._replay, t_s + outage_s)
    replay = common.lasting(solution._replay, t_s + outage_s)
    row = replay.at(np.array([t_s]))[0][0] / replay.row_units
    lowest = col.lengths(replay.rows[:, col.POSITION]).min()
    duration = outage_s / replay.units.time
    count = 1 + int(duration / (_COAST_STEP * lowest**1.5))
    stretches = np.zeros((count, common.STRETCH_WIDTH))
    stretches[:, common.SPAN] = duration / count
    stretches[:, common.START] = row[col.TIME] + duration / count * np.arange(count)
    start = row[col.MOTION.start : col.MASS + 1]
    states = common.fly(replay, start, stretches, 1e-13)
    if replay.has_radiation and replay.has_shadow:  # sunlight is too weak to move the shadow much
        ends = col.coast(stretches[:, common.START] + duration / count, states[:, :6], 1)
        stretches[:, common.SHADED] = replay.shadow_edge(ends).margin < 0
        states = common.fly(replay, start, stretches, 1e-13)
    motion = states[-1, :6] * replay.row_units[col.MOTION]
    return Tracked(t_s + outage_s, motion, row[col.MASS] * replay.units.mass)


def _can_wait(solution: Solution) -> bool:
    """Whether a spacecraft that arrives early is still on its target on the date."""
    problem = solution.problem
    # A regulated engine has no fastest flight, and elsewhere that may break the limit on the mass.
    if solution._replay.jet_power or getattr(problem, "min_final_mass_kg", None):
        return False
    if isinstance(problem, Rendezvous):
        end = problem.arrival
        in_orbit = end.orbit is not None and end.orbit._anomaly_key is None
        return in_orbit or bool(end.body and not end.v_infinity_km_s)
    target = getattr(problem, "target", None)
    return bool(target and (target.epoch or not target._anomaly_key))


class Outages:
    """Those that start at `t_s`. The arrival may be `late_s` after the solution's."""

    def __init__(
        self, solution: Solution, t_s: float, late_s: float, time_limit_s: float | None
    ) -> None:
        self.solution, self.t_s, self.late_s = solution, t_s, late_s
        self.time_limit_s = time_limit_s
        self.left_s = solution._rows[-1, col.TIME] + late_s - t_s
        self.unsure = False  # a search gave up, which does not show that there is no way

    def recovery(self, outage_s: float, fastest: bool) -> Solution | None:
        """The verified flight that follows the outage, if one is found."""
        state = coasted(self.solution, self.t_s, outage_s)
        # The orbit has not changed, so the old path goes on from where the engine stopped.
        guess = remaining_path(self.solution, replace(state, t_s=self.t_s))
        guess = replace(guess, epoch=guess.epoch and guess.epoch + outage_s)
        try:
            problem = remaining_problem(
                self.solution, state, guess.revolutions, fastest, self.late_s
            )
            require_problem(problem)
            if fastest and getattr(self.solution.problem, "objective", None) != "min-time":
                # A path that saves fuel is no guess for the fastest one.
                return search_and_verify(problem, None, self.time_limit_s)
            return resumed(problem, guess, self.time_limit_s)
        except InvalidProblem:  # no time is left, or the orbit has decayed
            return None
        except NoSolution as error:
            self.unsure |= not error.impossible
            return None

    def longest(self) -> tuple[float, Solution | None]:
        """The longest outage for which a recovery was found, and that recovery.

        Where the spacecraft can wait on its target, the time that the fastest flight has to spare
        guides the search, by false position. Elsewhere the search is a bisection.
        """
        fastest, least = _can_wait(self.solution), _LEAST * self.solution._rows[-1, col.TIME]
        good, bad, best = 0.0, self.left_s, None
        spares: list[tuple[float, float]] = []
        trial = least if fastest else bad / 4
        for _ in range(_MOST_TRIALS):
            found = self.recovery(trial, fastest)
            spare = self.left_s - trial - found._rows[-1, col.TIME] if found else -math.inf
            if found and (spare >= 0 or not fastest):
                good, best = trial, found
            else:
                bad = trial
            if bad - good <= max(_PRECISION * good, least):
                break
            spares += [(trial, spare)] * bool(found and fastest)
            trial = _next_trial(spares if found else [], good, bad)
        return good, best


def _next_trial(spares: list[tuple[float, float]], good: float, bad: float) -> float:
    """Just to the other side of where the last two trials put the root, or else the middle."""
    if not spares:
        return (good + bad) / 2
    (last, spare), slope = spares[-1], -1.0
    if len(spares) > 1:
        slope = min((spare - spares[-2][1]) / (last - spares[-2][0]), -1e-9)
    trial = (last - spare / slope) * (1 + math.copysign(_PRECISION / 3, spare))
    return trial if good < trial < bad else (good + bad) / 2


@np.errstate(all="ignore")
def margin_at(
    solution: Solution, t_s: float, outage_s: float, late_s: float, time_limit_s: float | None
) -> dict[str, float | str | None]:
    """A row of margins.csv. This runs on a worker."""
    outages, end = Outages(solution, t_s, late_s, time_limit_s), solution._rows[-1]
    is_fastest = getattr(solution.problem, "objective", None) == "min-time"
    is_fastest = is_fastest and not getattr(solution.problem, "min_final_mass_kg", None)

    def extra_kg(found: Solution | None) -> float | None:
        return float(end[col.MASS] - found._rows[-1, col.MASS]) if found else None

    with running(threads=1, seed=solution.problem.solver.seed):
        # The fastest flight has no time to spare.
        longest_s, last = (0.0, None) if is_fastest and not late_s else outages.longest()
        found = outages.recovery(outage_s, is_fastest)
    delay_s = t_s + outage_s + found._rows[-1, col.TIME] - end[col.TIME] if found else None
    return {
        "t_s": t_s,
        "longest_outage_days": float(longest_s / DAY_S),
        "longest_extra_propellant_kg": extra_kg(last),
        "outage_days": outage_s / DAY_S,
        "extra_propellant_kg": extra_kg(found),
        "delay_days": None if delay_s is None else round(float(delay_s) / DAY_S, 8) + 0,
        "note": "a search gave up, so the margin may be larger" if outages.unsure else None,
    }

"""What a plan must satisfy: its rows join up when flown, keep the limits, and reach the target.

The unknowns at each node are its delay, its state and its direction, in scaled units. A regulated
engine's thrust also grows with the length of that direction.
"""

import numpy as np

from extremal._environment.bodies import DAY_S
from extremal._flight import common
from extremal._flight.goal import AHEAD, Goal
from extremal._flight.nodes import Nodes
from extremal._results import rows as col
from extremal._results.between import interpolated
from extremal._results.checks.limits import aims_from_sun, radius_limits
from extremal._results.coasts import AT_EDGE_DAYS, forced_coasts
from extremal._results.replay import Replay
from extremal._typing import Floats

DELAY, STATE, AIM, WIDTH = 0, slice(1, 8), slice(8, 11), 11
# A node's residuals: how it joins the next, a change of its span, and its guards.
_JOINT, _SPAN, _GUARDS = slice(0, 7), 7, slice(8, 13)
LONGEST = 1.02  # a plan that lasts this many times as long as its solution is too coarse
_ON_LIMIT = 1e-6  # a node that is this near a limit stays on it


def _may_arrive_later(replay: Replay) -> bool:
    """Unless the problem gives the flight's time, or has a limit on it that is nearly used up."""
    if getattr(replay.problem, "time_of_flight_days", None):
        return False
    longest = getattr(replay.problem, "max_time_of_flight_days", None) or np.inf
    return bool(replay.table[-1, col.TIME] * LONGEST < longest * DAY_S)


class Conditions:
    def __init__(self, replay: Replay, nodes: Nodes, rule: common.Rule) -> None:
        self.replay, self.nodes, self.rule = replay, nodes, rule
        rows = nodes.rows
        self.spans = np.diff(rows[:, col.TIME])
        self.start = np.column_stack([np.zeros(len(rows)), rows[:, STATE], rows[:, col.DIRECTION]])
        by_chords = rule == common.Rule.VECTOR
        self._lengthening = self._chord_factors() if by_chords else np.ones(len(rows))
        self.goal, self._middles = Goal(replay), interpolated(rows[:-1], rows[1:], 0.5)
        if replay.array:
            self._thrust_share, self._flow_share = self._margins()
        self._levels = self._guards(self.start)
        self.active = self._active()
        self.on_time = self.active[:, _GUARDS.start]  # the nodes that may not be delayed
        if replay.sun_angles:
            self._levels[:, 4] -= self._bulges(*replay.sun_angles)

    def _at_both_ends(self, amounts: Floats) -> Floats:
        """At each node, the greater of the amounts of the two stretches that meet there."""
        burns = self.nodes.burning[:-1] & (self.spans > 0)
        padded = np.pad(np.where(burns, np.maximum(amounts, 0), 0), 1)
        return np.asarray(np.maximum(padded[1:], padded[:-1]))

    def _margins(self) -> tuple[Floats, Floats]:
        """Factors on a solar engine's thrust and flow, whose curves bend between two nodes.

        With them, the straight lines promise no more thrust and no less flow than it has.
        """
        ends = self.replay.output(self.nodes.rows, self.nodes.regimes)
        middle = self.replay.output(self._middles, self.nodes.regimes[:-1])
        less = self._at_both_ends(1 - 2 * middle.thrust / (ends.thrust[1:] + ends.thrust[:-1]))
        more = self._at_both_ends(2 * middle.flow / (ends.flow[1:] + ends.flow[:-1]) - 1)
        return 1 - less, 1 + more

    def _bulges(self, least: float, most: float) -> Floats:
        """The angle by which the way between two directions leaves the limits on pointing."""
        angles = aims_from_sun(self.replay, self._middles)
        return self._at_both_ends(angles - most) - self._at_both_ends(least - angles)

    def _chord_factors(self) -> Floats:
        """A chord of an angle a is shorter than the radius by a²/12 on average."""
        aim = self.nodes.rows[:, col.DIRECTION]
        loss = np.pad(col.lengths(np.diff(aim, axis=0)) ** 2 / 12 * self.spans, 1)
        spans = np.pad(self.spans, 1)
        return np.asarray(1 / (1 - (loss[1:] + loss[:-1]) / (spans[1:] + spans[:-1] + 1e-300)))

    def rows(self, z: Floats) -> Floats:
        """Laid out as a solution's, with the thrust that the engine has there."""
        rows, burning = self.nodes.rows.copy(), self.nodes.burning
        rows[:, col.TIME] += z[:, DELAY]
        rows[:, STATE] = z[:, STATE]
        rows[burning, col.DIRECTION] = col.units_along(z[burning, AIM])
        if self.replay.array:
            most = self.replay.output(rows, self.nodes.regimes).thrust
            rows[:, col.THRUST] = burning * self._thrust_share * most
        elif self.replay.jet_power:
            rows[:, col.THRUST] *= col.lengths(z[:, AIM])
        return rows

    def commands(self, rows: Floats) -> Floats:
        """The thrust, the flow and the direction at each node."""
        replay, thrust = self.replay, rows[:, col.THRUST]
        if replay.array:
            flow = (
                self.nodes.burning * self._flow_share * replay.output(rows, self.nodes.regimes).flow
            )
        elif replay.jet_power:
            flow = thrust**2 / (2 * replay.jet_power)
        else:
            flow = thrust / replay.exhaust_speed
        return np.column_stack([thrust * self._lengthening, flow, rows[:, col.DIRECTION]])

    def stretches(self, times: Floats, spans: Floats, commands: Floats) -> Floats:
        return np.column_stack([times[:-1], spans, self.nodes.shaded, commands[:-1], commands[1:]])

    def _guards(self, z: Floats) -> Floats:
        """At each node: its delay, sunlight, power, distance, and the thrust's angle to the Sun."""
        replay, rows, guards = self.replay, self.rows(z), np.zeros((len(z), 5))
        guards[:, 0], guards[:, 3] = z[:, DELAY], col.lengths(rows[:, col.POSITION])
        if replay.has_shadow:
            guards[:, 1] = replay.shadow_edge(rows).margin
        if replay.array:
            guards[:, 2] = np.log(replay.output(rows, self.nodes.regimes).power + replay.array.bus)
        if replay.sun_angles:
            guards[:, 4] = aims_from_sun(replay, rows)
        return guards

    def _active(self) -> Floats:
        """Which of the residuals count. Of two nodes at one time, the first keeps the edge."""
        replay, nodes, levels = self.replay, self.nodes, self._levels
        days = nodes.rows[:, col.TIME] * replay.units.time / DAY_S
        rigid = self.spans == 0
        edge, held = np.append(rigid, False), np.zeros(levels.shape, bool)
        for first, last, anchor in forced_coasts(replay):
            if anchor:  # the final coast moves with the arrival
                rigid |= days[:-1] >= first - AT_EDGE_DAYS
            else:
                held[:, 0] |= edge & (
                    np.minimum(abs(days - first), abs(days - last)) < AT_EDGE_DAYS
                )
        held[0, 0], held[-1, 0] = True, not _may_arrive_later(replay)
        held[:, 1] = edge & replay.has_shadow & (abs(levels[:, 1]) < _ON_LIMIT)
        if replay.array:
            steps = np.log(np.maximum(replay.array.edges[1:-1] + replay.array.bus, 1e-300))
            held[:, 2] = edge & (abs(levels[:, 2, None] - steps) < _ON_LIMIT).any(axis=1)
        for radius, _ in radius_limits(replay, implied=True).values():
            held[:, 3] |= edge & (abs(levels[:, 3] / radius - 1) < _ON_LIMIT)
        for angle in replay.sun_angles or ():
            held[:, 4] |= nodes.burning & (abs(levels[:, 4] - angle) < _ON_LIMIT)
        active = np.column_stack([np.ones((len(days), 7), bool), np.append(rigid, False), held])
        active[-1, 6] = False  # the final mass is free
        active[-1, AHEAD] = not self.goal.is_orbit
        return active

    def residuals(self, z: Floats, tolerance: float) -> Floats:
        """A row a node, which depends only on that node and the next."""
        rows, stretching = self.rows(z), np.diff(z[:, DELAY])
        stretches = self.stretches(rows[:, col.TIME], self.spans + stretching, self.commands(rows))
        found = np.zeros(self.active.shape)
        found[:-1, _JOINT] = common.fly(self.replay, z[:-1, STATE], stretches, tolerance, self.rule)
        found[:-1, _JOINT] -= z[1:, STATE]
        found[-1, :6] = self.goal.miss(rows[-1, col.MOTION], rows[-1, col.TIME])
        found[:-1, _SPAN], found[:, _GUARDS] = stretching, self._guards(z) - self._levels
        return found

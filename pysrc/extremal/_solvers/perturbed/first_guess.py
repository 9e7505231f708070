"""From an averaged solution to the nodes of the exact problem, and to its likeliest ends."""

import math
from dataclasses import replace

import numpy as np

from extremal import _core
from extremal._bvp import layout as at
from extremal._bvp.arcs import Arcs, Junction
from extremal._bvp.model import Model
from extremal._numerics.newton import solve_linear
from extremal._numerics.run import checkpoint, current
from extremal._solvers.orbit_transfer.averaged import Family
from extremal._solvers.perturbed.mean import end_state, target_of
from extremal._solvers.perturbed.mission import Mission
from extremal._solvers.perturbed.ripple import around, mean_longitude, ripple
from extremal._typing import Floats

_POINTS, _END_POINTS = 32, 128  # a revolution, for the short-period terms
_CHUNK = 1000  # revolutions at a time, which bounds the memory
# The end is sought this far on either side of the averaged one. The oblateness also changes the
# mean motion, by less than the share.
_SPARE_TURNS, _SPARE_SHARE = 3, 0.005
_SHORTEST_FLIGHT, _APART = 0.1, 8  # radians; and points of the grid between two minima


def noons(model: Model, states: Floats) -> Floats:
    """The longitude at which each orbit is farthest from the shadow, without jumps of a turn."""
    nodes = around(states, np.zeros(len(states)), 8)
    margins = model.flow.edge(Junction.SHADOW, nodes.reshape(-1, at.NODE_SIZE))[:, 0, 0]
    return np.asarray(
        np.unwrap(np.angle(margins.reshape(-1, 8) @ np.exp(1j * nodes[0, :, at.START])))
    )


class FirstGuess:
    """A node in every revolution, at noon if there is a shadow: on its edge the costates jump."""

    def __init__(self, mission: Mission, family: Family, start: float) -> None:
        self.mission, self.family, self.start = mission, family, start
        self.model = replace(mission.transfer.model, smoothing=family.goal.smoothing)
        self.throttle = family.goal.throttle
        self.nodes = self._nodes()

    @classmethod
    def of(cls, mission: Mission, family: Family, start: float) -> "FirstGuess | None":
        guess = cls(mission, family, start)
        return guess if len(guess.nodes) and np.isfinite(guess.nodes).all() else None

    def _mean_flight(self) -> Floats | None:
        """A little beyond its end."""
        family, flow = self.family, self.family.bvp.model.flow
        period = math.tau / flow.rates(family.last[None, at.STATE], np.zeros(1), 0)[0, at.CLOCK]
        spacing = max(family.duration / 1000, min(period, family.duration / 20))
        for extra in ((_SPARE_TURNS + 1) * period + _SPARE_SHARE * family.duration, period, 0):
            inputs = np.append(family.first[at.NODE], family.duration + extra)
            if (traced := flow.trace(inputs, self.throttle, 1e-7, spacing, 1)) is not None:
                return np.asarray(traced[np.unique(traced[:, at.PLACE], return_index=True)[1]])
        return None

    def _nodes(self) -> Floats:
        mean = self._mean_flight()
        if mean is None:
            return np.empty((0, at.NODE_SIZE))
        swept, first = mean[:, at.CLOCK].copy(), mean_longitude(mean[0], self.start)
        mean[:, at.CLOCK] = mean[:, at.PLACE]

        def states_at(times: Floats) -> Floats:
            return _interpolated(mean[:, at.PLACE], mean[:, at.STATE], times)

        def times_at(longitudes: Floats) -> Floats:
            states = states_at(np.interp(longitudes - self.start, swept, mean[:, at.PLACE]))
            reached = mean_longitude(states, longitudes) - first
            return np.asarray(np.interp(reached, swept, mean[:, at.PLACE]))

        # A quarter turn from the start is away from the apsides, if that is at one.
        longitudes = self.start + np.arange(math.pi / 2, swept[-1] + math.tau, math.tau)
        if self.mission.has_shadow:
            noon = noons(self.model, states_at(times_at(longitudes)))
            ahead = (noon[0] - self.start - 0.1) % math.tau + 0.1
            longitudes += noon - noon[0] + ahead - math.pi / 2
        longitudes = np.append(self.start, longitudes)
        times = times_at(longitudes)
        offsets = np.zeros((len(times), at.SIZE))
        for part in (slice(i, i + _CHUNK) for i in range(0, len(times), _CHUNK)):
            checkpoint()
            states = states_at(times[part])
            found = ripple(self.model, self.throttle, states, longitudes[part], _POINTS)
            offsets[part] = found.offsets[:, 0]
        offsets[:, at.CLOCK] = 0
        nodes = np.column_stack([states_at(times) + offsets, longitudes])
        nodes[0, at.ELEMENTS], nodes[0, at.MASS] = self.mission.transfer.elements, 1
        # The forces change the period too, so each revolution's time is taken from its flight.
        spent = self._flown(nodes)[:, at.CLOCK] - times[:-1]
        times = np.cumsum(np.where(np.isfinite(spent), spent, np.diff(times)))
        nodes[1:, at.STATE] = states_at(times) + offsets[1:]
        nodes[1:, at.CLOCK] = times
        return np.asarray(nodes)

    def _flown(self, nodes: Floats) -> Floats:
        """The outputs of the arc from each node to the next."""
        arcs = Arcs.through(nodes[:-1], nodes[-1, at.START], self.throttle, Junction.PLACE)
        flow, tolerance = self.model.flow, self.mission.tolerance
        return flow.shoot(arcs.inputs, self.throttle, None, tolerance, 5000, current().threads)[0]

    def _surplus(self) -> float:
        """What the exact flight gains over the averaged one: the gaps, valued by the costates."""
        nodes = self.nodes[: max(2, np.searchsorted(self.nodes[:, at.CLOCK], self.family.duration))]
        flown = self._flown(nodes)
        costates = nodes[1:, at.COSTATES].copy()
        costates[:, at.CLOCK] = -flown[:, at.HAMILTONIAN]
        return float(np.nansum(costates * (flown - np.pad(nodes[1:], ((0, 0), (0, 1))))[:, :7]))

    def _times_at(self, longitudes: Floats) -> Floats:
        """Near the end."""
        last, nodes = self.family.last, self.nodes
        known = mean_longitude(last, nodes[:, at.START])
        return np.interp(mean_longitude(last, longitudes), known, nodes[:, at.CLOCK])

    @property
    def natural_end(self) -> float:
        """The longitude that the guess has reached when the averaged flight ends."""
        rough = np.interp(self.family.duration, self.nodes[:, at.CLOCK], self.nodes[:, at.START])
        near = rough + np.linspace(-math.tau, math.tau, 200)
        return float(np.interp(self.family.duration, self._times_at(near), near))

    def likeliest_ends(self) -> list[tuple[float, float]]:
        """The minima, best first, of what it would cost to end at each longitude.

        Each comes with that cost, as a share of a revolution's progress. The short-period terms
        give a gain there. Against it stands the cost of getting there at the right time, which is
        high between circles, where the steering has no say in the phase.
        """
        family, target, natural = self.family, target_of(self.family), self.natural_end
        state, first = end_state(family), np.array([natural - _SPARE_TURNS * math.tau])
        model = replace(self.model, force_share=0.0) if target.is_mean else self.model
        offsets = ripple(model, self.throttle, state[None], first, _END_POINTS).offsets[0]
        gains = (offsets[:, at.ELEMENTS] - target.offset) @ state[at.ELEMENT_COSTATES]
        gains += offsets[:, at.MASS] * state[at.MASS_COSTATE] + self._surplus()
        gains = np.tile(gains, 2 * _SPARE_TURNS)
        longitudes = first + math.tau * np.arange(len(gains)) / _END_POINTS
        lags = self._times_at(longitudes) - family.duration
        if not family.goal.saves_fuel:
            lags += gains / target.time_multiplier(family.ends[0], averaged=True)
        rate = family.bvp.model.flow.rates(state[None], np.zeros(1), _core.OFF)[0, at.CLOCK]
        # The minimum can be far narrower than the grid, so it is found within each interval.
        stiffness, lag_steps, gain_steps = self.phase_stiffness() * rate**2, *np.diff([lags, gains])
        shares = np.clip((gain_steps / stiffness / lag_steps - lags[:-1]) / lag_steps, 0, 1)
        costs = stiffness / 2 * (lags[:-1] + shares * lag_steps) ** 2 - gains[:-1]
        costs -= shares * gain_steps
        places = longitudes[:-1] + shares * math.tau / _END_POINTS
        costs[~(places > self.start + _SHORTEST_FLIGHT) | ~(lag_steps > 0)] = np.inf
        revolution = abs(family.engine_term) * math.tau / rate
        best: list[tuple[float, float]] = []
        for i in np.argsort(costs)[: np.count_nonzero(np.isfinite(costs))]:
            if costs[i] <= costs[max(i - _APART, 0) : i + _APART].min() and all(
                abs(places[i] - known) > 0.5 for known, _ in best
            ):
                best.append((float(places[i]), float(costs[i] / revolution)))
        return best or [(natural, 0.0)]

    def phase_stiffness(self) -> float:
        """How fast the longitude's costate grows with the range of longitude."""
        family, own = self.family, self.family.ends[0]
        tangent = solve_linear(family.evaluation.jacobian, np.eye(7)[6])
        moved = own.last_slopes[at.CLOCK] @ tangent
        return float(abs(own.first_slopes[at.LONGITUDE_COSTATE] @ tangent / moved))

    def arcs(self, end: float) -> Arcs:
        count = max(1, np.count_nonzero(self.nodes[:, at.START] < end + math.pi))
        return Arcs.through(self.nodes[:count], end, self.throttle, Junction.PLACE)


def _interpolated(times: Floats, rows: Floats, wanted: Floats) -> Floats:
    """By the parabola through three neighbouring rows. Past the last row, that row is kept."""
    wanted = np.minimum(wanted, times[-1])
    near = np.clip(np.searchsorted(times, wanted), 1, len(times) - 2) + np.arange(-1, 2)[:, None]
    t = times[near]
    weights = [
        (wanted - t[j]) * (wanted - t[k]) / ((t[i] - t[j]) * (t[i] - t[k]))
        for i, j, k in ((0, 1, 2), (1, 0, 2), (2, 0, 1))
    ]
    return np.asarray(np.einsum("ik,ikj->kj", weights, rows[near]))

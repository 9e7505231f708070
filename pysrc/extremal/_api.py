"""Where the public names come from."""

from extremal import swing
from extremal._conics import Elements, kepler, lambert
from extremal._errors import InvalidProblem
from extremal._flight.export import export
from extremal._flight.margins import missed_thrust
from extremal._flight.plan import plan
from extremal._flight.replan import replan
from extremal._problems.atmosphere import Atmosphere
from extremal._problems.central_body import CentralBody
from extremal._problems.custom_body import CustomBody
from extremal._problems.ends import Arrival, Departure
from extremal._problems.forces import Forces
from extremal._problems.launcher import Launcher
from extremal._problems.limits import Constraints
from extremal._problems.loading import load
from extremal._problems.multi_burn import Burns, MultiBurn
from extremal._problems.options import Solver
from extremal._problems.orbit import Orbit
from extremal._problems.orbit_transfer import OrbitTransfer
from extremal._problems.power import Power
from extremal._problems.rendezvous import Rendezvous
from extremal._problems.routes import FlybyRoute, LowThrustRoute, RouteSearch
from extremal._problems.spacecraft import Sizing, Spacecraft
from extremal._problems.swing import Swing
from extremal._problems.thrusters import Thruster
from extremal._results.failure import NoSolution
from extremal._results.solution import Solution
from extremal._results.store import load_solution
from extremal._solvers.solve import solve
from extremal._studies.convergence_map import convergence_map
from extremal._studies.porkchop import porkchop
from extremal._studies.sweep.run import sweep
from extremal._studies.trade_curve import trade_curve
from extremal._studies.working_orbits import working_orbits

__all__ = [
    "Arrival",
    "Atmosphere",
    "Burns",
    "CentralBody",
    "Constraints",
    "CustomBody",
    "Departure",
    "Elements",
    "FlybyRoute",
    "Forces",
    "InvalidProblem",
    "Launcher",
    "LowThrustRoute",
    "MultiBurn",
    "NoSolution",
    "Orbit",
    "OrbitTransfer",
    "Power",
    "Rendezvous",
    "RouteSearch",
    "Sizing",
    "Solution",
    "Solver",
    "Spacecraft",
    "Swing",
    "Thruster",
    "convergence_map",
    "export",
    "kepler",
    "lambert",
    "load",
    "load_solution",
    "missed_thrust",
    "plan",
    "porkchop",
    "replan",
    "solve",
    "sweep",
    "swing",
    "trade_curve",
    "working_orbits",
]

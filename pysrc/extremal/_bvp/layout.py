"""Places in a state, in an arc's inputs and outputs, and in a trace.

The core names the state once, in cpp/dynamics/layout.hpp. See also cpp/shooting/flow.hpp.
"""

from extremal._core import LAYOUT as _CORE

SIZE = _CORE["count"]
MASS, MASS_COSTATE = _CORE["mass"], _CORE["mass_costate"]
STATE, COSTATES = slice(SIZE), slice(_CORE["costates"], SIZE)
# The six coordinates of either chart, and their costates.
MOTION, MOTION_COSTATE = slice(MASS), slice(_CORE["costates"], MASS_COSTATE)

POSITION, VELOCITY, POSITION_COSTATE, PRIMER = (
    slice(_CORE[name], _CORE[name] + 3)
    for name in ("position", "velocity", "position_costate", "primer")
)

CLOCK, LONGITUDE_COSTATE = _CORE["clock"], _CORE["longitude_costate"]
ELEMENTS, ELEMENT_COSTATES = slice(CLOCK), slice(_CORE["costates"], LONGITUDE_COSTATE)

# A node is a state and the independent variable there. An arc's inputs add its last value.
START, END = SIZE, SIZE + 1
NODE_SIZE, ARC_SIZE = SIZE + 1, SIZE + 2
NODE = slice(NODE_SIZE)
# An arc's outputs are its final state and these.
SWITCHING, HAMILTONIAN = SIZE, SIZE + 1

# A row of a trace is a node and its throttle. A detailed trace has the other three too.
PLACE, THROTTLE = SIZE, SIZE + 1
ROW_THRUST, ROW_SWITCHING, ROW_HAMILTONIAN = slice(SIZE + 2, SIZE + 5), SIZE + 5, SIZE + 6

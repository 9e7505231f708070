"""One multi-phase boundary-value problem, and the operations on it. It knows no kind of problem."""

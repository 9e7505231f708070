"""Which stages solve each kind of problem, in which order."""

"""Orbit transfers under forces, through eclipses, within limits, or to a target that moves."""

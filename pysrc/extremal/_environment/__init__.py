"""Bodies, time scales, ephemerides and gravity data."""

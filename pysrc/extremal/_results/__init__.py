"""Solutions: their checks, files and plots."""

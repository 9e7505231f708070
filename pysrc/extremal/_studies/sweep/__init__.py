"""Solves one problem over a grid or a table of values."""

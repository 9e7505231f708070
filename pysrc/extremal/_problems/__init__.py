"""Typed problems: their keys, units, validation and loading."""

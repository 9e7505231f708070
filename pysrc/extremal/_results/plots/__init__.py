"""Plots by Matplotlib. Importing any module of this package imports it."""

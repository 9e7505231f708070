"""Shooting that several kinds of problem share."""

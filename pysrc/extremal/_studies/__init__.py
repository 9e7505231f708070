"""Studies made of many solves or many flights."""

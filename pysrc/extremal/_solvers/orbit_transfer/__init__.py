"""Low-thrust transfers between two closed orbits."""

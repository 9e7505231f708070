"""Root finding and search. Nothing here knows about orbits."""

"""Low-thrust flights between bodies and states (Min Thein 2018, chapters 1 and 3)."""

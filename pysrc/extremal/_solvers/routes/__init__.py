"""Routes with gravity assists (Min Thein 2018, chapters 4 to 6)."""

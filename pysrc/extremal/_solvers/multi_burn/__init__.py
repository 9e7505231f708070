"""Transfers by a given number of burns at the apsides (Ryzhov, Grigoriev and Egorov 2005)."""

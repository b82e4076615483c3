"""Equilibria: their values, formulas and stability."""

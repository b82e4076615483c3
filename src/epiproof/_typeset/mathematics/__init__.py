"""Formulas as a tree of nodes, broken to fit a line and printed for each format."""

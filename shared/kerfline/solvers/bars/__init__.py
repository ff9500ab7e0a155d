"""Bars and rolls in integers: what the csp, pmp and pareto solvers share."""

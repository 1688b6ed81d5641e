"""Regressions, with and without random effects."""

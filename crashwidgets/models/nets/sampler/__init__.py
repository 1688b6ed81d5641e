"""Evolutionary Monte Carlo for the Bayesian network. `_evolution` is the way in."""

"""Fits to and from statsmodels."""

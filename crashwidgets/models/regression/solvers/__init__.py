"""Likelihoods and their maximisation, on clean arrays."""

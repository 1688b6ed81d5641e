"""Choosing a model and fitting it."""

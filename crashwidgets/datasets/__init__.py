"""Simulated tables, and downloads of real ones."""

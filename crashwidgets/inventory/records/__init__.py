"""Crash records, and the sites that they belong to."""

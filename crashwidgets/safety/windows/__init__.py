"""Sliding windows: roads laid out end to end, and the worst stretches of them."""

"""A study's fits and their comparison: how each was made, and from what."""

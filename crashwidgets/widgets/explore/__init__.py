"""Views of a fit: its rules, its coefficients and its answers."""

"""A table of sites: what its columns are, its problems, and ways to reshape it."""

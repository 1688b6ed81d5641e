"""One piece of work: its sources, steps, roles, fits and results, with its file and its code."""

"""Whether a table and a fit can be trusted."""

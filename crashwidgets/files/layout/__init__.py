"""Which rows of a file name the columns, which are data, and which are totals or notes."""

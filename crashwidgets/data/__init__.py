"""Files become tables here, and a formula with a table becomes checked arrays."""

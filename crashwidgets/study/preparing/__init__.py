"""The decisions that take an agency's table to a row per site, or per site and year."""

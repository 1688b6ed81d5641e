"""Columns, numbers and dates, the rows that are left out, and the limits on input."""

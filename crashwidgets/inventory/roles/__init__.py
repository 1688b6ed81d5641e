"""The evidence on what a table's columns are: their names as hints, and their values to decide."""

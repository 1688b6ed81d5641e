"""A model from elsewhere, made to read a local table: its columns, its units and its period."""

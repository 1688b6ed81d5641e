"""A study on disk: its ``.cwb`` file, and the autosaved copy."""

"""Trees, which share one structure."""

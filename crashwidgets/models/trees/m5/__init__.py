"""The M5 model tree."""

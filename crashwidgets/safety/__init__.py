"""Which sites need treatment, and whether a treatment worked."""

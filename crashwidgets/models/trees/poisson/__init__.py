"""The Poisson regression tree."""

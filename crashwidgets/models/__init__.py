"""Each model is a description that returns a fit."""

"""What a study works out from its rows and the fit in use. Each analysis is a set of settings, in a file of its own."""

"""Count models beyond Poisson and the usual negative binomial."""

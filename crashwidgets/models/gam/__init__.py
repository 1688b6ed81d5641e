"""The generalised additive model: a negative binomial whose terms may bend."""

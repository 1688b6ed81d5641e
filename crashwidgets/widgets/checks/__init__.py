"""Views that judge fits."""

"""What a fit says: sensitivity, modification factors and scenarios."""

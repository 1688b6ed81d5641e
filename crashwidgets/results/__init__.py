"""What every analysis shares: a fit's usable rows and their sites, and how a result shows itself."""

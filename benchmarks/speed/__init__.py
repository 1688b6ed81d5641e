"""The races against other tools, and the measurements of scale."""

"""Views of the sites that need treatment."""

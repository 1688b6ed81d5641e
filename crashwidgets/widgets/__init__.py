"""Widgets: state and events, with no arithmetic."""

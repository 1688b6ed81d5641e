"""The workbench, and the tabs that only it has."""

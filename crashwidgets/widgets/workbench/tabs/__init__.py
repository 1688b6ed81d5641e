"""The workbench's tabs. Each is a widget that follows the study, in a file of its own."""

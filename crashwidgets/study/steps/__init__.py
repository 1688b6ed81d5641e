"""What can be done to a table before it is modelled. Each step can be saved, undone and written as Python."""

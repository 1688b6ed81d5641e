"""A layer made ready to draw: its shapes on a plane, its colours, and a static picture."""

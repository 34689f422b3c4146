"""The whole chain with no hardware: a simulated world, what plays in it, and a terminal view."""

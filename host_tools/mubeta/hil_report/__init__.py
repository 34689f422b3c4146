"""A run of the hardware-in-the-loop suite, as text, as JSON and as a page."""

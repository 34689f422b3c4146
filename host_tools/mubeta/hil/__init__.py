"""Running the hardware-in-the-loop suite, and reporting on it as text, JSON and a page."""

"""The service on the Pi, from samples to commands. Internal: use it through `mubeta-edge`."""

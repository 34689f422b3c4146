"""Signed requests from a laptop: their format, their checks, and where each one goes."""

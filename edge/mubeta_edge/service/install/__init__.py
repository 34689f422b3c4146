"""The files that make a Pi start the edge by itself."""

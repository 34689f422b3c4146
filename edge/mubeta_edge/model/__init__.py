"""The model: its tables, their checks and the file format."""

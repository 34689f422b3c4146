"""A model in words and pictures, worked out from the tables that the edge runs."""

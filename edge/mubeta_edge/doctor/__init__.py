"""`mubeta-edge doctor`: checks from the port to the model, each with a remedy."""

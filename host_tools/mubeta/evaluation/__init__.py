"""How well a model does, always measured on the edge's integer datapath."""

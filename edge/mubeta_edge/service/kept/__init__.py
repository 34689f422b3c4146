"""The rounds behind guided picks, kept with consent so that a laptop can learn from them."""

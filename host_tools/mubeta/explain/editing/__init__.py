"""Changing a trained model by hand: dropping rules and features, and adding rules."""

"""Edges as a laptop sees them, through the broker: their status, requests to them, their EEG."""

"""Signed requests: their form on the wire, their freshness, and who carries them out."""

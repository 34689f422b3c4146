"""Simulated chip, wearer and chair, and the hardware-in-the-loop rig. Internal: no stable API."""

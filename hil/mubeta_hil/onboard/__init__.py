"""What stands in for the hardware inside the firmware's own process.

These files run on MicroPython as well as CPython, so they use only what both have.
"""

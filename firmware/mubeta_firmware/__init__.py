"""MicroPython firmware for an ADS1299 front end. The edge runs the same files on CPython."""

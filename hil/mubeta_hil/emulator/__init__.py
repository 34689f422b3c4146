"""A Raspberry Pi Pico, emulated instruction by instruction, that runs the official MicroPython.

The JavaScript files are the processor, on rp2040js. `pico` steps it, `chips` wires simulated
ADS1299s to it, and `board` puts it on a serial port.
"""

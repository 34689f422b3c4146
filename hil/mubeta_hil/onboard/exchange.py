"""What the board's process and its parent say to each other, over a pair of pipes.

The board asks for conversions a batch at a time, and the parent works them out from the signal.
"""

REQUEST = "<HH"
"""Rows used of the last batch, and rows wanted. Each chip's state follows."""
STATE_BYTES = 25
"""A chip's registers, then whether its reference has settled."""

REPLY = "<HHd"
"""Rows, orders, and the chips' clock as a share of the nominal. The orders and the rows follow."""
ORDER = "<Bd"
RESET_CHIP, BROWN_OUT, HOLD_USB, CORRUPT, LOSE, BATTERY, CUT_DRDY = range(7)

"""The one unit of amplitude inside the edge: the ADS1299 count at gain 24."""

COUNT_UV = 4.5e6 / 24 / 2**23
"""Microvolts in a count (22.35 nV)."""

RAIL_COUNTS = 2**23 - 1
"""Full scale at gain 24. At a lower gain it is 24 / gain times this."""

LIMIT_COUNTS = 2**28
"""The datapath clamps its input here, beyond full scale at gain 1."""

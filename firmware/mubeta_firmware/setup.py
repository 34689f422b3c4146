"""What a host asks of the front end."""

import struct

RATES_HZ = (250, 500, 1000)
GAINS = (1, 2, 4, 6, 8, 12, 24)
INPUTS = ("electrodes", "shorted", "test")
REFERENCES = ("srb1", "srb2", "pairs")
LEAD_OFF = ("off", "dc", "ac")

_LAYOUT = "<HHBBBBB"
SETUP_BYTES = struct.calcsize(_LAYOUT)


class Setup:
    """Bit n of `enabled` turns input n on. The other values come from the tuples above."""

    def __init__(
        self,
        rate_hz: int = 250,
        enabled: int = 0xFF,
        gain: int = 24,
        inputs: str = "electrodes",
        reference: str = "srb1",
        lead_off: str = "dc",
        bias: bool = True,
        open_loop: bool = False,
    ) -> None:
        if rate_hz not in RATES_HZ or gain not in GAINS or not 0 < enabled <= 0xFFFF:
            raise ValueError("no such rate, gain or input")
        self.rate_hz = rate_hz
        self.enabled = enabled
        self.gain = gain
        self.inputs = inputs
        self.reference = reference
        self.lead_off = lead_off
        self.bias = bias
        self.open_loop = open_loop
        """Whether the bias electrode is held at mid-supply, with no feedback from the others."""
        choices = INPUTS.index(inputs), REFERENCES.index(reference), LEAD_OFF.index(lead_off)
        self.packed = struct.pack(
            _LAYOUT, rate_hz, enabled, gain, *choices, bias + (bias and open_loop)
        )

    def chips(self, channels_per_chip: int) -> int:
        """Return how many chips it takes to reach the last enabled input."""
        count = 1
        while self.enabled >> (count * channels_per_chip):
            count += 1
        return count


def unpack_setup(packed: bytes) -> Setup:
    """Raise ValueError unless `packed` is a whole and valid setup."""
    if len(packed) != SETUP_BYTES:
        raise ValueError("wrong length")
    rate_hz, enabled, gain, inputs, reference, lead_off, bias = struct.unpack(_LAYOUT, packed)
    if inputs >= len(INPUTS) or reference >= len(REFERENCES) or lead_off >= len(LEAD_OFF):
        raise ValueError("no such choice")
    choices = INPUTS[inputs], REFERENCES[reference], LEAD_OFF[lead_off]
    return Setup(rate_hz, enabled, gain, *choices, bias=bias > 0, open_loop=bias == 2)

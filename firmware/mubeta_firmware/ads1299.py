"""A register-level driver for one ADS1299, or two in cascade (TI data sheet SBAS499C).

The chips stay in SDATAC and each sample is fetched with RDATA. Registers can then be read and
written in mid-stream, and a read that straddles the next conversion is still whole.
"""

from mubeta_firmware.portable import const
from mubeta_firmware.setup import GAINS, RATES_HZ, Setup

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from mubeta_firmware.portable import Transfer

_RESET = const(0x06)
_START = const(0x08)
_STOP = const(0x0A)
_SDATAC = const(0x11)
_RDATA = const(0x12)
_RREG = const(0x20)
_WREG = const(0x40)

ID = const(0x00)
CONFIG1 = const(0x01)
CONFIG2 = const(0x02)
CONFIG3 = const(0x03)
LOFF = const(0x04)
CH1SET = const(0x05)
BIAS_SENSP = const(0x0D)
BIAS_SENSN = const(0x0E)
LOFF_SENSP = const(0x0F)
LOFF_SENSN = const(0x10)
LOFF_FLIP = const(0x11)
MISC1 = const(0x15)
CONFIG4 = const(0x17)
REGISTER_COUNT = const(24)

_CONFIG1_250_SPS = const(0xD6)  # not daisy-chained; each step down doubles the rate
_CLK_EN = const(0x20)
_CONFIG2_TEST = const(0xD0)  # the chip's own 1.875 mV square wave, at 0.977 Hz
_CONFIG3_REFERENCE = const(0xE0)
_BIAS_AMPLIFIER = const(0x0C)  # on, and aiming at mid-supply
_BIAS_STAT = const(0x01)
_LOFF_AC = const(0x02)  # 6 nA at 31.25 Hz; zero is 6 nA DC. The microamp settings are never used.
_SRB2 = const(0x08)
_CHANNEL_OFF = const(0x81)
_SRB1 = const(0x20)
_PD_LOFF_COMP = const(0x02)
_MUX = {"electrodes": 0, "shorted": 1, "test": 5}

_POWER_UP_MS = const(135)  # 2**18 tCLK on a slow clock
_REFERENCE_MS = const(150)


def channels_of(chip_id: int) -> int:
    """Return 4, 6 or 8, or 0 if the ID register is no ADS1299's. The revision bits may vary."""
    return {0x1C: 4, 0x1D: 6, 0x1E: 8}.get(chip_id & 0x1F, 0)


def frame_bytes(channels: int) -> int:
    """Return the size of one chip's conversion: a status word, then each channel."""
    return 3 + 3 * channels


def fetch_command(channels: int) -> bytearray:
    """Return RDATA, room for the frame, and a read of CONFIG3, all for one exchange.

    A chip that has been reset gives data that look sound but are false. A reset also turns the
    reference off, which CONFIG3 shows. At 31 bytes, an RP2040 still does this without DMA.
    """
    return bytearray([_RDATA] + [0] * frame_bytes(channels) + [_RREG + CONFIG3, 0, 0])


def registers_for(setup: Setup, chip: int, channels: int, clock_out: bool) -> bytearray:
    """Return what one chip's registers should hold. Read-only ones are left zero."""
    values = bytearray(REGISTER_COUNT)
    enabled = setup.enabled >> (chip * channels) & ((1 << channels) - 1)
    values[CONFIG1] = _CONFIG1_250_SPS - RATES_HZ.index(setup.rate_hz) | _CLK_EN * clock_out
    values[CONFIG2] = _CONFIG2_TEST
    values[CONFIG3] = _CONFIG3_REFERENCE | _BIAS_AMPLIFIER * (setup.bias and chip == 0)
    working = GAINS.index(setup.gain) << 4 | _MUX[setup.inputs]
    for channel in range(channels):
        on = enabled >> channel & 1
        values[CH1SET + channel] = working | _SRB2 * (setup.reference == "srb2")
        if not on:
            values[CH1SET + channel] = _CHANNEL_OFF
    values[MISC1] = _SRB1 * (setup.reference == "srb1")
    if setup.inputs != "electrodes":
        return values
    if setup.bias and not setup.open_loop:
        values[BIAS_SENSP] = values[BIAS_SENSN] = enabled
    if setup.lead_off == "off":
        return values
    if setup.lead_off == "ac":
        values[LOFF] = _LOFF_AC
    else:
        values[CONFIG4] = _PD_LOFF_COMP
    if setup.reference == "pairs":
        on_reference = enabled
    else:
        # A shared reference takes one current source, and none while impedance is measured,
        # or its own impedance would be added to every electrode's.
        first = setup.enabled & -setup.enabled
        on_reference = (first >> (chip * channels) & enabled) * (setup.lead_off == "dc")
    srb2 = setup.reference == "srb2"
    values[LOFF_SENSP] = on_reference if srb2 else enabled
    values[LOFF_SENSN] = enabled if srb2 else on_reference
    return values


class Ads1299:
    """Finds, sets up, starts and checks the chips.

    `start_pin` drives their common START; without it the pins must be tied low. With
    `share_clock` the first chip's oscillator runs the second.
    """

    def __init__(
        self,
        transfer: "Transfer",
        sleep_ms: "Callable[[int], None]",
        selects: int,
        start_pin: "Callable[[int], object] | None",
        share_clock: bool,
    ) -> None:
        self.chips = 0
        self.chip_id = 0
        self._transfer = transfer
        self._sleep_ms = sleep_ms
        self._selects = selects
        self._start_pin = start_pin
        self._share_clock = share_clock
        self._expected: list[bytearray] = []
        self._ask = bytearray(2 + REGISTER_COUNT)
        self._ask[0] = _RREG
        self._ask[1] = REGISTER_COUNT - 1
        self._answer = bytearray(2 + REGISTER_COUNT)

    def reset(self) -> None:
        """Bring the chips from any state to stopped, with the reference settled."""
        self.chips = 0
        self._expected = []
        if self._start_pin:
            self._start_pin(0)
        self._sleep_ms(_POWER_UP_MS)
        self.chip_id = self._wake(0)
        if not channels_of(self.chip_id):
            return
        self.chips = 1
        if self._selects > 1:
            if self._share_clock:
                self._send(0, _WREG + CONFIG1, 0, _CONFIG1_250_SPS | _CLK_EN)
                self._sleep_ms(_POWER_UP_MS)  # the second chip's power-up starts with its clock
            if channels_of(self._wake(1)) == channels_of(self.chip_id):
                self.chips = 2
        self._sleep_ms(_REFERENCE_MS)

    def configure(self, setup: Setup) -> bool:
        """Write a setup and return whether it reads back. At the same rate, conversions go on."""
        running = bool(self._expected)
        self._expected = []
        for chip in range(self.chips):
            clock_out = self._share_clock and chip == 0 and self.chips > 1
            values = registers_for(setup, chip, channels_of(self.chip_id), clock_out)
            # Writing CONFIG1 would restart the digital filter.
            for first, last in ((CONFIG2 if running else CONFIG1, LOFF_FLIP), (MISC1, CONFIG4)):
                self._send(chip, _WREG + first, last - first, *values[first : last + 1])
            self._expected.append(values)
        return self.verify()

    def verify(self) -> bool:
        """Return whether the registers still hold what was written. Allocates nothing."""
        answer = self._answer
        for chip in range(len(self._expected)):
            self._transfer(chip, self._ask, answer)
            answer[2 + CONFIG3] &= ~_BIAS_STAT
            expected = self._expected[chip]
            for address in range(CONFIG1, REGISTER_COUNT):
                if answer[2 + address] != expected[address] and not LOFF_FLIP < address < MISC1:
                    return False
        return True

    def registers(self, chip: int) -> bytes:
        self._transfer(chip, self._ask, self._answer)
        return bytes(self._answer[2:])

    def start(self) -> None:
        if self._start_pin:
            self._start_pin(1)
            return
        # The first chip goes last, so that its DRDY finds the other's conversion ready.
        for chip in range(self.chips - 1, -1, -1):
            self._send(chip, _START)

    def stop(self) -> None:
        """Stop converting, and take the lead-off current off the wearer."""
        if self._start_pin:
            self._start_pin(0)
        for chip in range(self.chips):
            if not self._start_pin:
                self._send(chip, _STOP)
            self._send(chip, _WREG + LOFF_SENSP, 1, 0, 0)
        self._expected = []

    def _wake(self, chip: int) -> int:
        self._send(chip, _RESET)
        self._sleep_ms(1)
        self._send(chip, _SDATAC)  # a reset leaves the chip in RDATAC, deaf to register access
        self._send(chip, _WREG + CONFIG3, 0, _CONFIG3_REFERENCE)
        return self.registers(chip)[ID]

    def _send(self, chip: int, *command: int) -> None:
        self._transfer(chip, bytearray(command), bytearray(len(command)))

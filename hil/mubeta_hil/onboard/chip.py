"""An ADS1299's digital side, as data sheet SBAS499C describes it.

It shares no constant with the driver, so that a mistake in one shows against the other. What the
real chip would ignore it ignores, and what the data sheet forbids it raises.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

CLOCK_HZ = 2_048_000

ID, CONFIG1, CONFIG2, CONFIG3, LOFF, CH1SET = range(6)
LOFF_SENSP, LOFF_SENSN, LOFF_FLIP, LOFF_STATP, LOFF_STATN, GPIO, MISC1, MISC2, CONFIG4 = range(
    0x0F, 0x18
)
REGISTERS = 24

_WAKEUP, _STANDBY, _RESET, _START, _STOP = 0x02, 0x04, 0x06, 0x08, 0x0A
_RDATAC, _SDATAC, _RDATA, _RREG, _WREG = 0x10, 0x11, 0x12, 0x20, 0x40
_BIAS_SENSP = 0x0D
_AFTER_RESET = b"\x00\x96\xc0\x60\x00" + b"\x61" * 8 + bytes(7) + b"\x0f" + bytes(3)
_FIXED_BITS = {  # (mask, value)
    CONFIG1: (0x98, 0x90),
    CONFIG2: (0xE8, 0xC0),
    CONFIG3: (0x60, 0x60),
    LOFF: (0x10, 0),
    MISC1: (0xDF, 0),
    MISC2: (0xFF, 0),
    CONFIG4: (0xF5, 0),
}
_POWER_UP_CLOCKS, _RESET_CLOCKS = 2**18, 18
_REFERENCE_S = 0.15


class DataSheetError(Exception):
    """The driver did something that the data sheet forbids."""


class Chip:
    """`now` gives the time in seconds. Call `convert` when `due_s` comes."""

    def __init__(self, inputs: int, now: "Callable[[], float]") -> None:
        self.inputs = inputs
        self.clock_hz: float = CLOCK_HZ
        self.frame = bytearray(3 + 3 * inputs)
        self.registers = bytearray(REGISTERS)
        self.writes = 0
        """Goes up whenever the registers may have changed."""
        self.due_s: float | None = None
        self._now = now
        self._start_pin = False
        self._deaf_until_s = 0.0
        self.power_up()

    def power_up(self) -> None:
        self.reset()
        self._deaf_until_s = self._now() + _POWER_UP_CLOCKS / self.clock_hz

    def reset(self) -> None:
        """It wakes streaming in RDATAC, with its inputs shorted and its reference off."""
        self.registers[:] = _AFTER_RESET
        self.registers[ID] = 0x3C + (self.inputs - 4) // 2
        for absent in range(self.inputs, 8):
            self.registers[CH1SET + absent] = 0
        self.writes += 1
        self._continuous, self._standby = True, False
        self._reference_s: float | None = None
        self._deaf_until_s = self._now() + _RESET_CLOCKS / self.clock_hz
        self.start_pin(self._start_pin)

    def start_pin(self, high: bool) -> None:
        self._start_pin = high
        self._run(high)

    def reference_settled(self) -> bool:
        return self._reference_s is not None and self._now() >= self._reference_s

    def answers(self) -> bool:
        """Return whether RDATA and RREG would work now."""
        return not (self._continuous or self._standby or self._now() < self._deaf_until_s)

    def period_s(self) -> float:
        return (128 << (self.registers[CONFIG1] & 7)) / self.clock_hz

    def convert(self, frame: "bytes | memoryview") -> None:
        self.frame[:] = frame
        self.due_s = self._now() + self.period_s()

    def transfer(self, out: bytearray, into: bytearray) -> None:
        """One exchange, from CS low to CS high."""
        if self._continuous or self._now() < self._deaf_until_s:
            for at in range(len(into)):
                into[at] = self.frame[at] if at < len(self.frame) else 0
            if self._now() < self._deaf_until_s:
                return
        at = 0
        while at < len(out):
            opcode = out[at]
            at += 1
            if self._standby and opcode != _WAKEUP:
                raise DataSheetError("only WAKEUP is allowed in standby")
            if _RREG <= opcode < _WREG + 0x20:
                at = self._access(opcode, out, into, at)
            elif opcode == _RDATA and not self._continuous:
                size = min(len(self.frame), len(into) - at)
                into[at : at + size] = self.frame[:size]
                if out[at:] == bytes(len(out) - at):
                    return  # anything but zeros is decoded while the data shift out
            elif opcode:
                self._obey(opcode)

    def _access(self, opcode: int, out: bytearray, into: bytearray, at: int) -> int:
        first, count = opcode & 0x1F, out[at] + 1
        at += 1
        if first + count > REGISTERS or at + count > len(out):
            raise DataSheetError("register access past the last register, or cut short")
        if self._continuous:
            return at + count
        if opcode < _WREG:
            self.registers[LOFF_STATP] = (self.frame[0] << 4 | self.frame[1] >> 4) & 0xFF
            self.registers[LOFF_STATN] = (self.frame[1] << 4 | self.frame[2] >> 4) & 0xFF
            into[at : at + count] = self.registers[first : first + count]
        else:
            for offset in range(count):
                self._write(first + offset, out[at + offset])
        return at + count

    def _write(self, address: int, value: int) -> None:
        mask, fixed = _FIXED_BITS.get(address, (0, 0))
        channel = CH1SET <= address < CH1SET + 8
        no_such_code = (address == CONFIG1 and value & 7 == 7) or (channel and value & 0x70 == 0x70)
        if value & mask != fixed or no_such_code:
            raise DataSheetError(f"0x{value:02X} is not allowed in register 0x{address:02X}")
        if address in (ID, LOFF_STATP, LOFF_STATN) or (channel and address - CH1SET >= self.inputs):
            return
        if _BIAS_SENSP <= address <= LOFF_FLIP:
            value &= (1 << self.inputs) - 1
        if address == CONFIG3:
            value &= 0xFE  # BIAS_STAT is read-only
            if not value & 0x80:
                self._reference_s = None
            elif self._reference_s is None:
                self._reference_s = self._now() + _REFERENCE_S
        self.registers[address] = value
        self.writes += 1
        if address == CONFIG1:
            self._run(self.due_s is not None)

    def _obey(self, opcode: int) -> None:
        if opcode == _RESET:
            self.reset()
        elif opcode in (_START, _STOP):
            if self._start_pin:
                raise DataSheetError("the START and STOP opcodes need the START pin low")
            self._run(opcode == _START)
        elif opcode in (_RDATAC, _SDATAC):
            self._continuous = opcode == _RDATAC
        elif opcode in (_STANDBY, _WAKEUP):
            self._standby = opcode == _STANDBY
        elif opcode != _RDATA:
            raise DataSheetError(f"0x{opcode:02X} is no opcode")

    def _run(self, converting: bool) -> None:
        settling_s = 4 * self.period_s() + 9 / self.clock_hz
        self.due_s = self._now() + settling_s if converting else None

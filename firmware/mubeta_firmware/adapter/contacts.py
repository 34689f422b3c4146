"""Which contacts may be closed. All are open unless a fresh, sound order says otherwise.

There is no I/O here: bytes, the stop switch and the time are passed in.
"""

from mubeta_firmware.adapter import lines
from mubeta_firmware.portable import const

NAMES = ("forward", "reverse", "left", "right", "spare")
FORWARD = const(1)
REVERSE = const(2)
LEFT = const(4)
RIGHT = const(8)
SPARE = const(16)

HOLD_MS = const(150)
"""How long an order lasts."""
REVERSAL_MS = const(40)
"""How long a direction stays open before its opposite closes, so that a slow relay has let go."""
_LEAST_MM_S = const(30)
_LEAST_MRAD_S = const(100)
_OPPOSITES = {FORWARD: REVERSE, REVERSE: FORWARD, LEFT: RIGHT, RIGHT: LEFT}
_TICK_MASK = const(0x3FFFFFFF)  # ticks wrap at 2**30
_LINE_FEED = const(10)
_MPREMOTE = b"\r\x03"


class Adapter:
    def __init__(self) -> None:
        self.closed = 0
        self.stopped = True
        """From power-up or the stop switch, until an order to stand still finds that released."""
        self.wants_repl = False
        self._line = b""
        self._directions = self._spare = 0
        self._directions_ms = self._spare_ms = self._heard_ms = 0
        self._opened_ms: dict[int, int] = {}  # of directions that opened less than REVERSAL_MS ago

    def step(self, received: bytes, stop_pressed: bool, now_ms: int) -> bool:
        """Bring `closed` up to date. Return whether a sound line came, which is to be answered."""
        if _older(self._directions_ms, HOLD_MS, now_ms):
            self._directions = 0
        if _older(self._spare_ms, HOLD_MS, now_ms):
            self._spare = 0
        if _older(self._heard_ms, HOLD_MS, now_ms):
            self._line = b""
        sound = False
        for byte in received:
            self._heard_ms = now_ms
            sound = self._hear(byte, now_ms) or sound
        if stop_pressed:
            self.stopped = True
        if self.stopped:
            self._directions = 0
        self._switch(now_ms)
        return sound

    def answer(self) -> bytes:
        """Return 16 bytes. That divides USB's buffer, so any room there is room for all of them."""
        return lines.seal(lines.ANSWER + f",{int(self.stopped)},{self.closed:03d}".encode())

    def _hear(self, byte: int, now_ms: int) -> bool:
        line = self._line + bytes((byte,))
        self._line = b"" if byte == _LINE_FEED else line[: lines.MOST_BYTES]
        if line == _MPREMOTE:
            self.wants_repl = True
        elif len(line) <= lines.MOST_BYTES:
            if byte != _LINE_FEED or not line.strip():
                return False
            if self._obey(lines.unseal(line) or b"", now_ms):
                return True
        self._directions = self._spare = 0
        return False

    def _obey(self, body: bytes, now_ms: int) -> bool:
        fields = body.split(b",")
        if fields in ([lines.SPARE_ORDER, b"0"], [lines.SPARE_ORDER, b"1"]):
            self._spare, self._spare_ms = SPARE * (fields[1] == b"1"), now_ms
            return True
        if len(fields) != 3 or fields[0] != lines.ORDER or not all(map(_is_number, fields[1:])):
            return False
        mm_s, mrad_s = int(fields[1].decode()), int(fields[2].decode())
        if mm_s == mrad_s == 0:
            self.stopped = False
        self._directions = (
            FORWARD * (mm_s >= _LEAST_MM_S)
            | REVERSE * (mm_s <= -_LEAST_MM_S)
            | LEFT * (mrad_s >= _LEAST_MRAD_S)
            | RIGHT * (mrad_s <= -_LEAST_MRAD_S)
        )
        self._directions_ms = now_ms
        return True

    def _switch(self, now_ms: int) -> None:
        closed = self._directions | self._spare
        for direction in _OPPOSITES:
            if self.closed & direction & ~closed:
                self._opened_ms[direction] = now_ms
            if direction in self._opened_ms:
                if _older(self._opened_ms[direction], REVERSAL_MS, now_ms):
                    del self._opened_ms[direction]
                else:
                    closed &= ~_OPPOSITES[direction]
        self.closed = 0 if self.wants_repl else closed


def _older(then_ms: int, age_ms: int, now_ms: int) -> bool:
    return (now_ms - then_ms) & _TICK_MASK > age_ms


def _is_number(field: bytes) -> bool:
    return (field[1:] if field.startswith(b"-") else field).isdigit()

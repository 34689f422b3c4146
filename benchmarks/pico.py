"""The firmware on an emulated Pico: its spare time, stray Ctrl-Cs, and how soon the adapter opens.

All times are the emulated board's. `--flash 50` also disturbs `mubeta flash` at every 50 ms, a run
for each, which takes about an hour.
"""

import argparse
import contextlib
from collections.abc import Callable

from common import table

from mubeta.devices.flashing import flash
from mubeta_edge.base.errors import InputError
from mubeta_firmware import frames
from mubeta_firmware.adapter.lines import seal
from mubeta_firmware.pins import ADAPTER_PINS
from mubeta_firmware.setup import RATES_HZ, Setup
from mubeta_hil.emulator.board import EmulatedBoard
from mubeta_hil.emulator.chips import Chips
from mubeta_hil.emulator.pico import Pico

TOKEN = b"\x09\x03\x09\x09"
GREETING = frames.pack(frames.STOP) + frames.pack(frames.GET_ECHO, TOKEN)
STREAM_S = 1.2


def flashed(adapter: bool) -> bytes:
    with Pico(miss_cycles=0) as pico:
        with EmulatedBoard(pico) as board:
            flash(board.port, {}, False, lambda text: None, adapter)
        return pico.flash()


def stream(image: bytes, channels: int, rate_hz: int) -> list[object]:
    chips = Chips(channels // 8)
    with Pico(image, chips) as pico:
        pico.send(frames.pack(frames.CONFIGURE, Setup(rate_hz, 2**channels - 1).packed))
        received = b""
        while not chips.converter.conversions:
            received += pico.run(0.01)
        before, idle_s, interrupt_s = chips.converter.conversions, pico.idle_s, pico.interrupt_s
        received += pico.run(STREAM_S)
        made = chips.converter.conversions
        idle = (pico.idle_s - idle_s) / STREAM_S
        interrupt_us = 1e6 * (pico.interrupt_s - interrupt_s) / (made - before)
        received += pico.run(0.02)
    samples = (payload for _, kind, payload in frames.split(received)[0] if kind == frames.SAMPLE)
    counters = {int.from_bytes(payload[:4], "little") for payload in samples}
    arrived = len(counters.intersection(range(1, made + 1)))
    return [channels, rate_hz, made, arrived, f"{idle:.0%}", round(interrupt_us)]


def answers(pico: Pico, within_s: float) -> bool:
    for _ in range(round(within_s / 0.25)):
        pico.send(GREETING)
        if (frames.VERSION, frames.ECHO, TOKEN) in frames.split(pico.run(0.25))[0]:
            return True
    return False


def greet_during_boot(image: bytes) -> list[bool]:
    alive = []
    for at_ms in range(0, 301, 50):
        with Pico(image) as pico:
            pico.run(at_ms / 1000)
            alive.append(answers(pico, 1.5) and not pico.resets)
    return alive


class Greeted(EmulatedBoard):
    """Gets one greeting, so long after it first hears from `flash`."""

    after_s = 0.0
    began_s: float | None = None
    greeted = False

    def _step(self) -> None:
        super()._step()
        if self.began_s is None and b">>>" in self._unread:
            self.began_s = self.pico.now_s
        due = self.began_s is not None and self.pico.now_s >= self.began_s + self.after_s
        if due and not (self.greeted or self.pico.resets):
            self.pico.send(GREETING)
            self.greeted = True


def greet_during_flash(image: bytes, every_ms: int) -> list[bool]:
    alive: list[bool] = []
    while True:
        moment = len(alive)
        with Pico(image, miss_cycles=0) as pico:
            pico.run(0.3)
            with Greeted(pico) as board, contextlib.suppress(InputError):
                board.after_s = every_ms / 1000 * moment
                flash(board.port, {}, False, lambda text: None)
            if not board.greeted:
                left_s = (board.began_s or 0) + board.after_s - pico.now_s
                pico.run(max(left_s, 0))
                if pico.resets:
                    return alive
            pico.run(0 if pico.resets else 9)  # the watchdog's time
            alive.append(answers(pico, 8))


def opening_ms(image: bytes, fault: Callable[[Pico], object]) -> str:
    """The worst of five, from the last order and from the fault, which follows it by 30 ms."""
    delays_s = []
    with Pico(image, watched=[ADAPTER_PINS["forward"]]) as pico:
        for trial in range(5):
            pico.inputs[ADAPTER_PINS["stop"]], pico.host_reads = False, True
            pico.run(0.3 if pico.resets or not trial else 0.01)
            pico.send(seal(b"MB1,0,0") + seal(b"MB1,300,0"))
            ordered_s = pico.now_s
            pico.run(0.03 + 0.001 * trial)
            assert pico.edges[-1].high
            faulted_s = pico.now_s
            fault(pico)
            pico.run(0.18)
            assert not pico.edges[-1].high
            delays_s.append((pico.edges[-1].time_s - ordered_s, pico.edges[-1].time_s - faulted_s))
    return " | ".join(f"{1000 * max(delays):.0f}" for delays in zip(*delays_s, strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--flash", type=int, metavar="MS")
    every_ms = parser.parse_args().flash
    image = flashed(adapter=False)
    table(
        f"{STREAM_S:g} s of samples, with the model of the flash cache",
        ["channels", "Hz", "made", "arrived within 20 ms", "idle", "interrupt, µs"],
        (stream(image, channels, rate_hz) for channels in (8, 16) for rate_hz in RATES_HZ),
    )
    results = {"every 50 ms of the boot": greet_during_boot(image)}
    if every_ms:
        results[f"every {every_ms} ms of `mubeta flash`"] = greet_during_flash(image, every_ms)
    table(
        "A greeting that holds 0x03",
        ["at", "runs", "working afterwards"],
        ([name, len(alive), sum(alive)] for name, alive in results.items()),
    )
    faults: dict[str, Callable[[Pico], object]] = {
        "silence": lambda pico: None,
        "cable pulled, power kept": lambda pico: setattr(pico, "host_reads", False),
        "garbage": lambda pico: pico.send(b"$MB1,300,0*00\r\n"),
        "stop switch": lambda pico: pico.inputs.update({ADAPTER_PINS["stop"]: True}),
        "hung processor": Pico.hang,
    }
    image = flashed(adapter=True)
    table(
        "Until the adapter's contacts open, worst of five (ms)",
        ["fault", "from the last order", "from the fault"],
        ([name, opening_ms(image, fault)] for name, fault in faults.items()),
    )


if __name__ == "__main__":
    main()

"""An emulated Pico that runs by itself, on a serial port that any program can open."""

import contextlib
import os
import threading
import time
from typing import Self

from mubeta_hil.board.terminal import Terminal
from mubeta_hil.emulator.pico import Pico

_STEP_S = 0.002


class EmulatedBoard:
    """It runs in real time if this computer can, and else slower.

    As on USB, the port is gone from a reset until the board is up again.
    """

    def __init__(self, pico: Pico) -> None:
        self.pico = pico
        self._terminal = Terminal()
        self.port = self._terminal.name
        self._device: int | None = None
        self._unread = b""
        self._closing = False
        self._failure: Exception | None = None
        while not pico.connected:
            self._step()
            if pico.now_s > 5:
                raise RuntimeError("the emulated Pico does not come up on USB")
        self._follow_usb()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def close(self) -> None:
        """Take the port away, and leave the Pico to its owner. Raise whatever stopped it early."""
        self._closing = True
        self._thread.join()
        self._terminal.close()
        failure, self._failure = self._failure, None
        if failure:
            raise failure

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def _run(self) -> None:
        due_s = time.monotonic()
        try:
            while not self._closing:
                self._step()
                now_s = time.monotonic()
                due_s = max(due_s + _STEP_S, now_s - 1)  # a second's delay is made up for
                time.sleep(max(due_s - now_s, 0))
        except Exception as error:
            self._failure = error

    def _step(self) -> None:
        if self._device is not None:
            with contextlib.suppress(BlockingIOError):
                self.pico.send(os.read(self._device, 4096))
            with contextlib.suppress(BlockingIOError):
                self._unread = self._unread[os.write(self._device, self._unread) :]
        self.pico.host_reads = not self._unread
        self._unread += self.pico.run(_STEP_S)
        self._follow_usb()

    def _follow_usb(self) -> None:
        if self.pico.connected and self._device is None:
            self._device = self._terminal.plug()
        elif not self.pico.connected and self._device is not None:
            self._terminal.unplug()
            self._device, self._unread = None, b""

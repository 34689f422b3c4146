"""An ADS1299 on the Pi's own SPI bus, as on the PiEEG 8 and 16.

The firmware's own loop reads it, in a process of its own: a conversion is gone in 4 ms or less,
and a thread could wait longer than that for the interpreter.
"""

import os
import subprocess
import sys
from importlib.util import find_spec
from typing import Any

from mubeta_edge.base.errors import InputError
from mubeta_edge.sources.link import LinkSource
from mubeta_edge.sources.ports import Port, read_descriptor


class PiEegSource(LinkSource):
    reopen_s = 3.0  # each try starts an interpreter

    def __init__(self, *arguments: Any) -> None:
        if not (find_spec("spidev") and find_spec("gpiod")):
            raise InputError(
                'a PiEEG needs spidev and gpiod; in the checkout, run: pip install ".[pi]"'
            )
        super().__init__(*arguments)

    def _open(self) -> Port:
        return _ChildPort(self._setup.chips(8))


class _ChildPort:
    name = "the PiEEG"

    def __init__(self, chips: int) -> None:
        (from_us, self._to_child), (self._from_child, to_us) = os.pipe(), os.pipe()
        self._child = subprocess.Popen(
            [sys.executable, "-m", "mubeta_edge.sources.pi_board", str(chips)],
            stdin=from_us,
            stdout=to_us,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,  # it must outlive a Ctrl-C, to stop the chips
        )
        os.close(from_us)
        os.close(to_us)

    def read(self, timeout_s: float) -> bytes:
        try:
            return read_descriptor(self._from_child, timeout_s)
        except OSError as error:
            last_words = self._child.communicate()[1].strip().rpartition("\n")[2]
            raise OSError(last_words or "its reader was stopped") from error

    def write(self, message: bytes) -> None:
        try:
            os.write(self._to_child, message)
        except BrokenPipeError:
            self.read(0)  # raises the reason

    def close(self) -> None:
        os.close(self._to_child)
        try:
            self._child.communicate(timeout=2)
        except subprocess.TimeoutExpired:
            self._child.kill()
            self._child.communicate()
        os.close(self._from_child)

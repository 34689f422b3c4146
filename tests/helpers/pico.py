"""An emulated Pico, flashed by the real command, and the edge's link to it on the Pico's clock."""

import functools
import json

import pytest

from helpers.common import run
from mubeta_edge.sources.link import LinkSource
from mubeta_edge.sources.open import SourceSettings
from mubeta_hil.emulator.board import EmulatedBoard
from mubeta_hil.emulator.chips import Chips
from mubeta_hil.emulator.pico import Pico, is_installed

needs_emulator = [
    pytest.mark.slow,
    pytest.mark.timeout(900),
    pytest.mark.skipif(not is_installed(), reason="no emulated Pico: run .ci/install-toolchains"),
]


@functools.cache
def flashed(*options):
    """Return the flash's contents after `mubeta flash` on a new board, and the command's report."""
    with Pico(chips=Chips(2), miss_cycles=0) as pico:
        with EmulatedBoard(pico) as board:
            done = run("mubeta", "flash", "--port", board.port, "--json", *options)
        return pico.flash(), json.loads(done.stdout)


class Cable:
    name = "the emulated Pico"

    def __init__(self, pico):
        self.pico, self.write, self._received = pico, pico.send, b""

    def sleep(self, seconds):
        self._received += self.pico.run(seconds)

    def read(self, timeout_s):
        self.sleep(0 if self._received else min(timeout_s, 0.004))
        received, self._received = self._received, b""
        return received

    def close(self):
        pass


def source_on(pico, **settings):
    cable = Cable(pico)
    source = LinkSource(SourceSettings(**settings), lambda: pico.now_s, cable.sleep)
    source._open = lambda: cable
    return source

"""A pseudo-terminal that can be unplugged and plugged in again under one name."""

import os
import tempfile
from pathlib import Path

from mubeta_edge.base.errors import InputError

try:
    import tty
except ImportError:
    HAVE_TERMINALS = False
else:
    HAVE_TERMINALS = hasattr(os, "openpty")


class Terminal:
    def __init__(self) -> None:
        if not HAVE_TERMINALS:
            raise InputError("this simulated headset needs a pseudo-terminal; on Windows, use WSL")
        self._folder = tempfile.TemporaryDirectory(prefix="mubeta-board-")
        self._link = Path(self._folder.name, "port")
        self.name = str(self._link)
        self._ends: tuple[int, ...] = ()

    def plug(self) -> int:
        """Return the device's end, which does not block."""
        # The host's end stays open here too, or the device would get errors between two readers.
        self._ends = device, host = os.openpty()
        tty.setraw(host)
        os.set_blocking(device, False)
        self._link.symlink_to(os.ttyname(host))
        return device

    def unplug(self) -> None:
        self._link.unlink(missing_ok=True)
        ends, self._ends = self._ends, ()
        for end in ends:
            os.close(end)

    def close(self) -> None:
        self.unplug()
        self._folder.cleanup()

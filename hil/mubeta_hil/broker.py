"""An MQTT broker of one's own, on loopback, that can be killed, frozen and restarted."""

import getpass
import os
import shutil
import signal
import socket
import sys
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path
from typing import Self

from mubeta_edge.base.errors import InputError
from mubeta_hil import child

HOST = "127.0.0.1"
START_TIMEOUT_S = 60

_AMQTT = """
import asyncio, sys
from amqtt.broker import Broker

async def serve():
    await Broker({
        "listeners": {"default": {"type": "tcp", "bind": sys.argv[1]}},
        "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
    }).start()
    await asyncio.Event().wait()

asyncio.run(serve())
"""


def find_mosquitto() -> str | None:
    """Debian puts it in /usr/sbin, which is not on an ordinary user's PATH."""
    return shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin:/usr/local/sbin")


class Broker:
    """mosquitto if it is installed, else amqtt, in a process of its own.

    `config` is mosquitto's configuration after the `listener` line. amqtt takes none, and is
    too lax about wills and retained messages for anything but a demonstration.
    """

    def __init__(self, config: str = "allow_anonymous true", *, embedded: bool = False) -> None:
        self._config = config
        self._mosquitto = None if embedded else find_mosquitto()
        self.kind = "mosquitto" if self._mosquitto else "amqtt"
        self.port = 0

    @property
    def url(self) -> str:
        return f"{'mqtts' if 'certfile' in self._config else 'mqtt'}://{HOST}:{self.port}"

    @property
    def pid(self) -> int:
        return self._process.pid

    def __enter__(self) -> Self:
        if not self._mosquitto and find_spec("amqtt") is None:
            raise InputError("no MQTT broker to start: install mosquitto, or: pip install amqtt")
        # Holding the port, bound but not listening, keeps it from others while the broker is down.
        self._claim = socket.socket()
        self._claim.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self._claim.bind((HOST, 0))
        self.port = self._claim.getsockname()[1]
        if sys.platform != "linux":  # elsewhere the broker could not share it
            self._claim.close()
        self._folder = tempfile.TemporaryDirectory(prefix="mubeta-broker-")
        try:
            self._start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()
        self._claim.close()
        self._folder.cleanup()

    def kill(self) -> None:
        if hasattr(self, "_process"):
            self._process.kill()
            self._process.wait()

    def restart(self) -> None:
        """Come back on the same port, with no memory of retained messages or subscriptions."""
        self.kill()
        self._start()

    def freeze(self) -> None:
        self._process.send_signal(signal.SIGSTOP)
        os.waitpid(self.pid, os.WUNTRACED)

    def thaw(self) -> None:
        self._process.send_signal(signal.SIGCONT)

    def _start(self) -> None:
        folder = Path(self._folder.name)
        command = [sys.executable, "-c", _AMQTT, f"{HOST}:{self.port}"]
        if self._mosquitto:
            # Started by root, mosquitto would become another user, who cannot read our files.
            lines = [f"user {getpass.getuser()}", "set_tcp_nodelay true"]
            lines += [f"listener {self.port} {HOST}", self._config, ""]
            (folder / "mosquitto.conf").write_text("\n".join(lines))
            command = [self._mosquitto, "-c", str(folder / "mosquitto.conf")]
        self._process = child.start(command, folder / "log")
        deadline_s = time.monotonic() + START_TIMEOUT_S
        while self._process.poll() is None and time.monotonic() < deadline_s:
            with socket.socket() as probe:
                if probe.connect_ex((HOST, self.port)) == 0:
                    return
            time.sleep(0.01)
        raise InputError(f"{self.kind} did not start: {(folder / 'log').read_text()[-500:]}")

"""An empty folder for a Pi and another for a laptop, and a stand-in for the Pi's systemd."""

import contextlib
import os
import re
import secrets
import shlex
import socket
from types import SimpleNamespace
from unittest import mock

from helpers.broker import Spy
from helpers.common import need, run, wait_for
from helpers.service import process
from mubeta.devices import paired
from mubeta_hil import child


def spy_as(settings, topic="#"):
    login = {key: getattr(settings, key) for key in ("username", "password_file", "ca_file")}
    return Spy(settings, topic, **login)


class Household(contextlib.ExitStack):
    """The Pi has a loopback address of its own, so that it can use the usual ports."""

    def __init__(self, folder):
        super().__init__()
        need("mosquitto", "apt install mosquitto")
        self.pi, self.laptop = folder / "pi", folder / "laptop"
        self.address = "127." + ".".join(str(1 + secrets.randbelow(254)) for _ in range(3))
        self.config = self.pi / "etc/mubeta/edge.toml"
        self.typed = []
        kept = {k: v for k, v in os.environ.items() if not re.match("MUBETA_|.*DISPLAY|BROWSER", k)}
        self.env = kept | {"HOME": str(self.laptop)}
        self._running = {}
        for empty in (self.pi, self.laptop):
            empty.mkdir()

    def type(self, package, *words, **more):
        """Start a command as a user would, and count it."""
        self.typed.append(words)
        return self.enter_context(process(package, *words, env=self.env | more))

    def mubeta(self, *words, code=0):
        self.typed.append(words)
        return run("mubeta", *words, code=code, env=self.env)

    def set_up(self, *words, **env):
        """Return the waiting command, and the words that it says to type on the laptop."""
        place = "--root", self.pi, "--listen", self.address
        setup = self.type("mubeta_edge", "setup", "--pair", *place, *words, **env)
        told = next((line for line in setup.stdout if line.startswith("mubeta pair")), None)
        assert told, setup.stderr.read()
        return setup, told.split()[1:]

    def pair(self, *words, **env):
        setup, told = self.set_up(*words, **env)
        self.mubeta(*told)
        assert setup.wait(60) == 0, setup.stderr.read()

    @property
    def pairing(self):
        with mock.patch.object(paired, "FOLDER", self.laptop / ".config/mubeta/paired"):
            return paired.find()

    def boot(self, name):
        """Run what a unit says, in place of any earlier run."""
        if name in self._running:
            child.end(self._running[name])
        unit = (self.pi / f"etc/systemd/system/mubeta-{name}.service").read_text()
        command = shlex.split(re.search("^ExecStart=(.*)", unit, re.MULTILINE)[1])
        self._running[name] = started = child.start(command, self.pi / f"{name}.log")
        self.callback(child.end, started)
        if name == "broker":
            wait_for(lambda: self._answers(self.pairing.plugs.port))

    def without_tls(self, login):
        """Return what `Spy` needs to log in as a plug does."""
        (path := self.pi.with_name(f"{login.username}.password")).write_text(login.password)
        broker = SimpleNamespace(url=f"mqtt://{self.address}:{login.port}")
        return {"broker": broker, "username": login.username, "password_file": path}

    def _answers(self, port):
        with socket.socket() as probe:
            return probe.connect_ex((self.address, port)) == 0

"""A mosquitto of mubeta's own. It has its own files, unit and ports, so any other is left alone."""

import base64
import hashlib
import json
import secrets
import shutil
import socket
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.settings import from_table
from mubeta_edge.base.text import read_text
from mubeta_edge.base.versioned import parse_json
from mubeta_edge.service.install import render
from mubeta_edge.service.install.certificate import names_in, own_names, self_signed
from mubeta_edge.service.install.machine import Machine, has_user
from mubeta_edge.service.install.pairing import PORT, Login, Welcome

VERSION = 1
FOLDER = Path("/etc/mubeta/broker")
CONFIG_PATH = FOLDER / "mosquitto.conf"
CERTIFICATE_PATH = FOLDER / "broker.crt"
UNIT = "mubeta-broker.service"

_RECORD_PATH = FOLDER / "logins.json"
_TLS_PORT, _PLAIN_PORT = 8883, 1884
"""1883 is left to the mosquitto that Debian starts."""
_WITHOUT_TLS = ("plugs", "home")
_ROUNDS = 101
"""mosquitto's own number. The passwords are random, so it need not be larger."""


@dataclass(frozen=True)
class OwnBroker:
    """What logins.json holds."""

    address: str
    """Where it listens. Empty for everywhere."""
    tls_port: int
    plain_port: int
    passwords: dict[str, str]
    """By the job of the login: edge, chair, laptop, plugs and home."""
    version: int = VERSION

    @property
    def url(self) -> str:
        """For programs on the Pi."""
        return f"mqtts://{self.address or 'localhost'}:{self.tls_port}"


def find_mosquitto() -> str:
    """Debian puts it in /usr/sbin, which is not on an ordinary user's PATH."""
    found = shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin:/usr/local/sbin")
    if found is None:
        raise InputError("the broker is not installed; run: sudo apt install mosquitto")
    return found


def recall(machine: Machine) -> OwnBroker | None:
    path = machine.at(_RECORD_PATH)
    if not path.exists():
        return None
    return from_table(OwnBroker, parse_json(read_text(path), VERSION, str(path)), path.name)


def plan(address: str) -> OwnBroker:
    passwords = {job: _password() for job in ("edge", "chair", "laptop", *_WITHOUT_TLS)}
    return OwnBroker(address, _free(address, _TLS_PORT), _free(address, _PLAIN_PORT), passwords)


def without_laptops(machine: Machine, broker: OwnBroker) -> OwnBroker:
    """Void what laptops were given. The next certificate holds the Pi's present addresses."""
    machine.at(CERTIFICATE_PATH).unlink(missing_ok=True)
    return replace(broker, passwords=broker.passwords | {"laptop": _password()})


def install(machine: Machine, broker: OwnBroker, device: str, afresh: bool) -> None:
    """Unless `afresh`, settings and logins that someone has added by hand are kept."""
    user = "mosquitto" if machine.live and has_user("mosquitto") else machine.user
    folder = machine.at(FOLDER).absolute()
    if not machine.at(CERTIFICATE_PATH).exists():
        certificate, key = self_signed(own_names(broker.address))
        machine.write(FOLDER / "broker.key", key, only_for=user)
        machine.write(CERTIFICATE_PATH, certificate)
    ports = {"tls_port": broker.tls_port, "plain_port": broker.plain_port}
    settings = {
        CONFIG_PATH: render.fill(
            "mosquitto.conf.in", user=user, folder=folder, address=broker.address, **ports
        ),
        FOLDER / "access": render.fill("mosquitto.acl.in", device=device),
    }
    for path, text in settings.items():
        if afresh or not machine.at(path).exists():
            machine.write(path, text, only_for=user)
    for name, jobs in (("passwords", broker.passwords), ("passwords-no-tls", _WITHOUT_TLS)):
        present = machine.at(FOLDER / name)
        lines = read_text(present).splitlines() if present.exists() and not afresh else []
        logins = {line.partition(":")[0]: line for line in lines}
        for job in jobs:
            login = username(job, device)
            logins[login] = f"{login}:{_hashed(broker.passwords[job])}"
        machine.write(FOLDER / name, "\n".join([*logins.values(), ""]), only_for=user)
    machine.write(_RECORD_PATH, json.dumps(asdict(broker), indent=2) + "\n", only_for="root")
    unit = render.broker_unit(find_mosquitto(), user, machine.at(CONFIG_PATH).absolute())
    machine.write(render.UNITS / UNIT, unit)


def username(job: str, device: str) -> str:
    """With the job in front, no device's name can be another login's."""
    return f"{job}-{device}" if job in ("edge", "chair") else job


def welcome(machine: Machine, broker: OwnBroker, device: str, found_at: list[str]) -> Welcome:
    """Give the laptop a name that it can reach and that the certificate holds."""
    certificate = machine.at(CERTIFICATE_PATH).read_bytes()
    names = names_in(certificate)
    host = next((name for name in found_at if name in names), names[0])
    plugs, home = (Login(job, broker.passwords[job], broker.plain_port) for job in _WITHOUT_TLS)
    url, password = f"mqtts://{host}:{broker.tls_port}", broker.passwords["laptop"]
    return Welcome(device, url, "laptop", password, certificate.decode(), plugs, home)


def _password() -> str:
    """80 bits, in characters that are easy to type into a plug's page."""
    return base64.b32encode(secrets.token_bytes(10)).decode().lower()


def _hashed(password: str) -> str:
    """As `mosquitto_passwd` would, which takes a password only where `ps` shows it."""
    salt = secrets.token_bytes(12)
    digest = hashlib.pbkdf2_hmac("sha512", password.encode(), salt, _ROUNDS)
    return f"$7${_ROUNDS}${base64.b64encode(salt).decode()}${base64.b64encode(digest).decode()}"


def _free(address: str, first: int) -> int:
    for port in range(first, first + 20):
        with socket.socket() as probe:
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            try:
                probe.bind((address, port))
            except OSError:
                continue
        if port != PORT:
            return port
    raise InputError(f"ports {first} to {first + 19} are all taken; use that broker, with --broker")

"""Pairing: a laptop hands over its public key, and is given the broker's login.

They talk over TLS, with a certificate made for the occasion that the laptop cannot check. Each
then proves that it knows the code which the Pi showed, and the proofs are tied to that certificate,
so nobody in between can pass them on. Guessing the code takes 2**60 runs of scrypt.
"""

import contextlib
import hashlib
import hmac
import json
import secrets
import socket
import ssl
import tempfile
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.settings import from_table
from mubeta_edge.base.versioned import parse_json
from mubeta_edge.mqtt import BrokerSettings
from mubeta_edge.mqtt.topics import check_device
from mubeta_edge.service.install.certificate import self_signed

VERSION = 1
PORT = 8884
OPEN_S = 600
CALLER_S = 10
"""How long one caller may keep the Pi from the next."""
ANSWER_S = 120
"""The Pi restarts its services before it answers."""

_ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
_LOOK_ALIKES = str.maketrans("OIL", "011")
_CODE_LENGTH = 12
_MAX_BYTES = 2**16


@dataclass(frozen=True)
class Login:
    username: str
    password: str
    port: int


@dataclass(frozen=True)
class Welcome:
    """What a paired laptop is given."""

    device: str
    url: str
    username: str | None = None
    password: str | None = None
    certificate: str | None = None
    plugs: Login | None = None
    """The way in without TLS, if the broker is the Pi's own."""
    home: Login | None = None
    """The same for Home Assistant."""

    def __post_init__(self) -> None:
        check_device(self.device)
        BrokerSettings(self.url)


Admit = Callable[[Ed25519PublicKey, list[str]], Welcome]
"""Trusts the key. The list holds the name and the address at which the laptop found the Pi."""


def new_code() -> str:
    groups = ("".join(secrets.choice(_ALPHABET) for _ in range(4)) for _ in range(3))
    return "-".join(groups)


def listen(address: str) -> socket.socket:
    try:
        return socket.create_server((address, PORT))
    except OSError as error:
        raise InputError(
            f"cannot listen on {address or 'this machine'}, port {PORT}: {error.strerror}; "
            "check --listen, and that no other setup is waiting"
        ) from error


def await_laptop(listener: socket.socket, code: str, admit: Admit, open_s: float = OPEN_S) -> bool:
    """Pair the first caller who knows `code`. Return whether one came in time."""
    certificate, key = self_signed(["mubeta"])
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "pairing.pem")).write_bytes(certificate + key)
        context.load_cert_chain(path)
    secret = _secret(code, ssl.PEM_cert_to_DER_cert(certificate.decode()))
    end_s = time.monotonic() + open_s
    while (left_s := end_s - time.monotonic()) > 0:
        listener.settimeout(left_s)
        with contextlib.ExitStack() as stack:
            try:
                plain = stack.enter_context(listener.accept()[0])
                plain.settimeout(CALLER_S)
                link = stack.enter_context(context.wrap_socket(plain, server_side=True))
                hello = _receive(link, secret, "laptop", CALLER_S)
                if hello is None:
                    _send(link, b"", "pi", {})
                    continue
                public = Ed25519PublicKey.from_public_bytes(bytes.fromhex(hello["key"]))
                found_at = [str(hello["host"]).lower(), link.getsockname()[0]]
            except (OSError, ValueError, KeyError, TypeError):
                continue
            _send(link, secret, "pi", asdict(admit(public, found_at)))
            return True
    return False


def call_pi(host: str, code: str, key: Ed25519PublicKey) -> Welcome:
    _plain(code)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE  # the code checks it
    try:
        with (
            socket.create_connection((host, PORT), 3 * CALLER_S) as plain,
            context.wrap_socket(plain) as link,
        ):
            secret = _secret(code, link.getpeercert(binary_form=True) or b"")
            _send(link, secret, "laptop", {"key": key.public_bytes_raw().hex(), "host": host})
            answer = _receive(link, secret, "pi", ANSWER_S)
    except (OSError, UnicodeError) as error:
        raise InputError(
            f"cannot pair with {host[:70]}: {getattr(error, 'strerror', None) or error}; check "
            "the name, and that `mubeta-edge setup --pair` is still waiting there"
        ) from error
    if answer is None:
        raise InputError(f"that is not the code that {host} shows; type it again")
    return from_table(Welcome, answer)


def _plain(code: str) -> str:
    """Case, dashes and letters that look like digits do not matter."""
    plain = "".join(filter(str.isalnum, code)).upper().translate(_LOOK_ALIKES)
    if len(plain) != _CODE_LENGTH or set(plain) - set(_ALPHABET):
        raise InputError(f"a code looks like 7KQM-2XPD-9RTA, not {code[:30]!r}")
    return plain


def _secret(code: str, certificate_der: bytes) -> bytes:
    return hashlib.scrypt(_plain(code).encode(), salt=certificate_der, n=2**14, r=8, p=1)


def _proof(secret: bytes, sender: str, body: str) -> str:
    return hmac.new(secret, f"{sender}\n{body}".encode(errors="replace"), "sha256").hexdigest()


def _send(link: socket.socket, secret: bytes, sender: str, fields: dict[str, Any]) -> None:
    body = json.dumps(fields)
    message = {"version": VERSION, "body": body, "proof": _proof(secret, sender, body)}
    link.sendall(json.dumps(message).encode() + b"\n")


def _receive(link: socket.socket, secret: bytes, sender: str, wait_s: float) -> Any:
    """Return what was sent, or None if the sender does not know the code."""
    line, end_s = b"", time.monotonic() + wait_s
    while not line.endswith(b"\n"):
        link.settimeout(max(end_s - time.monotonic(), 0.001))
        more = link.recv(_MAX_BYTES)
        line += more
        if not more or len(line) > _MAX_BYTES or time.monotonic() > end_s:
            raise ConnectionError("it broke off")
    message = parse_json(line, VERSION, "the pairing message")
    body, proof = str(message.get("body")), str(message.get("proof")).encode(errors="replace")
    honest = hmac.compare_digest(proof, _proof(secret, sender, body).encode())
    return json.loads(body) if honest else None

"""A signed request on the wire: a signature, a line of JSON, then any model file."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.versioned import parse_json
from mubeta_edge.mqtt import topics

MODEL_ACTIONS = ("deploy", "rollback")
"""These go to `model/set`, and all others to `control`."""

MAX_HEADER_BYTES = 4096
MAX_SERIAL = 2**53
"""The largest whole number that every JSON reader keeps exactly."""

_CONTEXT = b"mubeta request\n"  # so that nothing else signed with the key can pass for a request
_SIGNATURE = re.compile(rb"[0-9a-f]{128}\n")
_SIGNATURE_BYTES = 129
_LABEL_CHARACTERS = 16


class Refusal(InputError):
    """A request turned down. `code` is for programs, and the message for people."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


class Request(NamedTuple):
    device: str
    action: str
    challenge: str
    serial: int
    body: dict[str, Any]
    attachment: bytes = b""


def seal(request: Request, key: Ed25519PrivateKey) -> bytes:
    fields = request._asdict()
    attachment = fields.pop("attachment")
    header = topics.payload(**fields).encode()
    if len(header) > MAX_HEADER_BYTES:
        raise InputError(f"the request is larger than the limit of {MAX_HEADER_BYTES} bytes")
    signed = header + b"\n" + attachment
    return key.sign(_CONTEXT + signed).hex().encode() + b"\n" + signed


def label(sealed: bytes) -> str | None:
    """Name a request by the start of its signature, so that even a refusal finds its sender."""
    return sealed[:_LABEL_CHARACTERS].decode() if _SIGNATURE.match(sealed) else None


def unseal(sealed: bytes, keys: Iterable[Ed25519PublicKey]) -> Request:
    """Return the request if one of `keys` signed it. Nothing is parsed before that is known."""
    if not _SIGNATURE.match(sealed):
        raise Refusal("signature", "it is not signed; send it with the mubeta command")
    signature, signed = bytes.fromhex(sealed[:_SIGNATURE_BYTES].decode()), sealed[_SIGNATURE_BYTES:]
    if not any(_verifies(key, signature, _CONTEXT + signed) for key in keys):
        raise Refusal(
            "signature",
            "its signature is wrong: it was altered or cut short on the way, or its key's .pub "
            "file is not among the edge's trusted_keys",
        )
    header, _, attachment = signed.partition(b"\n")
    fields = parse_json(header, topics.VERSION, "the request")
    kinds = {"device": str, "action": str, "challenge": str, "serial": int, "body": dict}
    for name, kind in kinds.items():
        if type(fields.get(name)) is not kind:
            raise InputError(f"the request has no valid {name}")
    return Request(**{name: fields[name] for name in kinds}, attachment=attachment)


def _verifies(key: Ed25519PublicKey, signature: bytes, signed: bytes) -> bool:
    try:
        key.verify(signature, signed)
    except InvalidSignature:
        return False
    return True

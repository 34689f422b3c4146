"""Key files: an Ed25519 pair for signing, and a secret that an edge and its chair share."""

import hashlib
import json
import secrets
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.files import refuse_existing, write_atomically
from mubeta_edge.base.text import read_text
from mubeta_edge.base.versioned import parse_json

VERSION = 1
KEY_BYTES = 32

Kind = Literal["private", "public", "secret"]

_WORDS = {
    "private": "a private key (the .key file from `mubeta keygen`)",
    "public": "a public key (the .pub file from `mubeta keygen`)",
    "secret": "a chair's secret (from `mubeta keygen --chair`)",
}


def public_path(private_path: Path) -> Path:
    return private_path.with_suffix(".pub")


def create_pair(path: Path, *, overwrite: bool = False) -> Ed25519PrivateKey:
    """Write a new private key to `path`, and its public key beside it."""
    if path.suffix == ".pub" or not path.name:
        raise InputError(f"{path} cannot hold the private key; give it a name that ends in .key")
    if not overwrite:
        refuse_existing(path, public_path(path))
    key = Ed25519PrivateKey.generate()
    _write(path, "private", key.private_bytes_raw())
    save_public(public_path(path), key.public_key())
    return key


def save_public(path: Path, key: Ed25519PublicKey) -> None:
    _write(path, "public", key.public_bytes_raw())


def create_secret(path: Path, *, overwrite: bool = False) -> bytes:
    if not overwrite:
        refuse_existing(path)
    secret = secrets.token_bytes(KEY_BYTES)
    _write(path, "secret", secret)
    return secret


def load_private(path: Path) -> Ed25519PrivateKey:
    return Ed25519PrivateKey.from_private_bytes(_read(path, "private"))


def load_public(path: Path) -> Ed25519PublicKey:
    return Ed25519PublicKey.from_public_bytes(_read(path, "public"))


def load_trusted(paths: Iterable[Path]) -> list[Ed25519PublicKey]:
    """A folder stands for every .pub file in it."""
    groups = (sorted(path.glob("*.pub")) if path.is_dir() else [path] for path in paths)
    return [load_public(file) for group in groups for file in group]


def load_secret(path: Path) -> bytes:
    return _read(path, "secret")


def fingerprint(key: Ed25519PublicKey) -> str:
    """Name a key briefly, so that people can tell two apart."""
    return hashlib.sha256(key.public_bytes_raw()).hexdigest()[:12]


def _write(path: Path, kind: Kind, key: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    content = json.dumps({"version": VERSION, "kind": kind, "key": key.hex()}) + "\n"
    write_atomically(path, content.encode(), 0o644 if kind == "public" else 0o600)


def _read(path: Path, kind: Kind) -> bytes:
    if not path.exists():
        raise InputError(f"{path} does not exist; it should be {_WORDS[kind]}")
    content = parse_json(read_text(path, 4096), VERSION, f"the key file {path}")
    if (found := str(content.get("kind"))) != kind:
        raise InputError(f"{path} is {_WORDS.get(found, 'no key')}; {_WORDS[kind]} is needed")
    try:
        key = bytes.fromhex(str(content.get("key")))
    except ValueError:
        key = b""
    if len(key) != KEY_BYTES:
        raise InputError(f"the key in {path} is damaged; copy the file again")
    return key

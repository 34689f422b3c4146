"""Atomic writes and key files."""

import errno
import json
import os

import pytest

from helpers.common import run
from mubeta_edge.base import keys
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.files import write_atomically


def mode(path):
    return path.stat().st_mode & 0o777


def test_a_write_replaces_the_content_and_the_mode_and_leaves_no_draft(tmp_path):
    write_atomically(tmp_path / "a", b"old")
    write_atomically(tmp_path / "a", b"new", 0o600)
    assert [(p.read_bytes(), mode(p)) for p in tmp_path.iterdir()] == [(b"new", 0o600)]


def test_a_full_disk_keeps_the_old_content(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    write_atomically(tmp_path / "a", b"old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match=r"cannot write .*a: No space left"):
        write_atomically(tmp_path / "a", b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


@pytest.mark.parametrize("name", ["missing/a", "file/a", "folder", "x" * 300])
def test_a_place_that_cannot_be_written_is_named(tmp_path, name):
    (tmp_path / "file").touch()
    (tmp_path / "folder").mkdir()
    with pytest.raises(InputError, match=f"cannot write .*{name}"):
        write_atomically(tmp_path / name, b"")
    assert len(list(tmp_path.rglob("*"))) == 2


def test_keygen_makes_a_private_pair_and_never_overwrites_unasked(tmp_path):
    home = {"env": {**os.environ, "HOME": str(tmp_path)}}
    private = tmp_path / ".config/mubeta/signing.key"
    assert run("mubeta", "keygen", **home).stdout.split() == [
        str(private),
        str(keys.public_path(private)),
    ]
    keys.load_public(keys.public_path(private)).verify(keys.load_private(private).sign(b"x"), b"x")
    first = private.read_bytes()
    assert mode(private) == 0o600
    assert "--force" in run("mubeta", "keygen", code=2, **home).stderr
    assert private.read_bytes() == first
    run("mubeta", "keygen", "--force", **home)
    assert private.read_bytes() != first


def test_keygen_makes_a_chairs_secret(tmp_path):
    run("mubeta", "keygen", "--chair", tmp_path)
    assert len(keys.load_secret(tmp_path / "chair.key")) == 32
    assert mode(tmp_path / "chair.key") == 0o600


def test_a_lone_public_key_is_not_overwritten_either(tmp_path):
    (tmp_path / "a.pub").write_text("someone else's")
    with pytest.raises(InputError, match=r"a\.pub already exists"):
        keys.create_pair(tmp_path / "a.key")
    assert not (tmp_path / "a.key").exists()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "is version 2.*upgrade mubeta"),
        ({"version": None}, "no valid version"),
        ({"kind": "private"}, "is a private key.*a public key .* is needed"),
        ({"key": "abcd"}, "damaged"),
        ({"key": 7}, "damaged"),
    ],
)
def test_a_wrong_key_file_is_refused(tmp_path, change, message):
    keys.create_pair(tmp_path / "a.key")
    path = tmp_path / "a.pub"
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(InputError, match=message):
        keys.load_public(path)

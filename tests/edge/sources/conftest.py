"""Keeps the LSL tests on this machine."""

import ctypes
import fcntl
import os
import socket
import struct
import sys
from pathlib import Path

import pytest

os.environ["LSLAPICFG"] = str(Path(__file__).with_name("lsl_api.cfg"))

CLONE_NEWNET, SIOCSIFFLAGS, IFF_UP = 0x40000000, 0x8914, 1


@pytest.fixture
def loopback_only():
    """Give this thread, and all it starts, a network with no other interface, if it may have one.

    The configuration confines discovery, but an outlet's data port listens on every interface.
    """
    if sys.platform != "linux":
        yield
        return
    libc = ctypes.CDLL(None)
    with Path("/proc/thread-self/ns/net").open() as usual:
        private = libc.unshare(CLONE_NEWNET) == 0
        if private:
            with socket.socket() as handle:
                fcntl.ioctl(handle, SIOCSIFFLAGS, struct.pack("16sh22x", b"lo", IFF_UP))
        yield
        assert not private or libc.setns(usual.fileno(), CLONE_NEWNET) == 0

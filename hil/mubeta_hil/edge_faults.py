"""What the suite and the soak both do to a running edge."""

import contextlib
from collections.abc import Iterator
from typing import Any

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from mubeta_edge.mqtt.topics import topic
from mubeta_edge.service.requests.signing import MODEL_ACTIONS, Request, seal


def signed(
    status: dict[str, Any], key: Ed25519PrivateKey, action: str, attachment: bytes = b""
) -> tuple[str, bytes]:
    """Return the topic and payload of a request to the edge whose status this is."""
    device = status["device"]
    request = Request(device, action, status["challenge"], status["serial"] + 1, {}, attachment)
    return topic(device, "model/set" if action in MODEL_ACTIONS else "control"), seal(request, key)


@contextlib.contextmanager
def full_disk() -> Iterator[None]:
    """Have the kernel fail this process's every write to a file. No disk is filled."""
    import resource  # Windows has none

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)

"""Putting a service together from a configuration, with real parts."""

import contextlib
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from mubeta_edge.base.errors import InputError
from mubeta_edge.choosing.output import Output
from mubeta_edge.config import Config
from mubeta_edge.decoding.model_file import load
from mubeta_edge.decoding.pipeline import channel_order
from mubeta_edge.mqtt import Client, Will, topics
from mubeta_edge.service.loop import Service
from mubeta_edge.service.requests.dispatch import MAX_DEPLOY_BYTES
from mubeta_edge.sources.base import Source
from mubeta_edge.sources.open import open_source


def edge_client(config: Config) -> Client:
    """The fixed client name makes a new connection end the old, so no will comes late."""
    will = Will(topics.topic(config.device, "status"), topics.payload(online=False))
    return Client(config.broker, f"mubeta-edge-{config.device}", will, MAX_DEPLOY_BYTES)


@contextlib.contextmanager
def open_service(
    config: Config, source: Source | None = None, more_outputs: Sequence[Output] = ()
) -> Iterator[Service]:
    """Yield a service to `step`. Without `source`, open the one that `config` names."""
    with contextlib.ExitStack() as stack:
        stack.enter_context(_sole_use(config.state_dir))
        if source is None:
            source = stack.enter_context(contextlib.closing(open_source(config.source)))
        if config.model:  # a slip in the configuration should stop the start, not hide in a log
            channel_order(load(config.model), source.rate_hz, source.channels)
        taps = []
        if config.lsl_outlet:
            from mubeta_edge.service.lsl_outlet import LslOutlet

            outlet = LslOutlet(config.lsl_outlet, source.rate_hz, source.channels)
            taps.append(stack.enter_context(contextlib.closing(outlet)).push)
        bus = stack.enter_context(edge_client(config))
        service = Service(config, source, bus, more_outputs=more_outputs, taps=taps)
        yield stack.enter_context(contextlib.closing(service))


@contextlib.contextmanager
def _sole_use(state_dir: Path) -> Iterator[None]:
    try:
        state_dir.mkdir(parents=True, exist_ok=True)
        lock = (state_dir / "lock").open("a")
    except OSError as error:
        raise InputError(
            f"cannot use state_dir {state_dir}: {error.strerror}; name a folder you may write to"
        ) from error
    with lock:
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError as error:
                raise InputError(
                    f"another edge is using {state_dir}; stop it, or give each its own state_dir"
                ) from error
        yield

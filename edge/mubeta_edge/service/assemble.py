"""Putting a service together from a configuration, with real parts."""

import contextlib
import logging
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import cast

from mubeta_edge.base.errors import InputError
from mubeta_edge.choosing.output import Output
from mubeta_edge.config import Config
from mubeta_edge.decoding.model_file import load
from mubeta_edge.decoding.pipeline import channel_order
from mubeta_edge.mqtt import Client, Will, topics
from mubeta_edge.service.alerts import Alerts
from mubeta_edge.service.kept.keeper import Keeper
from mubeta_edge.service.loop import Service
from mubeta_edge.service.requests.dispatch import MAX_DEPLOY_BYTES
from mubeta_edge.sources.base import Source
from mubeta_edge.sources.open import open_source

log = logging.getLogger(__name__)


def edge_client(config: Config, kind: Callable[..., Client] = Client) -> Client:
    """The fixed client name makes a new connection end the old, so no will comes late."""
    will = Will(topics.topic(config.device, "status"), topics.payload(online=False))
    return kind(config.broker, f"mubeta-edge-{config.device}", will, MAX_DEPLOY_BYTES)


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
        alerts = Alerts(source)
        outputs, taps = [alerts, *more_outputs], [alerts.on_block]
        if config.lsl_outlet:
            from mubeta_edge.service.lsl_outlet import LslOutlet

            outlet = LslOutlet(config.lsl_outlet, source.rate_hz, source.channels)
            taps.append(stack.enter_context(contextlib.closing(outlet)).push)
        kind: Callable[..., Client] = Client
        if config.screen:
            from mubeta_edge.screen.output import Screen, ScreenClient

            outputs.append(screen := Screen(config.screen, config.state_dir))
            stack.callback(screen.server.close)
            kind = partial(ScreenClient, screen.server, config.device)
        bus = stack.enter_context(edge_client(config, kind))
        outputs.append(keeper := Keeper(config, source, bus))
        service = Service(config, source, bus, more_outputs=outputs, taps=[*taps, keeper.on_block])
        keeper.follow(service.outputs)
        if config.screen and not config.drive:
            cast("ScreenClient", bus).after_stop = partial(_pause, service.outputs)
        yield stack.enter_context(contextlib.closing(service))


def _pause(outputs: Sequence[Output], now_s: float) -> None:
    """With no chair to stop, the screen's button pauses everything."""
    for output in outputs:
        try:
            output.on_control("pause", {}, now_s)
        except InputError as error:
            log.error("a pause met a fault: %s", error)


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
        with contextlib.suppress(ImportError):  # Windows has no fcntl
            import fcntl

            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError as error:
                raise InputError(
                    f"another edge is using {state_dir}; stop it, or give each its own state_dir"
                ) from error
        yield

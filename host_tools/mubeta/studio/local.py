"""A headset on this computer. The studio runs an edge for it, and then treats it as any other."""

import contextlib
import tempfile
import threading
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from mubeta.studio.link import Reach
from mubeta_edge.base import keys
from mubeta_edge.choosing.menu import MenuSettings
from mubeta_edge.config import Config
from mubeta_edge.mqtt import BrokerSettings
from mubeta_edge.service.assemble import open_service
from mubeta_hil.broker import Broker


def plain_config(folder: Path) -> Config:
    """With no chair nothing can move, so it may be patient with a busy laptop."""
    guided = MenuSettings(guided=True)
    return Config(device="local", state_dir=folder / ".edge", stall_s=1.0, menu=guided)


@contextlib.contextmanager
def local_edge(config: Config) -> Iterator[Reach]:
    """Outputs need the configuration's broker. Without any, the EEG stays on one of our own."""
    with contextlib.ExitStack() as stack:
        path = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="mubeta-")), "own.key")
        key = keys.create_pair(path)
        config = replace(config, trusted_keys=(*config.trusted_keys, keys.public_path(path)))
        if not config.has_outputs:
            own = BrokerSettings(stack.enter_context(Broker()).url, timeout_s=10)
            config = replace(config, broker=own)
        service, closing = stack.enter_context(open_service(config)), threading.Event()

        def run() -> None:
            while not closing.wait(0.1 if service.fault == "ended" else 0):
                service.step()

        thread = threading.Thread(target=run, name="edge", daemon=True)
        thread.start()
        stack.callback(thread.join)
        stack.callback(closing.set)
        yield Reach(config.broker, config.device, key)

"""The simulated chair behind the real receiver, on a real broker, in real time."""

import contextlib
import threading
from collections.abc import Iterator

from mubeta_edge.base.keys import load_secret
from mubeta_edge.chair.messages import MAX_BYTES, Pose
from mubeta_edge.chair.navigation.floor import Floor
from mubeta_edge.chair.navigation.plan import load_plan
from mubeta_edge.chair.receiver.checks import LEASE_MS
from mubeta_edge.chair.receiver.loop import Receiver
from mubeta_edge.chair.receiver.serve import serve
from mubeta_edge.chair.settings import DriveSettings
from mubeta_edge.mqtt import BrokerSettings, Client
from mubeta_hil.chair.body import START, SimulatedChair


def chair_for(drive: DriveSettings, pose: Pose = START) -> SimulatedChair:
    return SimulatedChair(Floor(load_plan(drive.plan), drive.shape) if drive.plan else None, pose)


@contextlib.contextmanager
def running_chair(
    broker: BrokerSettings,
    device: str,
    drive: DriveSettings,
    pose: Pose = START,
    lease_ms: int = LEASE_MS,
) -> Iterator[SimulatedChair]:
    """Run a chair on a thread. A longer lease keeps a busy machine from disarming it."""
    chair, done, key = chair_for(drive, pose), threading.Event(), load_secret(drive.key)
    with Client(broker, max_bytes=MAX_BYTES) as client:
        receiver = Receiver(client, device, key, drive, chair, locates=True, lease_ms=lease_ms)
        parts = receiver, client, chair.advance, done.is_set
        thread = threading.Thread(target=serve, args=parts, name="chair", daemon=True)
        thread.start()
        try:
            yield chair
        finally:
            done.set()
            thread.join()

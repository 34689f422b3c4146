"""From settings to a rig."""

import contextlib
from collections.abc import Callable, Iterator

from mubeta_hil.instruments.drivers import DRIVERS
from mubeta_hil.instruments.simulated import SimulatedGenerator
from mubeta_hil.rig.emulated import EmulatedRig
from mubeta_hil.rig.rig import Rig
from mubeta_hil.rig.settings import RigSettings
from mubeta_hil.rig.simulated import SimulatedRig


@contextlib.contextmanager
def open_rig(settings: RigSettings, ask: Callable[[str], None] | None = None) -> Iterator[Rig]:
    """Be sure first that nobody is wired to the bench. However this ends, the outputs go off."""
    with contextlib.ExitStack() as stack:
        generator = instrument = None
        if wired := settings.generator:
            if settings.simulated:
                instrument = stack.enter_context(SimulatedGenerator(wired.kind))
            resource = instrument.resource if instrument else wired.resource
            outputs = sorted({tap.output for tap in wired.inputs.values()})
            generator = stack.enter_context(DRIVERS[wired.kind](resource, outputs))
        if settings.simulated:
            kind = EmulatedRig if settings.emulated else SimulatedRig
            simulated = kind(settings, generator, instrument)
            yield stack.enter_context(contextlib.closing(simulated))
        else:
            yield Rig(settings, generator, ask)

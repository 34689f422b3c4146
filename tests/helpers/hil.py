"""Running the suite's checks in this process."""

from dataclasses import replace

from helpers.broker import mosquitto
from mubeta_hil.rig import SIMULATOR, open_rig
from mubeta_hil.suite.runner import choose, run_suite

PATIENT = replace(SIMULATOR, stall_s=1.0)
"""So that a busy machine does not look like a stalled host."""


def outcomes(*names, settings=PATIENT, plant=lambda rig: None):
    """Return each result by its check's name."""
    mosquitto()
    with open_rig(settings) as rig:
        plant(rig)
        results, _ = run_suite(rig, choose(names))
    return {result.check.name: result for result in results}

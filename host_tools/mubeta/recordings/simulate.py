"""Recording the simulated wearer."""

import numpy as np

from mubeta.recordings.cues import Schedule
from mubeta.recordings.draft import check_size
from mubeta.recordings.recording import Recording
from mubeta_hil.wearer import Wearer


def simulate_run(wearer: Wearer, plan: Schedule) -> Recording:
    """Return what the electrodes give while `wearer` follows the cues."""
    rate_hz = wearer.rate_hz
    check_size(len(wearer.channels), plan.duration_s * rate_hz, rate_hz)
    changes: list[tuple[float, str | None]] = []
    for onset_s, duration_s, name in plan.cues:
        changes += [(onset_s, None), (onset_s + duration_s, name)]
    samples_uv = np.empty((len(wearer.channels), round(plan.duration_s * rate_hz)))
    start = 0
    for until_s, intent in [*changes, (plan.duration_s, None)]:
        wearer.intent, stop = intent, round(until_s * rate_hz)
        samples_uv[:, start:stop] = wearer.read(stop - start).T
        start = stop
    return Recording(
        samples_uv, rate_hz, wearer.channels, plan.cues, name="simulated", simulated=True
    )

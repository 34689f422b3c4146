"""Scoring a clench that sits beside imagery, and the words for any clench."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from mubeta.evaluation.figures import STOP_WITHIN_S, Figures, clench_stop, wilson
from mubeta.evaluation.grade import shortfalls
from mubeta.evaluation.replay import conform
from mubeta.evaluation.trace import GRACE_S, trace
from mubeta.recordings.recording import Gap, Recording
from mubeta_edge.decoding.decision import JAW
from mubeta_edge.decoding.model import Model

MUSCLE = "The clench is muscle, not brain: chewing, talking and yawning trigger it too."


def only_clenches(run: Recording) -> Recording:
    """For the clench, imagery is idle time."""
    return replace(run, events=tuple(cue for cue in run.events if cue.name == JAW))


def without_clenches(run: Recording) -> Recording:
    """For imagery, a cued clench is neither a command nor idle time, so it becomes a gap."""
    samples = run.samples_uv.shape[1]
    spans = [
        Gap(round(onset_s * run.rate_hz), round((onset_s + duration_s + GRACE_S) * run.rate_hz))
        for onset_s, duration_s, _ in only_clenches(run).events
    ]
    gaps: list[Gap] = []
    for start, stop in sorted([*run.gaps, *spans]):
        if gaps and start <= gaps[-1].stop:
            start, stop = gaps[-1].start, max(gaps.pop().stop, stop)
        gaps.append(Gap(max(start, 0), min(stop, samples)))
    return replace(run, events=tuple(c for c in run.events if c.name != JAW), gaps=tuple(gaps))


def stop_figures(model: Model, recordings: Sequence[Recording]) -> Figures:
    """Return what to add to the figures of imagery that has a clench beside it."""
    if not model.clench:
        return {}
    runs = (only_clenches(conform(r, model.rate_hz, model.channels)) for r in recordings)
    traces = [trace(model.clench.front, model.clench.fis, run) for run in runs]
    found = clench_stop(traces, model.clench.trigger)
    return {"clench_stop": found} if found else {}


def stop_advice(figures: Figures) -> list[str]:
    """Say what a clench does as a stop, and what would show it to work."""
    if not (stop := figures.get("clench_stop")):
        return []
    from mubeta_edge.chair.offers import CLENCH_STOP_SHARE  # only a clench need load the chair

    trials, in_time = stop["trials"], round(stop["value"] * stop["trials"])
    line = f"{in_time} of {trials} clenches came within {STOP_WITHIN_S:g} s of the cue"
    if stop["low"] >= CLENCH_STOP_SHARE:
        return [MUSCLE, f"{line}, which shows that it works as a stop."]
    more = next(n for n in count(1) if wilson(in_time + n, trials + n)[0] >= CLENCH_STOP_SHARE)
    return [MUSCLE, f"{line}. To show that it works as a stop takes {more} more with no miss."]


def clench_steps(model: Model) -> list[str]:
    """Say what to try next with a clench alone."""
    if model.grade == "home":
        return ["Calibrate again whenever the headset sits differently."]
    short = shortfalls(model.figures, "home")
    steps = ["Guided choice needs no grade, so it works already. The scan needs `home`."]
    if model.grade == "none" or "hit" in short:
        steps.append("Record 10 or more cues, and clench firmly for a second at each.")
    if "false_per_min" in short:
        steps.append("Add two minutes of rest, with no talking or chewing.")
    return steps

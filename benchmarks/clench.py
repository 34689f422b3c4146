"""The jaw clench: on the one real recording at hand, and on the simulated wearer."""

from dataclasses import replace

import numpy as np
from common import DATA, table

import mubeta
from mubeta.base.trials import Band
from mubeta.evaluation.evaluate import traces_of
from mubeta.evaluation.metrics import tally
from mubeta.evaluation.replay import replay
from mubeta.recordings.cues import schedule
from mubeta.recordings.read import ReadOptions, read_recording
from mubeta.recordings.recording import Event, Recording
from mubeta.recordings.simulate import simulate_run
from mubeta.training.quantise import notched
from mubeta.training.train import Options, train
from mubeta_edge.decoding.model import Model
from mubeta_hil.wearer import Wearer

CLENCH = Options(recipe="clench")
SAMPLE = DATA / "formats/openbci_gui/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt"
# Model-labelled from a plot of the traces, since the file has no marks.
CLENCHES_S = (
    ((8.3, 9.5), (9.9, 11.2), (11.6, 12.6), (12.95, 14.3)),
    ((81.95, 82.7), (83.05, 84.05), (84.35, 85.2)),
)
BLINKS_S = ((4.2, 6.6), (15.3, 18.0), (24.8, 25.6), (76.1, 81.3))
HALF_S = 45
ITEMS = ("lamp", "fan", "radio", "blind")
PEOPLE, PICKS = 6, 8


def halves() -> list[Recording]:
    """Return the recording's halves, each with its own clenches as cues."""
    whole = read_recording(SAMPLE, ReadOptions())
    parts = np.split(whole.samples_uv, [round(HALF_S * whole.rate_hz)], axis=1)
    cues = ([Event(a % HALF_S, b - a, "jaw") for a, b in spans] for spans in CLENCHES_S)
    return [
        replace(whole, samples_uv=x, events=tuple(own)) for x, own in zip(parts, cues, strict=True)
    ]


def real(tested: int) -> list[object]:
    runs = halves()
    model = train([runs[1 - tested]], CLENCH)
    times_s = [
        d.index / model.rate_hz + tested * HALF_S for d in replay(model, runs[tested]) if d.command
    ]
    delays_s = [
        min((t - a for t in times_s if a <= t <= b), default=np.inf) for a, b in CLENCHES_S[tested]
    ]
    others_s = [t for t in times_s if not any(a <= t <= b for a, b in CLENCHES_S[tested])]
    blinks = sum(a <= t <= b + 0.5 for t in times_s for a, b in BLINKS_S)
    cells = (", ".join(f"{t:.2f}" for t in own) or "none" for own in (delays_s, others_s))
    return [("first", "second")[tested], *cells, blinks]


class Noisy(Wearer):
    """Clenches at `times` the resting amplitude from 30 to 55 Hz, at the median electrode."""

    def __init__(self, times: float, noisy: bool, rate_hz: float, person: int, seed: int) -> None:
        settings = {"rate_hz": rate_hz, "person": person, "clenches_per_min": 0}
        probe, band = Wearer(**settings), Band.butterworth(30, 55, rate_hz)
        powers = []
        for probe.clenching in (False, True):
            samples_uv = probe.read(round(20 * rate_hz)).T
            powers.append(band.apply(notched(samples_uv, rate_hz)).var(axis=1))
        jaw = np.sqrt((times**2 - 1) / np.median(powers[1] / powers[0] - 1))
        super().__init__(seed=seed, jaw=jaw, **settings)
        self._noise_uv, self._random = 100 * noisy, np.random.default_rng(seed)

    def read(self, samples: int) -> np.ndarray:
        """The noise at C3 comes and goes, as a poor contact's does."""
        on = (self.index + np.arange(samples)) / self.rate_hz % 7 < 3
        result = super().read(samples)
        result[:, 2] += self._random.normal(0, self._noise_uv, samples) * on
        return result


def pick(model: Model, wearer: Wearer, n: int) -> tuple[float, bool]:
    """After 30 s of rest, follow one item's prompts a quarter of a second late."""
    chooser, block = mubeta.Chooser(model, ITEMS, seed=n), round(wearer.rate_hz / 8)
    wearer.intent, seen = None, ["idle"] * 2
    chooser.push(wearer.read(240 * block).T)
    for blocks in range(1, 2400):
        seen.append(chooser.prompts[ITEMS[n % 4]])
        wearer.intent = None if seen.pop(0) == "idle" else "jaw"
        if picked := chooser.push(wearer.read(block).T):
            return blocks * block / wearer.rate_hz, picked[0] != ITEMS[n % 4]
    return np.inf, False


def simulated(times: float, noisy: str, rate_hz: float) -> list[object]:
    results, picks = [], []
    for person in range(PEOPLE):
        first = Noisy(times, noisy == "always", rate_hz, person, 0)
        model = train([simulate_run(first, schedule(["jaw"], 6, 0, 1.5))], CLENCH)
        later = Noisy(times, noisy != "never", rate_hz, person, 1)
        run = simulate_run(later, schedule(["jaw"], 24, 1, 1.5))
        results.append(tally(traces_of(model, [run]), model.trigger))
        picks += [pick(model, later, PICKS * person + n) for n in range(PICKS)]
    seconds, wrong = np.transpose(picks)
    return [
        times,
        noisy,
        rate_hz,
        f"{sum(r.hits for r in results)} of {sum(r.cues for r in results)}",
        float(np.median([s for r in results for s in r.latencies_s])),
        f"{sum(r.false for r in results)} in {sum(r.idle_s for r in results) / 60:.0f} min",
        f"{np.median(seconds):.1f} ({seconds.max():.1f})",
        f"{wrong.sum():.0f} of {len(wrong)}",
    ]


def main() -> None:
    header = ["half tested", "delay of each clench (s)", "other commands at (s)", "in blinks"]
    table("The OpenBCI sample, each half learnt from the other", header, map(real, (0, 1)))
    header = ["× amplitude", "C3 noisy", "Hz", "found", "delay from cue (s)", "false"]
    header += ["s to pick one of four (longest)", "wrong picks"]
    cases = [(3, noisy, 250) for noisy in ("never", "always", "after training")]
    cases += [(3, "always", 160), (3, "after training", 125), (20, "always", 250)]
    table(
        f"{PEOPLE} simulated wearers, six cues each", header, (simulated(*case) for case in cases)
    )


if __name__ == "__main__":
    main()

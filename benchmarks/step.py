"""One decision step, beside what SciPy, pyRiemann and BrainFlow need for less or the same."""

import time
from collections.abc import Callable
from itertools import count
from unittest import mock

import numpy as np
from brainflow.data_filter import DataFilter, FilterTypes
from common import simulated_runs, table
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from scipy import signal
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from mubeta.training.train import Options, train
from mubeta_edge.decoding.datapath import native
from mubeta_edge.decoding.model import Model
from mubeta_edge.decoding.pipeline import Pipeline
from mubeta_edge.sources.base import Block

Step = Callable[[], object]
RATE_HZ, HOP = 250, 16


def mubeta_step(model: Model, counts: np.ndarray, kernel: bool = True) -> Step:
    with mock.patch.object(native, "HAVE_KERNEL", kernel):
        pipeline = Pipeline(model)
    # Going there and back again leaves no jump for the artefact guard to trip over.
    hops = np.split(np.vstack([counts, counts[::-1]]), 2 * len(counts) // HOP)
    steps = count()
    return lambda: pipeline.push(Block((n := next(steps)) * HOP, hops[n % len(hops)]))


def scipy_step(samples_uv: np.ndarray) -> Step:
    """Two bands on every channel, with the filters' state kept. No classifier."""
    bands = [signal.butter(2, hz, "band", fs=RATE_HZ, output="sos") for hz in ((8, 13), (13, 30))]
    states = [np.zeros((2, len(samples_uv), 2)) for _ in bands]
    energies, hop, steps = np.ones((2, 16, len(samples_uv))), samples_uv[:, :HOP].copy(), count()

    def step() -> np.ndarray:
        slot = next(steps) % 16
        for n, sos in enumerate(bands):
            filtered, states[n] = signal.sosfilt(sos, hop, zi=states[n])
            energies[n, slot] = (filtered**2).sum(axis=1)
        return np.log(energies.sum(axis=1))

    return step


def pyriemann_step(samples_uv: np.ndarray) -> Step:
    """Covariance, tangent space and logistic regression on a window that is already filtered."""
    windows = np.stack(np.split(np.diff(samples_uv)[:, : 30 * RATE_HZ], 30, axis=1))
    decoder = make_pipeline(Covariances(), TangentSpace(), LogisticRegression())
    decoder.fit(windows, np.arange(30) % 3)
    return lambda: decoder.predict_proba(windows[:1])


def brainflow_step(samples_uv: np.ndarray) -> Step:
    """Its filters keep no state, so each step filters the whole second again. No classifier."""

    def step() -> list[float]:
        powers = []
        for low_hz, high_hz in ((8, 13), (13, 30)):
            for row in samples_uv[:, :RATE_HZ].copy():
                DataFilter.perform_bandpass(
                    row, RATE_HZ, low_hz, high_hz, 2, FilterTypes.BUTTERWORTH, 0
                )
                powers.append(np.log(row @ row))
        return powers

    return step


def microseconds(steps: dict[str, Step]) -> dict[str, float]:
    """Take turns, so that all meet the same load, and return each one's median round."""
    rounds: dict[str, list[float]] = {name: [] for name in steps}
    for _ in range(31):
        for name, step in steps.items():
            began = time.thread_time()
            for _ in range(100):
                step()
            rounds[name].append((time.thread_time() - began) * 1e4)
    return {name: float(np.median(times)) for name, times in rounds.items()}


def main() -> None:
    runs = simulated_runs(2, trials=10)
    models = {
        recipe: train(runs, Options(recipe=recipe)) for recipe in ("auto", "csp", "bandpower")
    }
    counts, samples_uv = runs[0].counts()[: 500 * HOP], runs[0].samples_uv
    steps = {f"mubeta `{name}`": mubeta_step(model, counts) for name, model in models.items()}
    steps["mubeta `auto`, no compiler"] = mubeta_step(models["auto"], counts, kernel=False)
    steps["SciPy band power"] = scipy_step(samples_uv)
    steps["BrainFlow band power"] = brainflow_step(samples_uv)
    steps["pyRiemann tangent space"] = pyriemann_step(samples_uv)
    times = microseconds(steps)
    scipy_us, pyriemann_us = times["SciPy band power"], times["pyRiemann tangent space"]
    table(
        "One decision step, 8 channels at 250 Hz",
        ["", "µs", "× SciPy", "× pyRiemann"],
        (
            [name, f"{us:.0f}", us / scipy_us, f"{us / pyriemann_us:.3f}"]
            for name, us in times.items()
        ),
    )


if __name__ == "__main__":
    main()

"""Two other kinds of feature: narrow bands chosen by SFFS, and autoregressive coefficients."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import linalg

from mubeta.base.trials import Band, Floats, Indices
from mubeta.evaluation.trace import trace
from mubeta.recordings.recording import Recording
from mubeta.training import quantise, rules, spatial
from mubeta.training.calibration import PIECE_S
from mubeta.training.design import Power
from mubeta_edge.decoding.model import Fis

SFFS_FEATURES = 12
_SITES = ("C3", "Cz", "C4")
_MOST_DERIVATIONS = 8
_SPAN_HZ = (7, 34)
"""The thesis starts at 4 Hz, where a glance at the cue would pass for imagery."""
_AR_ORDER = 6
_AR_RATE_HZ = 80


def derivations(channels: Sequence[str]) -> Floats:
    """Return Laplacians at C3, Cz and C4. Without two of these, the first few electrodes."""
    sites = [name for name in _SITES if name in channels]
    rows = []
    for name in sites if len(sites) > 1 else channels[:_MOST_DERIVATIONS]:
        weights = spatial.laplacian(name, channels)
        rows.append(np.eye(len(channels))[channels.index(name)] if weights is None else weights)
    return np.array(rows)


def narrow_bands(run: Recording, hop: int) -> Floats:
    """Return, at each decision, the log power in bands 2 Hz wide and 1 Hz apart (thesis 7.3.3)."""
    bands = [
        Band.butterworth(hz, hz + 2, run.rate_hz) for hz in range(_SPAN_HZ[0], _SPAN_HZ[1] - 1)
    ]
    rows = derivations(run.channels)
    powers = [Power(str(band), row[None], band, PIECE_S) for band in bands for row in rows]
    return trace(quantise.front_end(powers, run.rate_hz, hop), Fis(), run).features / 2**16


def autoregressive(run: Recording, times_s: Floats) -> Floats:
    """Return Yule-Walker coefficients of the second before each time (Villca 2003, 3.2.3)."""
    stride = int(run.rate_hz // _AR_RATE_HZ)
    band = Band.butterworth(*_SPAN_HZ, run.rate_hz, order=4)
    back = stride * np.arange(round(PIECE_S * run.rate_hz / stride))
    columns = np.maximum(np.rint(times_s * run.rate_hz).astype(int)[:, None] - back, 0)
    signals = band.apply(derivations(run.channels) @ run.samples_uv)
    return np.hstack([yule_walker(signal[columns], _AR_ORDER) for signal in signals])


def yule_walker(windows: Floats, order: int) -> Floats:
    """Return, for each row, the weights that best predict a sample from the `order` before it."""
    windows = windows - windows.mean(axis=1, keepdims=True)
    length = windows.shape[1]
    sums = np.column_stack(
        [np.einsum("nt,nt->n", windows[:, k:], windows[:, : length - k]) for k in range(order + 1)]
    )
    matrices = sums[:, linalg.toeplitz(np.arange(order))] + 1e-9 * np.eye(order)
    return np.linalg.solve(matrices, sums[:, 1:, None])[..., 0].astype(float)


def separation(values: Floats, labels: Indices) -> Callable[[list[int]], float]:
    """Return Fisher's criterion as a function of the columns used."""
    noise = rules.residuals(values, labels)
    within = noise.T @ noise / len(noise) + 1e-6 * np.eye(values.shape[1])
    between = np.cov(rules.class_means(values, labels).T)

    def criterion(columns: list[int]) -> float:
        part = np.ix_(columns, columns)
        return float(np.trace(np.linalg.solve(within[part], between[part])))

    return criterion


def sffs(criterion: Callable[[list[int]], float], candidates: int, count: int) -> list[int]:
    """Sequential forward floating search: add the best, then drop any while that sets a record."""
    chosen: list[int] = []
    records: dict[int, tuple[float, list[int]]] = {}

    def take(choices: list[list[int]]) -> bool:
        best = max((criterion(choice), choice) for choice in choices)
        if better := best[0] > records.get(len(best[1]), (-np.inf,))[0]:
            records[len(best[1])] = best
        return better

    while len(chosen) < min(count, candidates):
        take([sorted([*chosen, n]) for n in range(candidates) if n not in chosen])
        chosen = records[len(chosen) + 1][1]
        while len(chosen) > 2 and take([[k for k in chosen if k != n] for n in chosen]):
            chosen = records[len(chosen) - 1][1]
    return chosen

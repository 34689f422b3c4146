"""FuRIA: its cost beside the paper's method, its accuracy on set IV, and planted sources."""

import multiprocessing
import resource
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from common import DATA, table
from scipy import signal
from scipy.io import loadmat
from sklearn.model_selection import RepeatedStratifiedKFold, cross_validate

from mubeta import Decoder, FuRIA
from mubeta.base import head
from mubeta.furia import sources
from mubeta.furia.bands import Filters
from mubeta_hil.wearer.head import electrodes, lead_field

RATE_HZ, WINDOW_S, START = 100, (0.25, 0.5), 25
FREQUENCIES, PERMUTATIONS = 43, 1000
SLICE_VOXELS, SLICE_PERMUTATIONS = 400, 200
PLANTED = {"C3": (9, 13), "C4": (18, 24), "Cz": (20, 26), "CP3": (14, 18), "FC4": (26, 30)}


def set_iv() -> tuple[np.ndarray, np.ndarray, list[str]]:
    """Return the training trials alone."""
    file = loadmat(DATA / "bcic2_iv" / "sp1s_aa.mat", simplify_cells=True)
    return file["x_train"].T.astype(float), file["y_train"], list(file["clab"])


def one_fit(copies: int, **settings: float) -> tuple[float, float]:
    """Return CPU seconds and the process's peak memory in MB. Copies get a little noise."""
    X, y, channels = set_iv()
    X, y = np.tile(X, (copies, 1, 1)), np.tile(y, copies)
    X[316:] += np.random.default_rng(0).normal(0, 1, X[316:].shape)
    head.positions(channels)  # loads MNE's montage, which is no part of a fit
    began = time.process_time()
    FuRIA(RATE_HZ, channels, WINDOW_S, **settings).fit(X, y)
    return time.process_time() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def alone(copies: int, **settings: float) -> tuple[float, float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(one_fit, copies, **settings).result()


def papers_first_step() -> tuple[float, int]:
    """Time m' Q m at every sample, then a t-test for each shuffle, on a slice. Scale it up.

    Both are NumPy calls over whole arrays, with no Python loop over samples or trials.
    """
    X, y, channels = set_iv()
    packed = sources.sloreta(sources.spherical(tuple(channels), 8).leadfield, 1e-3)
    operators = [sources.unpack(operator) for operator in packed[:SLICE_VOXELS]]
    filtered = Filters(RATE_HZ, 0.25, fir=False).narrow(20).apply(X)[..., START:]
    samples = filtered.transpose(0, 2, 1).reshape(-1, len(channels))
    began = time.process_time()
    density = [((samples @ operator) * samples).sum(axis=1) for operator in operators]
    activity = np.log(np.reshape(density, (SLICE_VOXELS, len(X), -1)).mean(axis=2)).T.copy()
    density_s, rng = time.process_time() - began, np.random.default_rng(0)
    began = time.process_time()
    for _ in range(SLICE_PERMUTATIONS):
        a, b = (activity[side] for left in [rng.permutation(y) == 0] for side in (left, ~left))
        error = np.sqrt(a.var(axis=0) / len(a) + b.var(axis=0) / len(b))
        np.abs((a.mean(axis=0) - b.mean(axis=0)) / error).max()
    shuffles_s = (time.process_time() - began) * PERMUTATIONS / SLICE_PERMUTATIONS
    return (density_s + shuffles_s) * FREQUENCIES * len(packed) / SLICE_VOXELS, len(packed)


def cost() -> None:
    paper_s, voxels = papers_first_step()
    fits = {
        "one fit (alpha 0.05, radius 1.75)": alone(1, alpha=0.05, radius=1.75),
        "a fit that chooses among 24 settings": alone(1),
    }
    tenfold_s, tenfold_mb = alone(10)
    usual_s, usual_mb = fits["a fit that chooses among 24 settings"]
    table(
        f"Set IV: {voxels} voxels, {FREQUENCIES} frequencies, {PERMUTATIONS} permutations",
        ["", "CPU s", "times faster", "peak MB"],
        [
            ["sample by sample, first step only (scaled)", f"{paper_s:.0f}", "1", "-"],
            *([name, s, f"{paper_s / s:.0f}", f"{mb:.0f}"] for name, (s, mb) in fits.items()),
        ],
    )
    table(
        "Ten times the trials, clustering included",
        ["time", "peak memory"],
        [[f"{tenfold_s / usual_s:.1f}×", f"{tenfold_mb / usual_mb:.1f}×"]],
    )


def accuracy() -> None:
    X, y, channels = set_iv()
    decoder = Decoder(RATE_HZ, channels, WINDOW_S, recipe="furia")
    folds = RepeatedStratifiedKFold(n_splits=5, n_repeats=2, random_state=1)
    crossed = cross_validate(decoder, X, y, cv=folds, return_estimator=True)
    features = np.mean([len(fitted.feature_names_) for fitted in crossed["estimator"]])
    table(
        "Set IV's 316 training trials, 2 × 5 folds (chance 50%)",
        ["accuracy", "features in a fold", "features from all the trials"],
        [
            [
                f"{crossed['test_score'].mean():.1%}",
                features,
                "; ".join(decoder.fit(X, y).feature_names_),
            ]
        ],
    )


def planted() -> None:
    """Double one dipole's rhythm in half the trials, on a homogeneous sphere that FuRIA lacks."""
    channels, rng, rows = set_iv()[2], np.random.default_rng(0), []
    for name, band_hz in PLANTED.items():
        X, y = rng.permutation(set_iv()[0]), np.arange(316) % 2
        above = electrodes([name])
        field = lead_field(electrodes(channels), 0.65 * above, above)
        sos = signal.butter(4, band_hz, "band", fs=RATE_HZ, output="sos")
        rhythm = signal.sosfiltfilt(sos, rng.normal(size=(316, 250)))[:, None, 100:150]
        X += field / field.max() * rhythm / rhythm.std() * 3 * (1 + y)[:, None, None]
        region = FuRIA(RATE_HZ, channels, WINDOW_S, alpha=0.05, radius=2).fit(X, y).regions_[0]
        cosine = region.centre_mm @ above[0] / np.linalg.norm(region.centre_mm)
        degrees = f"{np.degrees(np.arccos(cosine)):.0f}°"
        rows.append([f"under {name}, {band_hz[0]}-{band_hz[1]} Hz", region.name, degrees])
    table("A simulated source added to set IV's EEG", ["planted", "found", "off by"], rows)


if __name__ == "__main__":
    cost()
    accuracy()
    planted()

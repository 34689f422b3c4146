"""A whole FuRIA fit: survey the trials, choose alpha and the radius, and build the regions."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from mubeta.base import head
from mubeta.base.trials import Trials
from mubeta.furia import sources
from mubeta.furia.bands import Filters
from mubeta.furia.regions import Region, clusters
from mubeta.furia.settings import Fuzzy, Settings
from mubeta.furia.survey import Survey, survey
from mubeta_edge.base.errors import InputError

# After average referencing, four electrodes give every voxel the same Q, and five barely differ.
FEWEST_ELECTRODES = 6
_ENOUGH_TO_LOCALISE = 16
_SIGNIFICANT = 0.05


@dataclass(frozen=True)
class Candidate:
    """One pair of settings, and how it fared in cross-validation on the training trials."""

    alpha: float
    radius: float
    features: int
    accuracy: float
    """The mean over the classes."""

    @property
    def merit(self) -> float:
        """2A - N (equation 15): a further feature must buy half a point of accuracy."""
        return 200 * self.accuracy - self.features


@dataclass(frozen=True)
class Learnt:
    regions: tuple[Region, ...]
    candidates: tuple[Candidate, ...]
    """The chosen one first."""
    significant: bool
    warnings: tuple[str, ...]
    """What went wrong, in plain words."""
    caveat: str
    """How far to trust the regions' places."""


def learn(trials: Trials, settings: Settings) -> Learnt:
    """Find the regions and bands that tell the trials' classes apart."""
    usable, warnings = _electrodes(trials, settings)
    channels = tuple(np.array(trials.channels)[usable].tolist())
    if not usable.all():
        trials = replace(trials, samples_uv=trials.samples_uv[:, usable], channels=channels)
    if settings.forward is None:
        model = sources.spherical(channels, settings.voxel_mm)
    else:
        model = sources.from_file(settings.forward, channels)
    filters = Filters(trials.rate_hz, trials.window_s, settings.fir)
    found = survey(
        trials,
        filters,
        _frequencies(settings, trials.rate_hz),
        model.voxels,
        sources.sloreta(model.leadfield, settings.regularisation),
        settings.permutations,
        np.random.default_rng(settings.seed),
    )

    best_p = float(found.whole.p.min())
    alphas = [alpha for alpha in settings.alpha if alpha >= best_p] or [max(settings.alpha)]
    tried = [_try(found, *pair, settings.fuzzy) for pair in product(alphas, settings.radius)]
    # Each mental state comes from at least one region, so fewer are a last resort.
    classes = found.labels.max() + 1
    tried.sort(key=lambda candidate: (candidate.features < classes, -candidate.merit))
    chosen = clusters(found, found.whole, tried[0].alpha, tried[0].radius, settings.fuzzy)
    regions = [cluster.region(found, trials, filters) for cluster in chosen]

    significant = best_p <= min(_SIGNIFICANT, max(settings.alpha))
    if not significant:
        warnings.append(
            f"FuRIA found nothing significant: no place and frequency differs between the classes "
            f"by more than chance would give (best p = {best_p:.2g}). Its regions are only the "
            f"strongest there were, and may be noise. Record more trials, or try the recipe auto."
        )
    spread = np.eye(len(usable))[usable]
    return Learnt(
        tuple(replace(r, weights=r.weights @ spread, pattern=r.pattern @ spread) for r in regions),
        tuple(tried),
        significant,
        tuple(warnings),
        _caveat(len(channels), settings),
    )


def _try(found: Survey, alpha: float, radius: float, fuzzy: Fuzzy) -> Candidate:
    """Score settings on trials that had no say in the regions, the widths or the classifier."""
    guesses = np.empty_like(found.labels)
    for fold in found.folds:
        own = clusters(found, fold, alpha, radius, fuzzy)
        features = np.column_stack([cluster.feature(found, fold) for cluster in own])
        guesses[~fold.taken] = _discriminate(features, found.labels, fold.taken)
    recalls = np.bincount(found.labels, guesses == found.labels) / np.bincount(found.labels)
    count = len(clusters(found, found.whole, alpha, radius, fuzzy))
    return Candidate(alpha, radius, count, float(recalls.mean()))


def _discriminate(features: np.ndarray, labels: np.ndarray, taken: np.ndarray) -> np.ndarray:
    """Label the trials left out, by a linear discriminant with equal priors fitted on the rest."""
    means = np.array([features[taken & (labels == k)].mean(axis=0) for k in np.unique(labels)])
    residuals = (features - means[labels])[taken].astype(float)
    precision = np.linalg.inv(
        residuals.T @ residuals / len(residuals) + 1e-4 * np.eye(len(means.T))
    )
    offsets = features[~taken, None] - means
    return np.sum(offsets @ precision * offsets, axis=2).argmin(axis=1)


def _electrodes(trials: Trials, settings: Settings) -> tuple[np.ndarray, list[str]]:
    """Return a mask of the channels that say something about their own place on the head."""
    unplaced = head.unplaced(trials.channels) if settings.forward is None else []
    if unplaced:
        raise InputError(
            f"FuRIA must know where each electrode is, and there is no known position for "
            f"{', '.join(unplaced)}. Give them 10-10 names such as C3, leave them out, supply a "
            f"forward solution that has them, or use the recipe auto"
        )
    usable, warnings = np.ones(len(trials.channels), bool), []
    seen: dict[int, str] = {}
    for index, name in enumerate(trials.channels):
        samples = trials.samples_uv[:, index]
        first = seen.setdefault(hash(samples.tobytes()), name)
        flat = np.median(np.ptp(samples, axis=1)) == 0
        if flat or first != name:
            usable[index] = False
            warnings.append(
                f"FuRIA left out {name}, which {'is flat' if flat else f'repeats {first}'}."
            )
    if usable.sum() < FEWEST_ELECTRODES:
        raise InputError(
            f"too few electrodes for FuRIA: it needs at least {FEWEST_ELECTRODES} that work, to "
            f"tell one part of the brain from another, and has {usable.sum()}. "
            f"Add electrodes or use the recipe auto"
        )
    return usable, warnings


def _frequencies(settings: Settings, rate_hz: float) -> np.ndarray:
    lowest_hz, highest_hz = settings.frequencies
    frequencies_hz = np.arange(lowest_hz, min(highest_hz, 0.49 * rate_hz - 1) + 1e-6)
    if not 0 < len(frequencies_hz) <= 200:
        raise InputError(
            f"frequencies must start below half the rate of {rate_hz:g} Hz and span under 200 Hz"
        )
    return frequencies_hz


def _caveat(electrodes: int, settings: Settings) -> str:
    model = "a standard round head" if settings.forward is None else "the given head model"
    trust = "only a rough guide" if electrodes < _ENOUGH_TO_LOCALISE else "approximate"
    return f"Regions were estimated from {electrodes} electrodes on {model}: places are {trust}."

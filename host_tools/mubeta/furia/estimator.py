"""FuRIA as a scikit-learn transformer."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from mubeta.base.trials import Floats
from mubeta.furia.regions import distinct_names
from mubeta.furia.search import learn
from mubeta.furia.settings import Fuzzy, Settings
from mubeta.recordings.epochs import as_trials, labels_of, later_trials, wrong_unit


class FuRIA(TransformerMixin, BaseEstimator):
    """Features that are the activity in fuzzy regions of the brain and fuzzy frequency bands.

    A feature is log(mean(m' Q m)) over the window, where m is the band-passed EEG and Q is the sum
    of the voxels' sLORETA operators, each weighted by its membership of the region (Lotte, Lécuyer
    and Arnaldi, IEEE Transactions on Signal Processing 57(8), 2009).

    X is MNE Epochs, or an array shaped (trials, channels, samples) in microvolts. With Epochs, `y`
    defaults to their event codes.

    Parameters
    ----------
    sfreq : samples a second. Epochs need none.
    channels : 10-05 names, or the names in `forward`. At least six. Of Epochs, those to use: by
        default, the EEG not marked bad.
    window : (start, stop) in seconds from a trial's first sample; all of it by default. Earlier
        samples settle the filters.
    frequencies : the lowest and highest frequency to test, in steps of 1 Hz.
    alpha : the significance level, or several to choose from.
    radius : the mean shift's radius (the paper's H), or several. Larger gives fewer regions.
    fuzzy : which sets are fuzzy: "none", "space", "frequency" or "both".
    fir : FIR bands in place of IIR.
    regularisation : sLORETA's, as a share of the leadfield's mean eigenvalue.
    permutations : shuffles of the labels in the max-statistic test.
    voxel_mm : the spacing of the spherical head's voxels.
    forward : an MNE forward solution's file, in place of the spherical head.
    random_state : seeds the shuffles and the folds.

    Attributes
    ----------
    regions_ : one `Region` a feature, with `name`, `place`, `centre_mm`, `voxels_mm`,
        `membership`, `band`, `p_value` and the spatial filter `weights`.
    feature_names_ : the regions' names.
    candidates_ : each `alpha` and `radius` tried, with its number of `features` and its
        cross-validated `accuracy`. The first is the one chosen.
    significant_ : whether any voxel differs between the classes. If none does, `fit` warns.
    classes_ : the labels seen.
    """

    def __init__(
        self,
        sfreq: float | None = None,
        channels: Sequence[str] | None = None,
        window: tuple[float, float] | None = None,
        *,
        frequencies: tuple[float, float] = (3, 45),
        alpha: float | Sequence[float] = Settings.alpha,
        radius: float | Sequence[float] = Settings.radius,
        fuzzy: Fuzzy = Settings.fuzzy,
        fir: bool = Settings.fir,
        regularisation: float = Settings.regularisation,
        permutations: int = Settings.permutations,
        voxel_mm: float = 8,
        forward: str | Path | None = None,
        random_state: int | None = 0,
    ) -> None:
        self.sfreq = sfreq
        self.channels = channels
        self.window = window
        self.frequencies = frequencies
        self.alpha = alpha
        self.radius = radius
        self.fuzzy = fuzzy
        self.fir = fir
        self.regularisation = regularisation
        self.permutations = permutations
        self.voxel_mm = voxel_mm
        self.forward = forward
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        """Find the regions and bands that tell the classes apart."""
        settings = Settings(
            self.frequencies,
            self.voxel_mm,
            tuple(np.ravel(self.alpha).tolist()),
            tuple(np.ravel(self.radius).tolist()),
            self.fuzzy,
            self.fir,
            self.regularisation,
            self.permutations,
            None if self.forward is None else Path(self.forward),
            self.random_state,
        )
        trials, classes, seen = as_trials(
            X, labels_of(X, y), self.sfreq, self.channels, self.window
        )
        learnt = learn(trials, settings)
        # Another unit only shifts the features, as long as `transform` is given the same.
        for message in filter(None, (wrong_unit(seen), *learnt.warnings)):
            warnings.warn(message, stacklevel=2)
        self.classes_, self._seen = classes, seen
        self.regions_ = learnt.regions
        self.feature_names_ = distinct_names(learnt.regions)
        self.candidates_ = learnt.candidates
        self.significant_ = learnt.significant
        return self

    def transform(self, X: ArrayLike) -> Floats:
        """Return the log of each region's activity, shaped (trials, regions)."""
        check_is_fitted(self)
        trials = later_trials(X, self)
        activity = [
            np.einsum("nab,ab->n", trials.covariances(r.band), r.weights.T @ r.weights)
            for r in self.regions_
        ]
        return np.log(np.maximum(np.column_stack(activity), 1e-20))

    def get_feature_names_out(self, input_features: object = None) -> NDArray[Any]:
        check_is_fitted(self)
        return np.array(self.feature_names_, object)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        tags.target_tags.required = True
        return tags

"""Any recipe as a scikit-learn classifier of cue-locked trials."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from mubeta.base.trials import Floats
from mubeta.recordings.epochs import as_trials, labels_of, later_trials, wrong_unit
from mubeta.training.chiu import with_label
from mubeta.training.cued import fit_cued, scores_of
from mubeta.training.design import RecipeOptions
from mubeta_edge.base.errors import InputError
from mubeta_edge.decoding.decision import IDLE, SCORE_ONE
from mubeta_edge.decoding.model import MAX_COMMANDS, MAX_COST_Q16


class Decoder(ClassifierMixin, BaseEstimator):
    """Learn features and fuzzy rules from trials, and predict with the edge's integer code.

    X is MNE Epochs, or an array shaped (trials, channels, samples) in microvolts, in the order
    recorded. With Epochs, `y` defaults to their event codes.

    Parameters
    ----------
    sfreq : samples a second. Epochs need none.
    channels : the names of X's rows. Of Epochs, those to use: by default, the EEG not marked bad.
    window : (start, stop) in seconds from a trial's first sample. Earlier samples settle the
        filters, and later ones are never read. By default, the whole trial.
    recipe : "auto", "bandpower", "csp" or "furia".
    recentre : follow slow drift from one trial to the next within a call of `predict`. It is
        causal and uses no labels. Turn it off if the trials are sorted by class.
    reject_label : the label of the reject class. Trials in `y` with it teach what idle looks
        like, and `predict` also gives it to trials unlike any class. None rejects nothing.
    random_state : the seed of the recipes that draw at random.

    Attributes
    ----------
    classes_ : the labels in `y`.
    feature_names_ : each feature's band and place.
    """

    def __init__(
        self,
        sfreq: float | None = None,
        channels: Sequence[str] | None = None,
        window: tuple[float, float] | None = None,
        recipe: str = "auto",
        recentre: bool = True,
        reject_label: Any = None,
        random_state: int = 0,
    ) -> None:
        self.sfreq = sfreq
        self.channels = channels
        self.window = window
        self.recipe = recipe
        self.recentre = recentre
        self.reject_label = reject_label
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        trials, self.classes_, self._seen = as_trials(
            X, labels_of(X, y), self.sfreq, self.channels, self.window
        )
        if trials.rate_hz < 80:
            raise InputError(f"the beta rhythm needs sfreq of at least 80, not {trials.rate_hz:g}")
        if why := wrong_unit(self._seen):
            raise InputError(why)
        idle = np.array([label == self.reject_label for label in self.classes_.tolist()])
        if len(idle) < 2 or (~idle).sum() > MAX_COMMANDS or np.bincount(trials.labels).min() < 2:
            raise InputError(
                f"y needs two or more classes, at most {MAX_COMMANDS} besides reject_label, "
                "and two or more trials of each"
            )
        # The rules number the reject class 0, whether or not any trial shows it.
        self._columns = np.where(idle, 0, np.cumsum(~idle))
        names = [
            f"'{name}'" if name == IDLE else name
            for name in np.array(trials.classes)[~idle].tolist()
        ]
        trials = replace(
            trials,
            labels=self._columns[trials.labels] - (not idle.any()),
            classes=(IDLE, *names) if idle.any() else tuple(names),
        )
        options = RecipeOptions(self.random_state)
        _, self._front, self._fis = fit_cued(trials, self.recipe, options, self.recentre)
        if self.reject_label is None:
            self._fis = replace(self._fis, reject_cost_q16=MAX_COST_Q16)
        self.feature_names_ = [feature.name for feature in self._front.features]
        return self

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        scores = self._scores(X)
        if self.reject_label is None:
            return self.classes_[scores[:, self._columns].argmax(axis=1)]
        winners = scores[:, [*self._columns, 0]].argmax(axis=1)
        return with_label(self.classes_, self.reject_label)[winners]

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Return the shares of the score among `classes_`. They are not calibrated."""
        scores = self._scores(X)[:, self._columns] / SCORE_ONE + 1e-12
        return scores / scores.sum(axis=1, keepdims=True)

    def score(
        self, X: ArrayLike, y: ArrayLike | None = None, sample_weight: ArrayLike | None = None
    ) -> float:
        """Return the share of trials that `predict` gets right."""
        return super().score(X, labels_of(X, y), sample_weight)

    def _scores(self, X: ArrayLike) -> NDArray[np.int64]:
        check_is_fitted(self, "feature_names_")
        return scores_of(self._front, self._fis, later_trials(X, self))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        return tags

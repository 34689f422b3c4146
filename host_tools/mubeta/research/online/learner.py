"""Jylänki's online learner (2006, chapter 2). It runs on the host only."""

from collections import deque

import numpy as np
from numpy.typing import ArrayLike

from mubeta.base.trials import Floats
from mubeta.evaluation.metrics import bits_per_trial
from mubeta.research.online import alignment, features
from mubeta.research.online.discriminant import Discriminant
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.settings import check_range

FEWEST_TRIALS = 5
"""Of each class."""
_TRIAL_S = (0.3, 10)
_MOST_CHANNELS = 128


class OnlineLearner:
    """Tells two classes apart, and is trained again after every trial.

    A trial is microvolts shaped (channels, samples), cut at the same time from each cue. `memory`
    trials of each class are kept. With `jitter_s`, a trial may be moved that far to match the
    others' slow potential.
    """

    def __init__(
        self,
        rate_hz: float,
        classes: tuple[str, str] = ("left", "right"),
        memory: int = 200,
        jitter_s: float = 0.0,
    ) -> None:
        check_range("rate_hz", rate_hz, 80, 16000)
        check_range("memory", memory, FEWEST_TRIALS, 1000)
        check_range("jitter_s", jitter_s, 0, 0.5)
        if not len(classes) == len(set(classes)) == 2:
            raise InputError("the online learner takes exactly two classes")
        self.rate_hz, self.classes = rate_hz, classes
        self.confusion = np.zeros((2, 2), np.int64)
        """Cued class by predicted class, over the trials learnt since it was `ready`."""
        self._most_lag = round(jitter_s / features.BIN_S)
        self._memory = [deque[Floats](maxlen=memory) for _ in classes]
        self._shape: tuple[int, ...] | None = None

    @property
    def ready(self) -> bool:
        return min(map(len, self._memory)) >= FEWEST_TRIALS

    def predict(self, trial_uv: ArrayLike) -> float:
        """Return the probability of the second class: 0.5 until it is `ready`."""
        return self._probability(self._courses(trial_uv))

    def learn(self, trial_uv: ArrayLike, name: str) -> float:
        """Predict the trial, then learn that it was of class `name`. Return the prediction."""
        if name not in self.classes:
            raise InputError(f"the learner knows {' and '.join(self.classes)}, not {name!r}")
        courses, label = self._courses(trial_uv), self.classes.index(name)
        probability = self._probability(courses)
        self.confusion[label, int(probability > 0.5)] += self.ready
        self._shape = np.shape(trial_uv)
        self._memory[label].append(courses)
        if self.ready:
            self._retrain()
        return probability

    def bits_per_min(self, trial_s: float) -> float:
        """Return the bit rate so far, were a trial to come every `trial_s`."""
        return bit_rate(self.confusion, trial_s)

    def _courses(self, trial_uv: ArrayLike) -> Floats:
        trial = np.asarray(trial_uv, float)
        if trial.ndim != 2 or trial.shape != (self._shape or trial.shape):
            wanted = self._shape or "(channels, samples)"
            raise InputError(f"a trial must be shaped {wanted}, not {trial.shape}")
        check_range("a trial's channels", len(trial), 1, _MOST_CHANNELS)
        check_range("a trial's seconds", trial.shape[1] / self.rate_hz, *_TRIAL_S)
        if not np.isfinite(trial).all():
            raise InputError("the trial holds NaN or infinity; leave it out")
        return features.time_courses(trial, self.rate_hz)

    def _probability(self, courses: Floats) -> float:
        if not self.ready:
            return 0.5
        trials = courses[None]
        if self._most_lag:
            lags = alignment.best_lags(trials[:, 0], self._template, self._most_lag)
            trials = alignment.shifted(trials, lags)
        return float(self._discriminant.probability(self._features(trials))[0])

    def _retrain(self) -> None:
        trials = np.array([*self._memory[0], *self._memory[1]])
        labels = np.repeat([0, 1], [len(own) for own in self._memory])
        if self._most_lag:
            lags, self._template = alignment.align(trials[:, 0], self._most_lag)
            trials = alignment.shifted(trials, lags)
        self._windows, merit = features.select(trials, labels)
        self._discriminant = Discriminant(self._features(trials), labels, merit.ravel())

    def _features(self, trials: Floats) -> Floats:
        return features.averages(trials, self._windows).reshape(len(trials), -1)


def bit_rate(confusion: ArrayLike, trial_s: float) -> float:
    """Return bits a minute if every class is asked for as often (the paper's equation 2.42)."""
    counts = np.asarray(confusion, float)
    totals = counts.sum(axis=1, keepdims=True)
    return bits_per_trial(counts / totals) * 60 / trial_s if totals.all() else 0.0

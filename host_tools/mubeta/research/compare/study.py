"""Every entry on every held-out part. Features and settings are chosen inside each fold."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from mubeta.base.parallel import Progress, each
from mubeta.base.trials import Floats, Indices
from mubeta.evaluation.metrics import imagining
from mubeta.evaluation.trace import Trace, trace
from mubeta.recordings.recording import Recording
from mubeta.research.compare import features, outliers
from mubeta.research.compare.families import FAMILIES, Classifier, balanced
from mubeta.research.compare.options import Verdicts, every_option, reject_class
from mubeta.research.compare.scoring import Score, score
from mubeta.research.online.learner import OnlineLearner
from mubeta.training.calibration import Calibration, Fold, calibration
from mubeta.training.fit import fit
from mubeta.training.recipes import recipe_named
from mubeta.training.train import Options, prepare
from mubeta_edge.base.errors import InputError

Results = dict[str, Any]

LONGEST_MIN = 180
_ONLINE_TRIAL_S = 2.0
_JITTER_S = 0.2


class Entry(NamedTuple):
    reject: str
    classifier: str
    features: str


class _Part(NamedTuple):
    scores: dict[Entry, Score]
    error_curves: dict[str, Floats]


def study(
    recordings: Sequence[Recording], options: Options, progress: Progress | None = None
) -> Results:
    """Return plain data. A figure is a list with one value for each held-out part."""
    recipe_named(options.recipe)
    if sum(recording.duration_s for recording in recordings) > 60 * LONGEST_MIN:
        raise InputError(f"compare takes up to {LONGEST_MIN} minutes of signal; give fewer runs")
    runs, notes = prepare(recordings, options)
    data = calibration(runs)
    if len(data.classes) < 3:
        raise InputError("with one command there is little to compare; give cues of two or more")
    folds, kind = data.folds()
    found = each(_part, [(data, options, fold) for fold in folds], options.jobs, progress)
    if not (parts := [part for part in found if part]):
        raise InputError("no held-out part has both clean cues and clean idle time; record more")
    curves = {name: [part.error_curves[name] for part in parts] for name in FAMILIES}
    return {
        "classes": list(data.classes),
        "recipe": options.recipe,
        "simulated": any(run.simulated for run in runs),
        "held_out": kind,
        "notes": notes,
        "entries": [
            _entry(key, [part.scores[key] for part in parts], options) for key in parts[0].scores
        ],
        "outliers": {
            "rejected": _plain(outliers.REJECTED),
            "errors": {name: _plain(np.mean(own, axis=0)) for name, own in curves.items()},
        },
        "online": [_online(data, s) for s in (0, _JITTER_S)] if len(data.classes) == 3 else [],
    }


def _part(data: Calibration, options: Options, fold: Fold) -> _Part | None:
    _, front, fis = fit(data, options.recipe, options, fold)
    traces = [trace(front, fis, run) for run in data.runs]
    labels = np.concatenate(data.frames(traces, data.learnable(fold)))
    truth = np.concatenate([_truth(own, n, fold) for n, own in enumerate(traces)])
    learnt, tested = labels >= 0, truth >= 0
    clean = np.concatenate([own.clean for own in traces])[tested]
    labels, truth = labels[learnt], truth[tested]
    if not 0 < np.count_nonzero(truth[clean]) < clean.sum():
        return None
    if np.bincount(labels, minlength=len(data.classes)).min() < 3:
        raise InputError("one class has almost no clean signal to learn from; record longer cues")

    def split(parts: list[Any]) -> tuple[Floats, Floats]:
        values = np.concatenate(parts)
        return values[learnt], values[tested]

    known, new = split([own.axes / 2**16 for own in traces])

    def verdicts() -> Iterator[tuple[Entry, Verdicts]]:
        for family in FAMILIES:
            for reject, own in every_option(family, known, labels, new):
                yield Entry(reject, family, options.recipe), own
        bands, new_bands = split([features.narrow_bands(run, front.hop) for run in data.runs])
        rows = balanced(labels).ravel()
        criterion = features.separation(bands[rows], labels[rows])
        best = features.sffs(criterion, bands.shape[1], features.SFFS_FEATURES)
        yield (
            Entry("class", "FIS", "sffs"),
            reject_class("FIS", bands[:, best], labels, new_bands[:, best]),
        )
        pairs = zip(data.runs, traces, strict=True)
        ar, new_ar = split([features.autoregressive(run, own.times_s) for run, own in pairs])
        yield Entry("class", "SVM", "ar"), reject_class("SVM", ar, labels, new_ar)

    with threadpool_limits(1):
        scores = {key: score(own, truth, clean, len(data.classes) - 1) for key, own in verdicts()}
        mixed = outliers.planted(new[clean & (truth > 0)], truth[clean & (truth > 0)])
        cued = known[labels > 0], labels[labels > 0]
        curves = {name: outliers.error_curve(Classifier(name, *cued), *mixed) for name in FAMILIES}
    return _Part(scores, curves)


def _truth(own: Trace, run: int, fold: Fold) -> Indices:
    """Label the held-out decisions as `mubeta evaluate` does, and the rest -1."""
    labels, truth = np.where(own.idle(), 0, -1), np.full(len(own.times_s), -1)
    for cue, rows in zip(own.cues, imagining(own), strict=True):
        labels[rows] = own.classes.index(cue.name)
    for span in (span for span in fold if span.run == run):
        rows = own.rows(span.start_s, span.stop_s)
        truth[rows] = labels[rows]
    return truth


def _entry(entry: Entry, scores: list[Score], options: Options) -> dict[str, Any]:
    found = {
        name: _plain(own)
        for name, own in zip(Score._fields, zip(*scores, strict=True), strict=True)
    }
    deployable = entry.classifier == "FIS" and entry.features == options.recipe
    roc = _plain(np.mean(found["roc"], axis=0))
    return {**entry._asdict(), "deployable": deployable, **found, "roc": roc}


def _online(data: Calibration, jitter_s: float) -> dict[str, Any]:
    """Give the online learner the first seconds of each cue, in the order they were recorded."""
    rate_hz = data.runs[0].rate_hz
    learner = OnlineLearner(rate_hz, (data.classes[1], data.classes[2]), jitter_s=jitter_s)
    length = round(_ONLINE_TRIAL_S * rate_hz)
    for run in data.runs:
        measured = ~run.missing()
        for cue in run.events:
            samples = slice(start := round(cue.onset_s * rate_hz), start + length)
            if measured[samples].sum() == length:
                learner.learn(run.samples_uv[:, samples], cue.name)
    cues = sum(len(run.events) for run in data.runs)
    every_s = sum(run.duration_s for run in data.runs if run.events) / cues
    return {
        "jitter_s": jitter_s,
        "confusion": learner.confusion.tolist(),
        "bits_per_min": round(learner.bits_per_min(every_s), 2),
    }


def _plain(values: Any) -> list[Any]:
    return np.round(values, 4).tolist()

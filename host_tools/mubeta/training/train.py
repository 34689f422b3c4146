"""From labelled recordings to a graded model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mubeta.base.parallel import Progress, each
from mubeta.evaluation.clench import only_clenches, stop_figures, without_clenches
from mubeta.evaluation.evaluate import digest, traces_of, trained_on
from mubeta.evaluation.figures import clench_stop, figures
from mubeta.evaluation.grade import grade_of
from mubeta.evaluation.picking import picking_of
from mubeta.evaluation.replay import conform
from mubeta.evaluation.splice import Stretch
from mubeta.evaluation.trace import Trace, trace
from mubeta.recordings.labels import classes_of
from mubeta.recordings.quality import keep_sound
from mubeta.recordings.recording import Recording
from mubeta.training.calibration import Calibration, Fold, calibration
from mubeta.training.design import Design, RecipeOptions
from mubeta.training.fit import Fit, fit
from mubeta.training.guide import HeldOut, fit_guide
from mubeta.training.population import CLASSES
from mubeta.training.recipes import CLENCH, SWITCH, clench, recipe_named, switch
from mubeta.training.reject import REJECTS, rejecting
from mubeta.training.spatial import over_motor_cortex
from mubeta.training.starter import starter
from mubeta.training.threshold import FALSE_PER_MIN, OperatingPoint, choose_trigger, operating_point
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.settings import check_range
from mubeta_edge.decoding.decision import IDLE, JAW
from mubeta_edge.decoding.model import MAX_SIGNALS, Model, Trigger

_FEW_CUES = 20
_MANY_CHANNELS = 24
_MOST_CHANNELS = MAX_SIGNALS // 4
_SHORTEST_RUN_S = 3


@dataclass(frozen=True)
class Options(RecipeOptions):
    recipe: str = "auto"
    rate_hz: float | None = None
    """The headset's. By default, the first recording's."""
    false_per_min: float | None = None
    """By default, the budget of 1 or less that earns the best grade."""
    all_channels: bool = False
    """Of a large montage, use more than the strip over the motor cortex."""
    jobs: int = 1
    reject: str = "class"
    round_s: float | None = None
    """Of guided choice. By default, the quickest on held-out runs."""

    def __post_init__(self) -> None:
        check_range("--seed", self.seed, 0, 2**63)
        if self.false_per_min is not None:
            check_range("--false-per-min", self.false_per_min, 0.001, 10)
        if self.round_s is not None:
            check_range("--round-seconds", self.round_s, 1, 8)
        if self.rate_hz is not None:
            check_range("--rate", self.rate_hz, 80, 16000)
        if self.recipe != "furia" and (self.forward or self.fir):
            raise InputError("--forward and --fir belong to --recipe furia")
        if self.reject not in REJECTS:
            raise InputError(f"--reject is one of {', '.join(REJECTS)}, not {self.reject[:40]!r}")
        if self.recipe in (SWITCH, CLENCH) and self.reject != "class":
            raise InputError(
                f"the {self.recipe} has one threshold and no other way; leave out --reject"
            )


def train(
    recordings: Sequence[Recording],
    options: Options | None = None,
    progress: Progress | None = None,
) -> Model:
    """Learn from all the recordings. The trigger, figures and grade come from held-out parts."""
    options = options or Options()
    if options.recipe == SWITCH:
        return _switch(recordings[:1], recordings[1:], options)
    if options.recipe == CLENCH:
        return _clench(recordings, options, progress)
    recipe_named(options.recipe)
    runs, notes = prepare(recordings, options)
    data = calibration(runs)
    cues = np.unique(data.trials.groups[data.trials.labels > 0])
    options = replace(options, few_cues=len(cues) < _FEW_CUES)
    folds, kind = data.folds()
    rounds = [(data, options, fold) for fold in [(), *folds]]
    results = each(_round, rounds, options.jobs, progress)
    held_out = [own for _, traces in results for own in traces]
    if data.spoilt_share >= 0.005:
        notes.append(f"Left out {data.spoilt_share:.0%} of the signal, for gaps and artefacts.")
    if kind == "blocks":
        notes.append(
            "No whole run could be held out, so blocks of cues were. That hides how the signal "
            "changes between runs, so the figures may flatter."
        )
    point = operating_point(held_out, options.false_per_min)
    model = judged(
        _model(runs, results[0][0], point.trigger, options, notes), held_out, point, kind
    )
    unseen = [
        HeldOut(found.front, found.fis, [Stretch(runs[s.run], s.start_s, s.stop_s) for s in fold])
        for (found, _), fold in zip(results[1:], folds, strict=True)
    ]
    guide, picking = fit_guide(model.front, model.fis, unseen, options.round_s, options.few_cues)
    model = replace(model, guide=guide, figures=model.figures | picking)
    if options.recipe == "auto" and options.few_cues:
        model.about["notes"] += _beside_the_starter(model, runs, options)
    return model


def _beside_the_starter(model: Model, runs: Sequence[Recording], options: Options) -> list[str]:
    """A handful of cues can mislead even with the prior, so say if no calibration does better."""
    if not ({"C3", "C4"} <= set(model.channels) and model.classes == CLASSES):
        return []
    other = starter(model.channels, model.rate_hz, None, options.population)
    own_s, other_s = (
        f.get("pick_s", {}).get("value") for f in (model.figures, picking_of(other, runs))
    )
    if other_s is None or (own_s is not None and own_s <= other_s):
        return []
    return [
        f"On these few cues the starter is quicker, at about {other_s} s. Record more, or use that."
    ]


def sketch(recordings: Sequence[Recording], options: Options) -> Model:
    """Fit once and hold nothing out: a sixth of the work, for an ungraded model to practise on."""
    runs, notes = prepare(recordings, options)
    found = _round(calibration(runs), options, ())[0]
    traces = [trace(found.front, found.fis, run) for run in runs]
    trigger = choose_trigger(traces, options.false_per_min or FALSE_PER_MIN)
    return _model(runs, found, trigger, options, notes)


def grade(
    model: Model, recordings: Sequence[Recording], false_per_min: float | None = None
) -> Model:
    """Set a finished model's trigger, figures and grade from recordings that are new to it."""
    if false_per_min is not None:
        check_range("--false-per-min", false_per_min, 0.001, 10)
    if seen := trained_on(model, recordings):
        raise InputError(
            f"the model was trained on {', '.join(seen)}, which cannot grade it; give other runs"
        )
    traces = traces_of(model, recordings)
    if not any(own.cues for own in traces) or not any(own.idle().any() for own in traces):
        raise InputError("grading needs both cues and idle time between them")
    if model.recipe == SWITCH:
        budget = false_per_min or FALSE_PER_MIN
        point = OperatingPoint(switch.tightened(traces, budget), budget)
    elif model.recipe == CLENCH:  # its levels are in its rules
        point = OperatingPoint(model.trigger, clench.FALSE_PER_MIN)
    else:
        point = operating_point(traces, false_per_min)
    model = replace(
        model,
        trigger=point.trigger,
        simulated=model.simulated or any(recording.simulated for recording in recordings),
    )
    model = judged(model, traces, point, "recordings")
    more = stop_figures(model, recordings) | picking_of(model, recordings)
    return replace(model, figures=model.figures | more)


def judged(model: Model, traces: Sequence[Trace], point: OperatingPoint, held_out: str) -> Model:
    """Return the model with the figures and grade that its trigger earns on held-out traces."""
    found = figures(traces, model.trigger, held_out != "recordings", point.searched)
    found |= {
        "held_out": held_out,
        "budget_per_min": point.false_per_min,
        "searched": point.searched,
    }
    return replace(model, figures=found, grade=grade_of(found))


def prepare(recordings: Sequence[Recording], options: Options) -> tuple[list[Recording], list[str]]:
    """Return the recordings at one rate and on the sound channels they share, with notes."""
    if not recordings:
        raise InputError("there is no recording to train on")
    for recording in recordings:
        if recording.duration_s < _SHORTEST_RUN_S:
            raise InputError(f"{recording.name} lasts under {_SHORTEST_RUN_S} s; leave it out")
    sound = keep_sound(recordings)
    channels = [name for name in sound[0].channels if all(name in r.channels for r in sound)]
    if not channels:
        raise InputError("the recordings have no channel in common; `mubeta info` lists them")
    notes = []
    given = dict.fromkeys(name for recording in recordings for name in recording.channels)
    if lost := [name for name in given if name not in channels]:
        notes.append(f"Left out {', '.join(lost)}: flat, railed or missing in some run.")
    strip = list(filter(over_motor_cortex, channels))
    wanted = options.all_channels or options.recipe == "furia"
    if len(channels) > _MANY_CHANNELS and len(strip) >= 8 and not wanted:
        channels = strip
        notes.append(
            f"Used the {len(strip)} electrodes over the motor cortex; --channels overrules."
        )
    if len(channels) > _MOST_CHANNELS:
        raise InputError(f"training takes up to {_MOST_CHANNELS} channels; choose with --channels")
    rate_hz = float(options.rate_hz or recordings[0].rate_hz)
    if min(rate_hz, *(recording.rate_hz for recording in recordings)) < 80:
        raise InputError("the beta rhythm needs recordings of at least 80 samples a second")
    if others := sorted({recording.rate_hz for recording in sound} - {rate_hz}):
        rates = ", ".join(f"{other:g}" for other in others)
        notes.append(f"Resampled from {rates} Hz to {rate_hz:g} Hz. --rate names the headset's.")
    runs = [conform(recording, rate_hz, channels) for recording in sound]
    digests = [digest(run) for run in runs]
    for n, run in enumerate(runs):
        if (first := digests.index(digests[n])) < n:
            raise InputError(
                f"{run.name} repeats {runs[first].name}, so it would be tested on itself; "
                "give each run once"
            )
    return runs, notes


def _switch(rest: Sequence[Recording], cued: Sequence[Recording], options: Options) -> Model:
    """Learn from rest alone. Any further runs set the trigger and the grade."""
    runs, notes = prepare(
        [conform(r, r.rate_hz, [switch.electrode(r.channels)]) for r in rest], options
    )
    commands = classes_of(cued)[1:]
    command = commands[0] if len(commands) == 1 else "feet"
    found, trigger = switch.fit_switch(runs[0], command, options.false_per_min or FALSE_PER_MIN)
    if cued:
        return grade(_model(runs, found, trigger, options, notes), cued, options.false_per_min)
    notes.append("Rest alone cannot grade a switch. For that, name runs with feet cues after it.")
    return _model(runs, found, trigger, options, notes)


def _clench(recordings: Sequence[Recording], options: Options, progress: Progress | None) -> Model:
    """Learn the clench alone; or, if other classes are cued too, beside the default's imagery."""
    runs, notes = prepare(recordings, options)
    budget, beside = options.false_per_min, bool(set(classes_of(runs)) - {IDLE, JAW})
    budget = budget if budget and not beside else clench.FALSE_PER_MIN
    own, held_out, said = clench.fit_clench([only_clenches(run) for run in runs], budget)
    if beside:
        others = [without_clenches(r) for r in runs if classes_of([r]) != (IDLE, JAW)]
        model = train(others, replace(options, recipe="auto"), progress)
        notes += [*model.about["notes"], "For the imagery, cued clenches count as gaps.", *said]
        about = {**model.about, "notes": notes, "trained_on": [digest(run) for run in runs]}
        found = {**model.figures, "clench_stop": clench_stop(held_out, own.trigger)}
        return replace(model, clench=own, about=about, figures=found)
    learnt = Fit(Design((), notes=tuple(said)), own.front, own.fis)
    model = _model(runs, learnt, own.trigger, options, notes)
    model = judged(model, held_out, OperatingPoint(own.trigger, budget), "blocks")
    model = replace(model, guide=clench.guide(held_out, own.trigger))
    # One level is all that a clench's decoder learns, so its own runs flatter it little.
    return replace(model, figures=model.figures | picking_of(model, runs))


def _model(
    runs: Sequence[Recording], found: Fit, trigger: Trigger, options: Options, notes: list[str]
) -> Model:
    design, front, fis = found
    about = {
        **design.about,
        "notes": [*notes, *design.notes],
        "seed": options.seed,
        "trained_on": [digest(run) for run in runs],
    }
    if options.reject != "class":
        about["reject"] = options.reject
    rate_hz, channels, simulated = runs[0].rate_hz, runs[0].channels, any(r.simulated for r in runs)
    return Model(
        rate_hz, channels, front, fis, trigger, options.recipe, "none", simulated, {}, about
    )


def _round(data: Calibration, options: Options, fold: Fold) -> tuple[Fit, list[Trace]]:
    """Fit without the fold, and see what that decoder makes of it."""
    found = rejecting(fit(data, options.recipe, options, fold), options.reject, data, fold)
    spans = (span for span in fold if span.start_s < span.stop_s)
    return found, [
        trace(found.front, found.fis, data.runs[span.run]).between(span.start_s, span.stop_s)
        for span in spans
    ]

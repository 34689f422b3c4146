"""From labelled recordings to a graded model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from mubeta.base.parallel import Progress, each
from mubeta.evaluation.evaluate import digest, traces_of, trained_on
from mubeta.evaluation.figures import figures
from mubeta.evaluation.grade import grade_of
from mubeta.evaluation.replay import conform
from mubeta.evaluation.trace import Trace, trace
from mubeta.recordings.labels import classes_of
from mubeta.recordings.quality import keep_sound
from mubeta.recordings.recording import Recording
from mubeta.training.calibration import Calibration, Fold, calibration
from mubeta.training.design import RecipeOptions
from mubeta.training.fit import Fit, fit
from mubeta.training.recipes import SWITCH, recipe_named, switch
from mubeta.training.reject import REJECTS, rejecting
from mubeta.training.spatial import over_motor_cortex
from mubeta.training.threshold import FALSE_PER_MIN, OperatingPoint, choose_trigger, operating_point
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.settings import check_range
from mubeta_edge.decoding.model import MAX_SIGNALS, Model, Trigger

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

    def __post_init__(self) -> None:
        check_range("--seed", self.seed, 0, 2**63)
        if self.false_per_min is not None:
            check_range("--false-per-min", self.false_per_min, 0.001, 10)
        if self.rate_hz is not None:
            check_range("--rate", self.rate_hz, 80, 16000)
        if self.recipe != "furia" and (self.forward or self.fir):
            raise InputError("--forward and --fir belong to --recipe furia")
        if self.reject not in REJECTS:
            raise InputError(f"--reject is one of {', '.join(REJECTS)}, not {self.reject[:40]!r}")
        if self.recipe == SWITCH and self.reject != "class":
            raise InputError("the switch has one threshold and no other way; leave out --reject")


def train(
    recordings: Sequence[Recording],
    options: Options | None = None,
    progress: Progress | None = None,
) -> Model:
    """Learn from all the recordings. The trigger, figures and grade come from held-out parts."""
    options = options or Options()
    if options.recipe == SWITCH:
        return _switch(recordings[:1], recordings[1:], options)
    recipe_named(options.recipe)
    runs, notes = prepare(recordings, options)
    data = calibration(runs)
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
    return judged(_model(runs, results[0][0], point.trigger, options, notes), held_out, point, kind)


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
    else:
        point = operating_point(traces, false_per_min)
    model = replace(
        model,
        trigger=point.trigger,
        simulated=model.simulated or any(recording.simulated for recording in recordings),
    )
    return judged(model, traces, point, "recordings")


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

"""Checks from the electrodes' wires to a subscriber."""

import statistics

import numpy as np
from numpy.typing import NDArray

from mubeta_edge.decoding.datapath.native import open_datapath
from mubeta_edge.decoding.model import Model
from mubeta_edge.decoding.pipeline import channel_order
from mubeta_edge.doctor.measure import Floats
from mubeta_hil.reference_model import MU_HZ
from mubeta_hil.rig import Rig
from mubeta_hil.rig.chain import Chain, open_chain, rig_model
from mubeta_hil.rig.model import MU_UV, OUTPUTS
from mubeta_hil.suite.baseline import cause, differences, load_baseline
from mubeta_hil.suite.front_end import CLOCK_ERROR, GAIN_ERROR
from mubeta_hil.suite.regression import Regression
from mubeta_hil.suite.sheet import Plot, Sheet
from mubeta_hil.suite.signals import decibels, sinc3
from mubeta_hil.wearer import Wearer

POWER_DB = 0.25
"""What DC removal takes from 10 Hz, and the ripple of a window of no whole number of cycles."""
DECIDING_S = 0.75
"""The longest that the model needs to fire on a drop: filter, window, evidence and dwell."""
PLAYBACK_ERROR = 0.05

_WAVE_HZ, _WAVE_S = 1000, 8


def check_band_power(rig: Rig, sheet: Sheet) -> None:
    """The edge's integer band power is the square of the amplitude sent, from 50 to 800 µV."""
    model, peaks_uv = rig_model(rig), MU_UV * 2.0 ** np.arange(-2, 3)
    powers_db = []
    for peak_uv in peaks_uv:
        for output in OUTPUTS.values():
            rig.sine(output, MU_HZ, peak_uv)
        counts = rig.capture(3).counts[:, channel_order(model, rig.rate_hz, rig.channels)]
        powers_db.append(_powers_db(model, counts)[16:].mean(axis=0))
    ideal_db = decibels(peaks_uv / MU_UV * sinc3(MU_HZ, rig.rate_hz))
    # The generator is less exact for the small amplitudes, so each has its own allowance.
    shares = GAIN_ERROR + np.array([rig.tolerance(peak_uv) for peak_uv in peaks_uv])
    over_db = np.array(powers_db).T - ideal_db
    errors_db = np.maximum(
        over_db - decibels(1 + shares), decibels((1 - shares).clip(0)) - over_db
    ).clip(0)
    sheet.figure("worst error", errors_db.max(axis=1), "dB", high=POWER_DB, labels=model.channels)
    sheet.notes.append(
        f"That is beyond what the chip's gain and the rig allow: {100 * shares[0]:.1f}% at "
        f"{peaks_uv[0]:g} µV, and {100 * shares[-1]:.1f}% at {peaks_uv[-1]:g} µV."
    )
    sent_db = decibels(peaks_uv / MU_UV)
    lines = {name: (sent_db, np.array(powers_db)[:, n]) for n, name in enumerate(model.channels)}
    sheet.plots.append(Plot("sent, dB over 200 µV", "band power, dB", lines, (sent_db, ideal_db)))


def check_commands(rig: Rig, sheet: Sheet) -> None:
    """A mu rhythm that drops gives its command once, and a steady one gives none."""
    with open_chain(rig) as chain:
        chain.hops(48)
        sheet.figure("commands on a steady rhythm", len(chain.intents), high=0)
        for command in OUTPUTS:
            judge_attempt(chain, command, sheet)
        sheet.plots.append(timeline(chain))


def check_latency(rig: Rig, sheet: Sheet) -> None:
    """From the order to the generator to the command at an MQTT subscriber, four times."""
    with open_chain(rig) as chain:
        delays_ms = [1000 * chain.attempt(command)[1] for command in [*OUTPUTS] * 2]
    late_s = 2 * rig.settings.stall_s
    sheet.figure("median", statistics.median(delays_ms), "ms", high=1000 * (DECIDING_S + late_s))
    sheet.notes.append(
        f"The model takes up to {1000 * DECIDING_S:.0f} ms to decide. All else may take the "
        f"{1000 * late_s:.0f} ms after which the edge calls a decision late."
    )
    sheet.plots.append(Plot("attempt", "ms", {"delay": (np.arange(1, 5), delays_ms)}))


def check_playback(rig: Rig, sheet: Sheet) -> None:
    """A simulated wearer's EEG, played as an arbitrary waveform, arrives as it was sent."""
    rig.outputs()
    rate_hz, samples = rig.rate_hz, round(_WAVE_S * rig.rate_hz)
    eeg_uv = Wearer(["C3"], _WAVE_HZ).read(_WAVE_S * _WAVE_HZ)[:, 0]
    hz = np.fft.rfftfreq(len(eeg_uv), 1 / _WAVE_HZ)
    spectrum = np.fft.rfft(eeg_uv - np.linspace(eeg_uv[0], eeg_uv[-1], len(eeg_uv)))
    spectrum *= (hz >= 1) & (hz <= 40)
    spectrum *= MU_UV / np.fft.irfft(spectrum).std()
    wave_uv = np.fft.irfft(spectrum)
    rig.arbitrary(1, wave_uv, _WAVE_HZ)
    found_uv = rig.capture(_WAVE_S).uv[:, rig.loudest(1)]
    found_uv = found_uv - found_uv.mean()
    # The loop's phase is unknown, and so is the chip's clock: fit both, on a fine grid.
    fine = 16 * samples
    ideal_uv = np.fft.irfft(spectrum * sinc3(hz, rate_hz), fine) * fine / len(eeg_uv)
    sent_uv = min(
        (
            _aligned(ideal_uv, found_uv, clock)
            for clock in 1 + np.linspace(-1, 1, 201) * CLOCK_ERROR
        ),
        key=lambda trial_uv: np.std(trial_uv - found_uv),
    )
    # Size and shape apart, or the generator's tolerance would hide as much noise.
    size = found_uv @ sent_uv / (sent_uv @ sent_uv)
    most = 100 * (GAIN_ERROR + rig.tolerance(np.abs(wave_uv).max()))
    sheet.figure("size error", 100 * (size - 1), "%", low=-most, high=most)
    error = np.std(size * sent_uv - found_uv) / np.std(sent_uv)
    sheet.figure("rms difference", 100 * error, "%", high=100 * PLAYBACK_ERROR)
    time_s = np.arange(2 * round(rate_hz)) / rate_hz
    lines = {rig.channels[rig.loudest(1)]: (time_s, found_uv[: len(time_s)])}
    sheet.plots.append(Plot("s", "µV", lines, (time_s, sent_uv[: len(time_s)])))


def check_baseline(regression: Regression, sheet: Sheet) -> None:
    """Recorded EEG, sent through the firmware and the edge, gives the decisions stored for it."""
    old, new = load_baseline(regression.baseline), regression.play()
    found = differences(old, new)
    sheet.figure("differences", len(found), high=0)
    sheet.notes += [*found, cause(old, new)] if found else []
    sheet.notes.append(
        f"The signal is {regression.name}, on a simulated chip whatever the rig: "
        f"{len(new.times_s)} decisions, {len(new.commands)} commands."
    )
    for name in filter(old.scores.get, new.scores):
        marks = [(time_s, "▾") for time_s, command in new.commands if command == name]
        now, stored = ((own.times_s, own.scores[name]) for own in (new, old))
        sheet.plots.append(Plot("s", "score (▾ a command)", {name: now}, stored, marks))


def judge_attempt(chain: Chain, command: str, sheet: Sheet, when: str = "") -> None:
    heard, _ = chain.attempt(command)
    sheet.figure(f"{command} when asked for{when}", heard.count(command), low=1, high=1)
    if others := [other for other in heard if other != command]:
        sheet.figure(f"{others[0]} in its place", len(others), high=0)


def timeline(chain: Chain) -> Plot:
    """Plot what the subscriber heard. A line breaks where the edge was silent or forced idle."""
    start_s, scores = chain.scores[0]["heard_s"], chain.scores[:]
    times_s = np.array([decision["heard_s"] - start_s for decision in scores])
    shown = [not decision["reason"] for decision in scores] & (np.diff(times_s, prepend=0) < 0.5)
    lines = {
        name: (times_s, np.where(shown, [d["evidence"][name] for d in scores], np.nan))
        for name in OUTPUTS
    }
    marks = [(intent["heard_s"] - start_s, intent["command"]) for intent in chain.intents]
    return Plot("s", "evidence", lines, marks=marks)


def _powers_db(model: Model, counts: NDArray[np.int32]) -> Floats:
    """Return the features at each hop, over those of a steady rhythm."""
    features = model.front.features
    rows = open_datapath(model.front, model.fis).push(counts)[:, -len(features) :]
    return (rows - [feature.mean_q16 for feature in features]) / 2**16 * 10 * np.log10(2)


def _aligned(loop_uv: Floats, found_uv: Floats, clock: float) -> Floats:
    """Return the loop as a chip with this clock would sample it, at the phase that fits best."""
    places = np.rint(np.arange(len(found_uv)) * len(loop_uv) / len(found_uv) / clock).astype(int)
    spread = np.bincount(places % len(loop_uv), found_uv, len(loop_uv))
    lag = np.fft.irfft(np.fft.rfft(loop_uv) * np.fft.rfft(spread).conj()).argmax()
    return loop_uv[(places + lag) % len(loop_uv)]

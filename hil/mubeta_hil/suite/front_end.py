"""Checks of the chip and the board around it.

The limits in capitals are those of the ADS1299's data sheet, SBAS499C, unless they say otherwise.
"""

import math

import numpy as np

from mubeta_edge.base.units import COUNT_UV, RAIL_COUNTS
from mubeta_edge.doctor.measure import TEST_SIGNAL_UV, Floats, sine_uv, square_uv
from mubeta_hil.rig import Rig, Unable
from mubeta_hil.suite.sheet import Plot, Sheet
from mubeta_hil.suite.signals import decibels, peaks_uv, seen_hz, sinc3

GAIN_ERROR = 0.005
TEST_SIGNAL_ERROR = 0.02
TEST_SIGNAL_HZ = 2.048e6 / 2**21
NOISE_UVPP, NOISE_UV = 1.35, 0.14
"""At 250 Hz: the most in a second, and the usual rms."""
CMRR_DB = 110
CLOCK_ERROR = 0.005
"""At 25 °C."""
CROSSTALK_DB = -100
"""Our own, for a whole board."""
RESPONSE_DB = 0.2
"""Our own: the data sheet gives the filter's formula, and no tolerance."""

_TONE_HZ, _TONE_UV, _LOUD_UV = 10, 1000, 150_000
_MEASURED_UV = 50_000  # so that the generator's error of a millivolt or two hardly counts


def check_test_signal(rig: Rig, sheet: Sheet) -> None:
    """The chip's own square wave has its stated size on every channel."""
    signal_uv = rig.capture(3, "test").uv
    sizes_uv = square_uv(signal_uv)
    _percent(sheet, "error", sizes_uv / TEST_SIGNAL_UV, TEST_SIGNAL_ERROR + GAIN_ERROR, rig)
    _percent(sheet, "mismatch", sizes_uv / max(np.median(sizes_uv), 1), 2 * GAIN_ERROR, rig)
    sheet.plots.append(_traces(rig, signal_uv))


def check_continuity(rig: Rig, sheet: Sheet) -> None:
    """The square wave's edges are evenly spaced, so no sample is lost or repeated unnoticed."""
    first_uv = rig.capture(20, "test").uv[:, 0]
    edges = np.flatnonzero(np.diff(first_uv > np.mean(np.percentile(first_uv, [20, 80]))))
    half_period = round(rig.rate_hz / TEST_SIGNAL_HZ / 2)
    sheet.figure("samples out of step", np.abs(np.diff(edges) - half_period).sum(), high=0)
    sheet.figure("edges", len(edges), low=len(first_uv) // half_period - 1)


def check_noise_floor(rig: Rig, sheet: Sheet) -> None:
    """With the inputs shorted, the worst second of five is quiet, and not dead."""
    signal_uv = rig.capture(5, "shorted").uv
    swings_uv = np.ptp(signal_uv.reshape(5, -1, len(rig.channels)), axis=1).max(axis=0)
    most_uv = NOISE_UVPP * math.sqrt(rig.rate_hz / 250)
    sheet.figure("noise", swings_uv, "µVpp", low=COUNT_UV, high=most_uv, labels=rig.channels)


def check_gain(rig: Rig, sheet: Sheet) -> None:
    """A sine of up to 50 mV from the generator reads as large as it was sent."""
    peak_uv = rig.within_reach_uv(_MEASURED_UV)
    sent_uv = _play(rig, _TONE_HZ, peak_uv)
    found_uv = peaks_uv(rig.capture(2).uv, rig.rate_hz, _TONE_HZ)
    wired = _wired(rig)
    ratios = found_uv[wired] / sent_uv[wired]
    _percent(sheet, "error", ratios, GAIN_ERROR + rig.tolerance(peak_uv), rig, wired)


def check_polarity(rig: Rig, sheet: Sheet) -> None:
    """Short pulses that leave the generator going up arrive going up."""
    for output in rig.outputs():
        rig.arbitrary(output, _TONE_UV * (np.arange(100) < 20).astype(float), 500)
    wired = _wired(rig)
    signal_uv = rig.capture(1).uv
    signal_uv = signal_uv - np.median(signal_uv, axis=0)
    sent_uv = _TONE_UV * sum(rig.shares[n] / rig.shares[n].max() for n in rig.outputs())
    heights = (signal_uv.max(axis=0) + signal_uv.min(axis=0))[wired] / np.array(sent_uv)[wired]
    sheet.figure("height, over that sent", heights, low=0.5, labels=_names(rig, wired))
    sheet.plots.append(_traces(rig, signal_uv, wired))


def check_channel_order(rig: Rig, sheet: Sheet) -> None:
    """Each output has its own tone and each input its own divider, which gives it away."""
    tones_hz = dict(zip(rig.outputs(), (10, 17), strict=False))
    peak_uv = rig.within_reach_uv(_MEASURED_UV)
    sent_uv = np.array([rig.sine(output, hz, peak_uv) for output, hz in tones_hz.items()]).T
    signal_uv = rig.capture(2).uv
    found_uv = np.array([peaks_uv(signal_uv, rig.rate_hz, hz) for hz in tones_hz.values()]).T
    apart_uv = np.linalg.norm(sent_uv[:, None] - sent_uv, axis=2)
    sizes_uv = np.linalg.norm(sent_uv, axis=1)
    error = GAIN_ERROR + rig.tolerance(peak_uv)
    alike = apart_uv <= 2 * error * np.maximum.outer(sizes_uv, sizes_uv)
    if alike.all():
        raise Unable("all inputs get the same signal; give each a divider of its own")
    nearest = np.linalg.norm(found_uv[:, None] - sent_uv, axis=2).argmin(axis=1)
    misplaced = [(n, other) for n, other in enumerate(nearest) if not alike[n, other]]
    sheet.figure("channels out of place", len(misplaced), high=0)
    sheet.notes += [f"{rig.channels[n]} reads as {rig.channels[m]} should." for n, m in misplaced]
    if (twins := alike.sum(axis=1) > 1).any():
        sheet.notes.append(
            f"This wiring cannot show every swap of {', '.join(_names(rig, twins))}."
        )
    inputs = np.arange(1, len(rig.channels) + 1)
    lines = {f"{hz} Hz": (inputs, found_uv[:, n]) for n, hz in enumerate(tones_hz.values())}
    sheet.plots.append(Plot("channel", "µV", lines))


def check_crosstalk(rig: Rig, sheet: Sheet) -> None:
    """150 mV on one output's inputs stays out of the other's."""
    leaks = np.zeros(len(rig.channels))
    for output, other in zip(rig.outputs(2), (2, 1), strict=True):
        rig.silence()
        rig.sine(output, _TONE_HZ, _LOUD_UV)
        found_uv = peaks_uv(rig.capture(4).uv, rig.rate_hz, _TONE_HZ)
        leaks += (rig.shares[other] > 0) * found_uv / max(found_uv.max(), COUNT_UV)
    wired = _wired(rig)
    sheet.figure("leak", decibels(leaks[wired]), "dB", high=CROSSTALK_DB, labels=_names(rig, wired))


def check_frequency_response(rig: Rig, sheet: Sheet) -> None:
    """From the delta band to 0.4 of the rate, the gain follows the chip's sinc³ filter."""
    wired = _wired(rig)
    found_hz, gains = [], []
    for hz in (_TONE_HZ, 2, 5, 20, 30, *(rig.rate_hz * np.array([0.17, 0.262, 0.33, 0.4]))):
        _play(rig, hz, _TONE_UV)
        signal_uv = rig.capture(max(1, 6 / hz)).uv[:, wired]
        found_hz.append(seen_hz(signal_uv, rig.rate_hz, hz))
        gains.append(sine_uv(signal_uv, rig.rate_hz, found_hz[-1]))
    ideal = sinc3(np.array(found_hz), rig.rate_hz)
    gains_db = decibels(np.array(gains) / np.maximum(gains[0], COUNT_UV) * ideal[0])
    errors_db = np.abs(gains_db - decibels(ideal)[:, None]).max(axis=0)
    sheet.figure("worst error", errors_db, "dB", high=RESPONSE_DB, labels=_names(rig, wired))
    order, curve_hz = np.argsort(found_hz), np.linspace(0, 0.42 * rig.rate_hz)
    lines = zip(_names(rig, wired), gains_db[order].T, strict=True)
    sheet.plots.append(
        Plot(
            "Hz",
            "dB",
            {name: (np.sort(found_hz), gain_db) for name, gain_db in lines},
            expected=(curve_hz, decibels(sinc3(curve_hz, rig.rate_hz))),
        )
    )


def check_mains_rejection(rig: Rig, sheet: Sheet) -> None:
    """150 mV at 50 and 60 Hz, on the inputs and the reference alike, all but vanishes."""
    rig.need("common_mode")
    rig.outputs()
    seconds, found_hz = 10, {}
    for hz in (50, 60):  # the leak is too small to show where the chip's clock puts it
        rig.sine(1, hz, _TONE_UV)
        found_hz[hz] = seen_hz(rig.capture(4).uv, rig.rate_hz, hz)
    # What the chip's own noise can add to the reading: five standard deviations.
    noise_uv = 5 * NOISE_UV * math.sqrt(2 * 1.73 / (250 * seconds))
    with rig.switched("common_mode"):
        for hz, own_hz in found_hz.items():
            rig.sine(1, hz, _LOUD_UV)
            leaks_uv = sine_uv(rig.capture(seconds).uv, rig.rate_hz, own_hz)
            rig.silence()
            sent_uv = _LOUD_UV * sinc3(own_hz, rig.rate_hz)
            least = 10 ** (-CMRR_DB / 20) * (1 + rig.tolerance(_LOUD_UV)) + noise_uv / sent_uv
            sheet.figure(
                f"rejection at {hz} Hz",
                -decibels(leaks_uv / sent_uv),
                "dB",
                low=-float(decibels(least)),
                labels=rig.channels,
            )
    sheet.notes.append(f"The limit is {CMRR_DB} dB, less what this measurement cannot resolve.")


def check_clock_error(rig: Rig, sheet: Sheet) -> None:
    """The sample rate, against the generator's clock or else this computer's."""
    if rig.settings.generator:
        rig.sine(1, 40, _TONE_UV)
        ratio = 40 / seen_hz(rig.capture(4).uv, rig.rate_hz, 40)
    else:
        samples, times_s = rig.capture(20, "test", live=True).arrivals.T
        # Blocks come late but never early, so go by the promptest at either end.
        lags_s, quarter = times_s - samples / rig.rate_hz, len(samples) // 4
        ends = [lags_s[:quarter].argmin(), lags_s[-quarter:].argmin() - quarter]
        ratio = np.ptp(samples[ends]) / np.ptp(times_s[ends]) / rig.rate_hz
    limit = 100 * CLOCK_ERROR
    sheet.figure("error", 100 * (ratio - 1), "%", low=-limit, high=limit)


def check_clipping(rig: Rig, sheet: Sheet) -> None:
    """A sine past full scale flattens at both rails, and never wraps round."""
    wired, peaks = _wired(rig), np.zeros(len(rig.channels))
    for output in rig.outputs():
        shares = rig.shares[output]
        peak = 1.05 * RAIL_COUNTS * shares.max() / shares[shares > 0].min()
        peaks += rig.sine(output, 2, peak * COUNT_UV) / COUNT_UV
    capture = rig.capture(1)
    counts, names = capture.counts[:, wired], _names(rig, wired)
    # One rail is a count further out than the other. Which, depends on the reference's wiring.
    misses = np.abs(np.abs([counts.max(axis=0), counts.min(axis=0)]) - RAIL_COUNTS).sum(axis=0)
    sheet.figure("distance from the rails", np.abs(misses - 1), "counts", high=0, labels=names)
    steepest = np.abs(np.diff(counts, axis=0)).max(axis=0) * rig.rate_hz / (4 * np.pi)
    sheet.figure("steepest step, over the sine's", steepest / peaks[wired], high=2, labels=names)
    sheet.plots.append(_traces(rig, capture.uv, wired))


def check_lead_off(rig: Rig, sheet: Sheet) -> None:
    """A wire that comes off is flagged, and only that one, and only then."""
    if rig.settings.source.kind == "cyton":
        raise Unable("a Cyton does not report loose electrodes")
    with rig.switched("lead_off"):
        loose = rig.capture(0.5, lead_off="dc").lead_off
    seated = rig.capture(0.5, lead_off="dc").lead_off
    sheet.figure(f"{rig.channels[0]} flagged while off", loose & 1, low=1, high=1)
    sheet.figure("others flagged with it", (loose >> 1).bit_count(), high=0)
    sheet.figure("flagged once it is back", seated.bit_count(), high=0)


def _wired(rig: Rig) -> np.ndarray:
    return rig.shares[rig.outputs()].sum(axis=0) > 0


def _names(rig: Rig, chosen: np.ndarray | slice) -> list[str]:
    return np.array(rig.channels)[chosen].tolist()


def _play(rig: Rig, hz: float, peak_uv: float) -> Floats:
    return np.sum([rig.sine(output, hz, peak_uv) for output in rig.outputs()], axis=0)


def _percent(
    sheet: Sheet,
    name: str,
    ratios: Floats,
    limit: float,
    rig: Rig,
    chosen: np.ndarray | slice = slice(None),
) -> None:
    names = _names(rig, chosen)
    sheet.figure(name, 100 * (ratios - 1), "%", low=-100 * limit, high=100 * limit, labels=names)


def _traces(rig: Rig, signal_uv: Floats, chosen: np.ndarray | slice = slice(None)) -> Plot:
    time_s = np.arange(len(signal_uv)) / rig.rate_hz
    lines = zip(_names(rig, chosen), signal_uv[:, chosen].T, strict=True)
    return Plot("s", "µV", {name: (time_s, trace_uv) for name, trace_uv in lines})

"""Time stamps that tell when samples arrived: what the board's rate was, and when it took them."""

import numpy as np
from numpy.typing import NDArray

_USUAL_RATES_HZ = (
    *(100, 125, 128, 160, 200, 220, 250, 256, 300),
    *(500, 512, 600, 1000, 1024, 1200, 1600, 2000, 2048),
)
_MAINS_HZ = np.array([50, 60])
_LEAST_SHARE_KEPT = 0.75
_LINE_ABOVE_FLOOR = 8
_CATCH_UP_S = 2


def usual_rate(rate_hz: float) -> float | None:
    """Return the rate of a real board that is within a crystal's or a laptop clock's error."""
    nearest_hz = min(_USUAL_RATES_HZ, key=lambda usual_hz: abs(usual_hz - rate_hz))
    return float(nearest_hz) if abs(nearest_hz / rate_hz - 1) < 0.011 else None


def rate_of_board(
    arriving_hz: float,
    spans_s: NDArray[np.float64],
    steps: NDArray[np.float64],
    samples: NDArray[np.float64],
    notes: list[str],
) -> float:
    """Tell a slow board from a faster one whose logger lost samples, and note which it was.

    Lost samples make the rows fall behind by fits and starts. The mains line is at 50 or 60 Hz
    only at the board's own rate.
    """
    fitful = _is_fitful(np.cumsum(spans_s - steps / arriving_hz), arriving_hz)
    faster = [hz for hz in _USUAL_RATES_HZ if _LEAST_SHARE_KEPT < arriving_hz / hz < 0.99]
    usual = arriving_hz in _USUAL_RATES_HZ
    rate_hz, why = arriving_hz, ""
    if faster and (fitful or not usual):
        line = _line(samples, arriving_hz)
        errors = {hz: np.abs(line * hz / _MAINS_HZ - 1).min() for hz in (arriving_hz, *faster)}
        # 50 Hz at 250 Hz is also 60 Hz at 300 Hz, so a faster rate must fit clearly better.
        fitting = [hz for hz in faster if errors[hz] < min(0.012, errors[arriving_hz] - 0.003)]
        if fitting:
            rate_hz, why = fitting[0], "as its mains line shows"
        elif fitful and not usual and not errors[arriving_hz] < 0.004:
            rate_hz, why = faster[0], "the next usual rate"
    if why:
        lost = round(spans_s.sum() * rate_hz - steps.sum())
        notes.append(
            f"its rows came at {arriving_hz:.4g} Hz; read at {rate_hz} Hz, {why} (--file-rate). "
            f"About {lost:,} samples ({1 - arriving_hz / rate_hz:.0%}) were lost at places that "
            "only a packet counter could show, so the rest are joined up"
        )
    else:
        doubt = "" if usual or not faster else ", no usual rate, so samples may have been lost"
        notes.append(f"its time stamps are uneven; they give {rate_hz:g} Hz{doubt} (--file-rate)")
    return float(rate_hz)


def taken_s(
    stamps_s: NDArray[np.float64], positions: NDArray[np.int64], rate_hz: float
) -> NDArray[np.float64]:
    """Spread stamps that come in bursts back over the time in which the samples were taken.

    No sample arrives before its period is over, so the promptest one nearby sets the clock.
    """
    if not np.any(stamps_s % 1):  # whole seconds were rounded down, and are not late
        return stamps_s
    late_s, shift = stamps_s - (positions + 1) / rate_hz, 1
    while shift < min(_CATCH_UP_S * rate_hz, len(late_s)):
        late_s[:-shift] = np.minimum(late_s[:-shift], late_s[shift:])
        shift *= 2
    return np.maximum.accumulate(late_s + positions / rate_hz)


def _is_fitful(late_s: NDArray[np.float64], rate_hz: float) -> bool:
    """Whether the promptest row of each second strays from a steady clock."""
    width = max(round(rate_hz), 8)
    if len(late_s) < 4 * width:
        return False
    promptest_s = late_s[: len(late_s) // width * width].reshape(-1, width).min(axis=1)
    seconds = np.arange(len(promptest_s))
    astray_s = promptest_s - np.polyval(np.polyfit(seconds, promptest_s, 1), seconds)
    return bool(np.subtract(*np.percentile(astray_s, [90, 10])) > max(0.04, 4 / rate_hz))


def _line(samples: NDArray[np.float64], rate_hz: float) -> float:
    """Return the cycles a sample of a line that could be the mains, or NaN if none stands out."""
    width = round(rate_hz)
    count = min(samples.shape[1] // width, 120)
    cycles = np.fft.rfftfreq(8 * width)
    near = (cycles * rate_hz > 0.95 * _LEAST_SHARE_KEPT * 50) & (cycles * rate_hz < 66)
    if count < 2 or not near.any():
        return np.nan
    seconds = np.nan_to_num(np.diff(samples[:16, : count * width].reshape(-1, width)))
    power = (np.abs(np.fft.rfft(seconds * np.hanning(width - 1), 8 * width)[:, near]) ** 2).mean(0)
    if not power.max() > _LINE_ABOVE_FLOOR * np.median(power):
        return np.nan
    # Each loss jolts the line's phase and so widens it: take the middle, not the top.
    peak = (power > power.max() / 3) & (np.abs(np.arange(len(power)) - power.argmax()) < 24)
    return float(np.average(cycles[near][peak], weights=power[peak]))

"""The datapath in float64, without rounding or saturation, to measure the integers against."""

import numpy as np
from numpy.typing import NDArray
from scipy import signal, special

from mubeta_edge.base.units import COUNT_UV
from mubeta_edge.decoding.datapath.rules import PULL_LIMIT_Q16
from mubeta_edge.decoding.model import Biquads, Fis, FrontEnd

Floats = NDArray[np.float64]


def float_features(front: FrontEnd, samples_uv: Floats) -> Floats:
    """Take (channels, samples), and return (decisions, features) in the datapath's log2 units."""
    hops = samples_uv.shape[1] // front.hop
    counts = (samples_uv - samples_uv[:, :1])[:, : hops * front.hop] / COUNT_UV
    keep = 1 - 2.0**-front.dc_shift
    swings = _biquads(front.notches_q28, signal.lfilter([keep, -keep], [1, -keep], counts))
    energies = []
    for bank in front.banks:
        signals = np.array(bank.weights_q20) / 2**20 @ swings
        signals = signal.lfilter(np.array(bank.taps_q28 or [2**28]) / 2**28, [1, 0], signals)
        squares_q4 = 16 * _biquads(bank.sections_q28, signals) ** 2
        energies.append(squares_q4.reshape(len(signals), hops, -1).sum(axis=2))
    columns = []
    for feature in front.features:
        energy = energies[feature.bank][feature.first_row :][: feature.rows].sum(axis=0)
        window = [0] * feature.lag_hops + [1] * feature.hops
        columns.append(np.convolve(energy, window)[:hops])
    return np.log2(np.column_stack(columns) + 1)


def float_scores(front: FrontEnd, fis: Fis, features: Floats, clean: NDArray[np.bool_]) -> Floats:
    """Return (decisions, classes)."""
    means = np.array([feature.mean_q16 for feature in front.features]) / 2**16
    raws = (features - means) @ np.array([axis.weights_q16 for axis in fis.axes]).T / 2**16
    rates = np.array([axis.rate_q20 for axis in fis.axes]) / 2**20
    usual = np.array([axis.usual_q16 for axis in fis.axes]).T / 2**16
    low, high, below, above = np.array([r.terms_q16 for r in fis.rules]).transpose(2, 0, 1) / 2**16
    own = np.array([rule.cost_q16 for rule in fis.rules]) / 2**16
    labels = [rule.label for rule in fis.rules]
    running, credit, taught, scores = np.zeros(len(rates)), 0, 0, []
    for raw, teaching in zip(raws, clean, strict=True):
        axes = raw - running + np.clip(running, *usual)
        distances = np.maximum(low - axes, 0) * below + np.maximum(axes - high, 0) * above
        costs = np.array([fis.reject_cost_q16 / 2**16, *[np.inf] * (len(fis.classes) - 1)])
        np.minimum.at(costs, labels, (distances**2).sum(axis=1) + own)
        scores.append(special.softmax(-costs * np.log(2)))
        if teaching and scores[-1][0] >= fis.pause_below_q16 / 2**16:
            credit = min(credit + 1, fis.pause_hops)
        elif teaching and credit:
            credit, teaching = credit - 1, False
        if teaching:
            taught += 1
            average = bool(fis.start_hops) / (fis.start_hops + taught)
            pull = np.clip(raw - running, -PULL_LIMIT_Q16 / 2**16, PULL_LIMIT_Q16 / 2**16)
            running = running + np.maximum(rates, average) * (rates > 0) * pull
    return np.array(scores)


def _biquads(sections_q28: Biquads, signals: Floats) -> Floats:
    for b0, b1, b2, a1, a2 in sections_q28:
        signals = signal.lfilter([b0, b1, b2], [2**28, a1, a2], signals)
    return signals

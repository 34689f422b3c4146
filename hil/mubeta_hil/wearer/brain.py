"""The wearer's cortex: background, occipital alpha, and mu and beta in three motor areas."""

import numpy as np
from numpy.typing import NDArray

from mubeta_hil.wearer.head import electrodes, lead_field
from mubeta_hil.wearer.imagery import AREAS
from mubeta_hil.wearer.noise import Noise, peak, pink

_BACKGROUND_UV = 14.0
_BACKGROUND_DIPOLES = 200
_ELECTRODE_NOISE_UV = 1.5
_DEPTH = 0.65
_RHYTHMS_UV = np.array([9, 7, 9, 4.5, 4.5, 4.5, 9, 9])
"""The r.m.s. right above each source: mu and then beta in the three areas, and alpha twice."""
_WAXING = 0.15
"""The spread of a rhythm's log amplitude at rest, which is what makes false commands."""


class Brain:
    """`anatomy` draws what stays the same in a person, and `random` what does not."""

    def __init__(
        self,
        scalp: NDArray[np.float64],
        hz: NDArray[np.float64],
        anatomy: np.random.Generator,
        random: np.random.Generator,
    ) -> None:
        above = electrodes([*AREAS, *AREAS, "PO3", "PO4"])
        places = _DEPTH * _unit(above + anatomy.normal(0, 0.04, above.shape))
        moments = _unit(above + anatomy.normal(0, 0.15, above.shape))
        overhead = np.diag(lead_field(above, places, moments))
        fields = lead_field(scalp, places, moments) * _RHYTHMS_UV / overhead
        self.motor_fields, self._alpha_fields = fields[:, :6].T, fields[:, 6:].T

        mu_hz, beta_hz = anatomy.uniform(9.5, 12), anatomy.uniform(18, 24)
        bands = [peak(hz, mu_hz, 1)] * 3 + [peak(hz, beta_hz, 2.5)] * 3
        bands += [peak(hz, mu_hz - 0.7, 0.7)] * 2
        self._rhythms = Noise(np.column_stack(bands), random)
        self._waxing = Noise(np.column_stack([peak(hz, 0, 0.15)] * len(bands)), random)
        self._background = Noise(np.column_stack([pink(hz)] * len(scalp)), random)
        self._mixing = _background_mixing(scalp, anatomy)

    def next_block(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Return the microvolts that imagery leaves alone, and the six motor rhythms at rest."""
        rhythms = self._rhythms.next_block() * np.exp(_WAXING * self._waxing.next_block())
        steady = self._background.next_block() @ self._mixing + rhythms[:, 6:] @ self._alpha_fields
        return steady, rhythms[:, :6]


def _background_mixing(
    scalp: NDArray[np.float64], anatomy: np.random.Generator
) -> NDArray[np.float64]:
    """Give one noise an electrode the covariance that many dipoles would have, at less cost."""
    places = _unit(anatomy.normal(size=(_BACKGROUND_DIPOLES, 3)))
    places[:, 2] = np.abs(places[:, 2] + 0.2) - 0.2
    moments = _unit(places + anatomy.normal(0, 0.5, places.shape))
    fields = lead_field(np.vstack([scalp, electrodes(["Cz"])]), _DEPTH * _unit(places), moments)
    fields = fields[:-1] * _BACKGROUND_UV / np.linalg.norm(fields[-1])
    covariance = fields @ fields.T + _ELECTRODE_NOISE_UV**2 * np.eye(len(scalp))
    return np.linalg.cholesky(covariance).T.astype(float)


def _unit(vectors: NDArray[np.float64]) -> NDArray[np.float64]:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)

"""Analysis of variance on many columns at once, and a max-statistic permutation test.

The statistic is ANOVA's F. With two classes F is the square of Student's t, so the same code is
the two-sided t-test.
"""

import numpy as np


def anova(values: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Return F for each column of `values`. Labels count from 0."""
    contrasts = _contrasts(labels).astype(values.dtype)
    return _to_f(((contrasts @ _standardise(values)) ** 2).sum(axis=0), labels)


class PermutationTest:
    """Holmes's test: each F is set against the largest F anywhere under shuffled labels."""

    def __init__(self, labels: np.ndarray, permutations: int, rng: np.random.Generator) -> None:
        self._labels = labels
        orders = rng.permuted(np.tile(np.arange(len(labels)), (permutations, 1)), axis=1)
        self._shuffled = _contrasts(labels).astype(np.float32)[:, orders]
        self._largest = np.zeros(permutations, np.float32)

    def add(self, values: np.ndarray) -> None:
        """Take more columns into the family of tests: one product covers all permutations."""
        standard = _standardise(values)
        explained = sum(np.square(contrast @ standard) for contrast in self._shuffled)
        self._largest = np.maximum(self._largest, np.max(explained, axis=1))

    def p_values(self, f: np.ndarray) -> np.ndarray:
        """Return the chance of so large an F anywhere in the family, were the classes alike."""
        null = np.sort(_to_f(self._largest, self._labels))
        # With few trials a shuffle can repeat the true labels, and rounding must not break the tie.
        return (1 + len(null) - np.searchsorted(null, f * (1 - 1e-4))) / (1 + len(null))


def _contrasts(labels: np.ndarray) -> np.ndarray:
    """Return orthonormal rows that span the differences between class means."""
    members = labels[:, None] == np.arange(1, labels.max() + 1)
    return np.linalg.qr(members - members.mean(axis=0))[0].T


def _standardise(values: np.ndarray) -> np.ndarray:
    centred = values - values.mean(axis=0)
    return centred / np.maximum(np.sqrt(np.einsum("ij,ij->j", centred, centred)), 1e-3)


def _to_f(explained: np.ndarray, labels: np.ndarray) -> np.ndarray:
    between = int(labels.max())
    within = len(labels) - between - 1
    return explained / np.maximum(1 - explained, 1e-6) * within / between

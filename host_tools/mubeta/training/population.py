"""What imagery looks like in other people: a few covariance matrices, for any montage among them.

Each person is aligned first: their covariances are whitened by their own mean, so that only the
change that imagery brings is averaged. That change is then coloured again by the people's mean
covariance. Rows and columns of the result can be picked out for any smaller set of electrodes.
"""

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from mubeta.base.trials import Band, Floats, Trials
from mubeta.training import spatial
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.montage import standard_name
from mubeta_edge.base.text import read_text
from mubeta_edge.base.versioned import check_version
from mubeta_edge.decoding.decision import IDLE

VERSION = 1
SHIPPED = Path(__file__).with_name("population.json")
CHANNELS = tuple(f"{row}{place}" for row in ("FC", "C", "CP") for place in "531z246")
CLASSES = (IDLE, "left", "right")
BANDS_HZ = ((7, 11), (10, 14), (13, 20), (18, 26), (24, 32))
"""Nothing below 7 Hz, where the eyes dominate, nor above 32, where muscles do."""

_MIRROR = [row + 6 - place for row in (0, 7, 14) for place in range(7)]
_SHAPE = (len(BANDS_HZ), len(CLASSES), len(CHANNELS), len(CHANNELS))
_UPPER = np.triu_indices(len(CHANNELS))


@dataclass(frozen=True, eq=False)
class Population:
    covariances: Floats
    """In µV², shaped (bands, classes, channels, channels)."""
    people: tuple[str, ...]

    def changes(self, band: int, channels: Sequence[str]) -> tuple[Floats, Floats]:
        """Return the usual covariance of these channels, and each class's place around it.

        The places are matrix logarithms, after whitening by the symmetric root.
        """
        rows = [CHANNELS.index(standard_name(name)) for name in channels]
        own = self.covariances[band][:, rows][:, :, rows]
        usual = (own[0] + own[1:].mean(axis=0)) / 2
        whitener = spatial.power(usual, -0.5)
        return usual, spatial.of_eigenvalues(np.log, whitener @ own @ whitener)


def known(channels: Sequence[str]) -> list[int]:
    """Return the positions of the channels that the statistics cover."""
    names = [standard_name(name) for name in channels]
    return [n for n, name in enumerate(names) if name in CHANNELS and name not in names[:n]]


def summarise(trials: Trials) -> Floats:
    """Return one person's part: by band, the log of their mean, then each class's place."""
    parts = []
    for edges_hz in BANDS_HZ:
        covariances = trials.covariances(Band.butterworth(*edges_hz, trials.rate_hz))
        usual = spatial.typical(covariances)
        whitener = spatial.power(usual, -0.5)
        logs = spatial.logs(whitener, covariances)
        places = [logs[trials.labels == n].mean(axis=0) for n in range(len(CLASSES))]
        parts.append([spatial.of_eigenvalues(np.log, usual), *(places - logs.mean(axis=0))])
    return np.array(parts)


def pooled(people: Iterable[tuple[str, Floats]]) -> Population:
    """Average the summaries, and their mirror images with left and right exchanged."""
    names, summaries = zip(*people, strict=True)
    mean = np.mean(summaries, axis=0)
    mean = (mean + mean[:, [0, 1, 3, 2]][..., _MIRROR, :][..., _MIRROR]) / 2
    root = spatial.of_eigenvalues(np.exp, mean[:, :1] / 2)
    return Population(root @ spatial.of_eigenvalues(np.exp, mean[:, 1:]) @ root, names)


def dumps(population: Population, credit: str) -> bytes:
    table = {
        "format": "mubeta-population",
        "version": VERSION,
        "credit": credit,
        "people": population.people,
        "upper_triangles_uv2": population.covariances[..., *_UPPER].round(3).tolist(),
    }
    return (
        re.sub(
            r"(\],|\",)(?=[\[\"][a-z\d\[])", "\\1\n", json.dumps(table, separators=(",", ":"))
        ).encode()
        + b"\n"
    )


@cache
def load(path: Path = SHIPPED) -> Population:
    try:
        table = json.loads(read_text(path))
        check_version(table["version"], VERSION, str(path))
        covariances = np.zeros(_SHAPE)
        covariances[..., *_UPPER] = covariances[..., *_UPPER[::-1]] = table["upper_triangles_uv2"]
        if not np.linalg.eigvalsh(covariances).min() > 0:
            raise ValueError("not covariances")
        return Population(covariances, tuple(map(str, table["people"])))
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, RecursionError) as error:
        raise InputError(
            f"{path} holds no statistics of people; `mubeta starter --rebuild` makes them"
        ) from error

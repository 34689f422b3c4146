"""Reading one of PhysioNet's people for the starter's statistics."""

from pathlib import Path

import numpy as np

from mubeta.base.trials import Floats
from mubeta.recordings.labels import label
from mubeta.recordings.options import ReadOptions
from mubeta.recordings.read import read_recording
from mubeta.training.calibration import calibration
from mubeta.training.population import CHANNELS, summarise
from mubeta_edge.base.errors import InputError

CREDIT = (
    "Learnt from the EEG Motor Movement/Imagery Dataset (Schalk et al. 2004), on PhysioNet "
    "(Goldberger et al. 2000), under ODC-By 1.0. The labels are its authors'."
)
_IMAGINED, _MOVED = (4, 8, 12), (3, 7, 11)


def person(folder: Path) -> tuple[str, Floats]:
    """Return the folder's name and its summary. Imagined and real movement count alike."""
    summaries = []
    for numbers in (_IMAGINED, _MOVED):
        paths = [path for n in numbers for path in folder.glob(f"*R{n:02}.edf")]
        if runs := [read_recording(path, ReadOptions(channels=CHANNELS)) for path in paths]:
            summaries.append(summarise(calibration(label(runs, "T1=left,T2=right")).trials))
    if not summaries:
        raise InputError(
            f"{folder} holds no run of the left and right hands; "
            "`mubeta download N --runs 3,4,7,8,11,12` fetches them"
        )
    return folder.name, np.mean(summaries, axis=0)

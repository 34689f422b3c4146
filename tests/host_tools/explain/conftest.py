import functools

import pytest

from helpers.recordings import mubeta  # noqa: F401
from mubeta.recordings.cues import schedule
from mubeta.recordings.simulate import simulate_run
from mubeta.recordings.write import write_recording
from mubeta.training.train import Options, train
from mubeta_edge.base.montage import DEFAULT_CHANNELS
from mubeta_hil.wearer import Wearer


@pytest.fixture(scope="session")
def runs():
    """Two runs of a simulated wearer to train on, and a third."""
    return [
        simulate_run(Wearer(DEFAULT_CHANNELS, 125, seed), schedule(("left", "right"), 8, seed, 4))
        for seed in range(3)
    ]


@pytest.fixture(scope="session")
def trained(runs):
    return functools.cache(lambda recipe, count=2: train(runs[:count], Options(recipe=recipe)))


@pytest.fixture
def new_bdf(tmp_path, runs):
    """The third run, in the folder where `mubeta` runs."""
    write_recording(runs[2], tmp_path / "new.bdf", False)

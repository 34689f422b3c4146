"""The file source, on what `mubeta record` and `mubeta convert` write."""

import numpy as np
import pytest

from helpers.headset import indices, joined, random_counts
from mubeta.recordings.read import read_recording
from mubeta.recordings.recorder import Recorder
from mubeta.recordings.write import write_recording
from mubeta_edge.base.errors import InputError
from mubeta_edge.sources.base import Block
from mubeta_edge.sources.file import FileSource
from mubeta_edge.sources.open import SourceSettings

COUNTS = random_counts(700, 3) >> 12


class Player(FileSource):
    def __init__(self, path, channels=("C4", "C3")):
        self.now_s = 0.0
        settings = SourceSettings(kind="file", path=path, channels=channels)
        super().__init__(settings, lambda: self.now_s, self.pass_time)

    def pass_time(self, seconds):
        self.now_s += seconds

    def to_the_end(self):
        blocks = []
        while self.health().state != "ended":
            blocks += filter(None, [self.read(0.05, 16)])
        return blocks


@pytest.fixture
def recorded(tmp_path):
    with Recorder(tmp_path / "run.bdf", 160, ["C3", "Cz", "C4"]) as recorder:
        recorder.write(Block(0, COUNTS[:300]))
        recorder.write(Block(340, COUNTS[340:]))
    return recorder.path


@pytest.mark.parametrize("ending", [".bdf", ".csv", ".edf"])
def test_a_recording_plays_at_its_own_pace_with_its_gap(recorded, ending):
    path = recorded.with_suffix(ending)
    if path != recorded:
        write_recording(read_recording(recorded), path)
    player = Player(path)
    blocks = player.to_the_end()
    assert indices(blocks).tolist() == [*range(300), *range(340, 700)]
    assert np.abs(joined(blocks) - COUNTS[indices(blocks)][:, [2, 0]]).max() <= 1
    assert (player.rate_hz, player.health().lost_samples) == (160, 40)
    assert player.now_s == pytest.approx(700 / 160, abs=0.3)
    assert player.read(0.05) is None


def test_a_bad_line_ends_the_playing_and_is_named(tmp_path):
    (tmp_path / "run.csv").write_text("time_s,C3,C4\n0,1,2\n0.004,1,2\n0.008,one,2\n")
    player = Player(tmp_path / "run.csv")
    assert len(joined(player.to_the_end())) == 2
    assert "line 4" in player.health().detail


@pytest.mark.parametrize(
    ("name", "content", "complaint"),
    [
        ("run.fif", b"", "mubeta convert"),
        ("run.bdf", None, "there is no file"),
        ("run.bdf", b"not a recording", "cannot play"),
        ("run.csv", b"", "no channel time_s"),
        ("run.csv", b"time_s,C3,C4\n0,1,2\n", "two rows or more"),
        ("run.csv", b"time_s,C3\n0,1\n0.004,1\n", "no channel C4"),
        ("run.csv", bytes(range(256)), "mubeta convert"),
    ],
)
def test_a_file_that_cannot_play_is_refused_at_once(tmp_path, name, content, complaint):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=complaint):
        Player(tmp_path / name)

"""`mubeta record`, from a simulated board and from an edge, and what survives a disaster."""

import itertools
import json
import resource
import signal

import mne
import numpy as np
import pytest

from helpers.broker import Spy
from helpers.common import run, wait_for
from helpers.recordings import NAMES, read
from helpers.service import MODEL, edge_thread, process
from mubeta.recordings.capture import Capture
from mubeta.recordings.cues import Schedule, schedule
from mubeta.recordings.recorder import Recorder
from mubeta.recordings.recording import Event, Gap
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.units import COUNT_UV, RAIL_COUNTS
from mubeta_edge.sources.base import Block, Health
from mubeta_hil.board import VirtualBoard
from mubeta_hil.reference_model import reference_signal

COUNTS = np.random.default_rng(0).integers(-900, 900, (8000, 3), np.int32) + 2_000_000


def open_in_mne(path):
    return mne.io.read_raw_bdf(path, preload=True, verbose="error")


class Scripted:
    """A source that gives these blocks, and then nothing."""

    rate_hz, channels, rail_counts = 250, NAMES, RAIL_COUNTS

    def __init__(self, starts):
        self._blocks = (Block(1000 + start, COUNTS[start : start + 10]) for start in starts)

    def read(self, timeout_s, want=1):
        return next(self._blocks, None)

    def health(self):
        return Health("stalled", "unplugged")


def test_counts_cues_gaps_and_loose_leads_are_on_the_sample_clock(tmp_path):
    counts = COUNTS[:1003].copy()
    counts[700], counts[701] = RAIL_COUNTS, -RAIL_COUNTS
    with Recorder(path := tmp_path / "run.bdf", 250, NAMES) as recorder:
        recorder.write(Block(7, counts[:300]))
        recorder.write(Block(557, counts[550:600], lead_off=0b100))
        recorder.mark("left", 1)
        recorder.write(Block(607, counts[600:], lead_off=0b100))
    recording = read(path)
    assert recording.gaps == (Gap(300, 550),)
    assert recording.events == (Event(2.2, 0, "C4 off"), Event(2.4, 1, "left"))
    assert np.array_equal(recording.counts()[550:], counts[550:])
    theirs = open_in_mne(path)
    assert list(theirs.annotations.description) == ["BAD_gap", "C4 off", "left", "BAD_ACQ_SKIP"]
    assert np.allclose(theirs.get_data()[:, :300].T * 1e6, counts[:300] * COUNT_UV, atol=0.023)


def test_at_every_moment_the_file_is_sound_and_under_a_second_behind(tmp_path):
    with Recorder(path := tmp_path / "run.bdf", 250, NAMES) as recorder:
        for start in range(0, 1000, 130):
            recorder.write(Block(start, COUNTS[start : start + 130]))
            assert 0 <= recorder.samples - open_in_mne(path).n_times < 125


def test_a_burst_of_marks_is_not_lost(tmp_path):
    with Recorder(path := tmp_path / "run.bdf", 250, NAMES) as recorder:
        recorder.write(Block(0, COUNTS[:200]))
        for n in range(60):
            recorder.mark(f"mark {n}")
    assert len(read(path).events) == 60 and read(path).duration_s == 0.8


def test_a_cue_inside_a_gap_is_neither_shown_nor_recorded(tmp_path):
    told = []
    source = Scripted([*range(0, 500, 10), *range(1500, 3000, 10)])
    capture = Capture(source, told.append, 5, itertools.count().__next__)
    plan = Schedule((Event(1, 0.5, "left"), Event(3, 1, "right"), Event(7, 1, "feet")), 60)
    with Recorder(path := tmp_path / "run.bdf", 250, NAMES) as recorder:
        capture.run(recorder, capture.first_block(), plan)
    assert read(path).events == plan.cues[::2] and read(path).duration_s == 12
    assert [words.split()[0] for words in told[1:5]] == ["LEFT", "rest", "FEET", "rest"]
    assert "unplugged" in capture.trouble


def test_a_source_that_never_starts_says_why():
    with pytest.raises(InputError, match=r"nothing was recorded.*unplugged"):
        Capture(Scripted([]), print, 5, itertools.count().__next__).first_block()


def test_an_absent_board_leaves_an_old_file_alone(mubeta, tmp_path):
    (path := tmp_path / "run.bdf").write_text("precious")
    words = "record", path, "--port", tmp_path / "absent", "--wait", 0.1
    assert "--force" in mubeta(*words, code=2).err
    assert "nothing was recorded" in mubeta(*words, "--force", code=2).err
    assert path.read_text() == "precious"


@pytest.fixture
def board():
    with VirtualBoard(COUNTS, NAMES, realtime=False, exact=True) as board:
        yield "--port", board.port, "--channels", ",".join(NAMES), "--wait", 200


def test_a_board_is_recorded_bit_for_bit_with_its_cues(mubeta, board, tmp_path):
    words = "--classes", "left,right", "--trials", 1, "--seed", 3, "--json"
    facts = json.loads(mubeta("record", "run.bdf", *board, *words).out)
    recording, plan = read(tmp_path / "run.bdf"), schedule(trials=1, seed=3)
    assert (facts["duration_s"], facts["cues"], facts["lost_samples"]) == (plan.duration_s, 2, 0)
    assert np.array_equal(recording.counts(), COUNTS[: round(plan.duration_s * 250)])
    assert [cue.name for cue in recording.events] == [cue.name for cue in plan.cues]


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT])
def test_a_kill_or_an_interrupt_leaves_a_file_that_mne_opens(board, tmp_path, number):
    path = tmp_path / "run.bdf"
    with process("mubeta", "record", path, *board) as recording:
        wait_for(lambda: path.exists() and path.read_bytes()[236:244].strip() == b"64", 200)
        recording.send_signal(number)
        assert recording.wait() == (0 if number == signal.SIGINT else -number)
    assert open_in_mne(path).n_times == len(COUNTS)
    assert np.array_equal(read(path).counts(), COUNTS)


def test_a_full_disk_keeps_what_fitted(board, tmp_path):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    done = run(
        "mubeta", "record", path := tmp_path / "run.bdf", *board, code=2, preexec_fn=small_disk
    )
    assert "The first 6.5 s are safe" in done.stderr
    assert open_in_mne(path).n_times == 1625 and not read(path).notes
    assert np.array_equal(read(path).counts(), COUNTS[:1625])


def test_an_edge_is_recorded_over_mqtt(mubeta, broker, tmp_path):
    with Spy(broker) as spy, edge_thread(tmp_path, broker):
        spy.wait("mubeta/ada/status", lambda status: status["online"])
        link = "--device", "ada", "--broker", broker.url, "--key", tmp_path / "signing.key"
        mubeta("record", "run.bdf", *link, "--seconds", 1)
        sent = wait_for(lambda: spy.json("mubeta/ada/raw"))[0]
    recording = read(tmp_path / "run.bdf")
    assert (recording.channels, recording.duration_s) == (MODEL.channels, 1)
    true = reference_signal(MODEL, None, sent["index"], round(MODEL.rate_hz))
    assert np.array_equal(recording.counts(), true)

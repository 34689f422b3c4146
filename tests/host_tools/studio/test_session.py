"""Calibration: what is asked, what is written down, and what survives."""

from collections import Counter

import pytest

from mubeta.research.online import coach
from mubeta.studio import protocol
from mubeta.studio.orders import Order
from mubeta.studio.raw_stream import Stream
from mubeta.training.train import Options
from mubeta_edge.base.errors import InputError

HANDS = {"names": ("left", "right"), "trials": 2}


def mid_cue(session, cues=1):
    return lambda: len(session.cued) == cues and session.role and session.elapsed_s > 2


def test_the_protocol_is_balanced_random_uneven_and_holds_real_idling():
    steps = protocol.graz(("left", "right", "feet"), 10)
    cues = [step.name for step in steps if step.kind == "cue"]
    assert Counter(cues) == {"left": 10, "right": 10, "feet": 10}
    again = protocol.graz(("left", "right", "feet"), 10)
    assert cues != [step.name for step in again if step.kind == "cue"]
    assert len({step.duration_s for step in steps if step.kind == "rest"}) > 5
    chores = [step for step in steps if step.kind in ("read", "talk", "look")]
    assert [step.kind for step in chores] == ["read", "talk", "look"]
    assert min(step.duration_s for step in chores) >= 10
    assert all(steps[n - 1].kind == "ready" for n, step in enumerate(steps) if step.kind == "cue")


@pytest.mark.parametrize("draw_s", [0.0, 0.14])
def test_a_cue_is_marked_at_the_sample_at_which_it_was_drawn(sitting, draw_s):
    sitting.draw_s = draw_s
    sitting.start("calibrate", **HANDS)
    began_s = sitting.now_s
    sitting.run()
    drawn = [(at_s - began_s, step.name) for _, step, at_s in sitting.seen if step.kind == "cue"]
    run = sitting.recording()
    assert [(cue.onset_s, cue.name) for cue in run.events] == [
        (pytest.approx(at_s, abs=0.004), name) for at_s, name in drawn
    ]
    assert len(drawn) == 4 and run.simulated and not run.gaps
    assert all(4 <= cue.duration_s < 4.4 for cue in run.events)
    assert sitting.part("shelves")["recordings"][0]["cues"] == {"left": 2, "right": 2}


def test_blocks_that_come_late_do_not_move_the_sample_clock(sitting):
    sitting.run(1)
    for late_s in (0.3, 0.15, 0.08):
        sitting.tick(late_s)
    assert sitting.stage.scope.index_at(sitting.now_s) == sitting.wearer.index


@pytest.mark.parametrize("mishap", ["pause", "link", "page"])
def test_a_cue_cut_short_is_spoilt_and_given_again_and_nothing_else_is_lost(sitting, mishap):
    session = sitting.start("calibrate", **HANDS)
    began_s = sitting.now_s
    sitting.run(until=mid_cue(session))
    cut_s = sitting.seen[-1][2] - began_s
    if mishap == "pause":
        sitting.stage.pause("asked")
    sitting.linked, sitting.watching = mishap != "link", mishap != "page"
    sitting.run(20)
    assert sitting.part("session")["paused"] and session.role is None
    assert [cue.name for cue in sitting.recording().events] == session.cued
    if mishap == "link":
        with pytest.raises(InputError, match="still no signal"):
            sitting.stage.resume(sitting.now_s)
    sitting.linked = sitting.watching = True
    sitting.tick()
    sitting.stage.resume(sitting.now_s)
    sitting.run()
    run = sitting.recording()
    assert Counter(cue.name for cue in run.events) == {"left": 2, "right": 2}
    [gap] = run.gaps
    assert gap.start / 250 == pytest.approx(cut_s, abs=0.01)
    last_s = [at_s for _, step, at_s in sitting.seen if step.kind == "cue"][-1]
    assert run.events[-1].onset_s == pytest.approx(last_s - began_s, abs=0.004)


def test_a_late_word_from_a_page_starts_no_other_step(sitting):
    session = sitting.start("calibrate", **HANDS)
    sitting.run(until=lambda: session.step.kind == "ready")
    sitting.watching = False
    sitting.run(until=lambda: session.step.kind == "cue")
    session.drawn(session.serial - 1, sitting.now_s)
    assert session.role is None


def test_another_montage_ends_the_run_and_keeps_it(sitting):
    sitting.run(until=mid_cue(sitting.start("calibrate", **HANDS)))
    sitting.stream = Stream(250, sitting.stream.channels[::-1], 2**23, True)
    sitting.tick()
    assert sitting.part("session") is None and len(sitting.recording().events) == 1


def test_a_full_disk_ends_the_run_and_says_what_is_safe(sitting, monkeypatch):
    sitting.run(until=mid_cue(sitting.start("calibrate", **HANDS)))

    def full(file):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(InputError, match="are safe"):
        patch.setattr("os.fsync", full)
        sitting.run(2)
    assert sitting.stage.session is None and len(sitting.recording().events) == 1


def test_everyday_life_has_no_cues_and_a_pause_does_not_start_it_over(sitting):
    sitting.start("everyday", minutes=1)
    sitting.run(20)
    sitting.stage.pause("asked")
    sitting.stage.resume(sitting.now_s)
    sitting.run()
    run = sitting.recording()
    assert not run.events and run.duration_s == pytest.approx(65, abs=2)


def test_nothing_starts_without_a_signal_or_on_top_of_another(sitting):
    with pytest.raises(InputError, match="no signal"):
        sitting.stage.start(Order("start", "ball"), sitting.now_s)
    sitting.start("free")
    with pytest.raises(InputError, match="Finish"):
        sitting.start("ball")


def test_a_coached_run_gives_feedback_from_the_tenth_cue_and_ends_early(sitting, monkeypatch):
    # Only to save time: the quickest recipe, and one sketch that serves until the grade is due.
    monkeypatch.setattr(Order, "options", lambda *_: Options(recipe="csp"))
    sketches, sketch = [], coach.sketch

    def once(*given):
        sketches.append(sketches[0] if sketches else sketch(*given))
        return sketches[0]

    monkeypatch.setattr(coach, "sketch", once)
    session = sitting.start("calibrate", names=("left", "right"), coached=True, goal="practice")
    sitting.run(until=lambda: session.view()["scores"])
    assert 10 <= len(session.cued) <= 11
    sitting.run(until=lambda: session.role and session.elapsed_s > 3)
    evidence = session.view()["scores"]["evidence"]
    assert max(evidence, key=evidence.get) == session.role
    sitting.run()
    assert 20 <= len(sitting.recording().events) < 40 and len(sketches) >= 8
    assert "already certain" in sitting.part("notice")["text"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("names", "as_one", "commands"),
    [(("jaw",), False, ["jaw"]), (("left", "right"), True, ["move"])],
)
def test_a_clench_and_one_command_can_be_trained_from_the_page(sitting, names, as_one, commands):
    sitting.start("calibrate", names=names, trials=10)
    sitting.run()
    [run] = sitting.library.locker.files("recordings")
    sitting.library.train([run.name], Order("train").options(250), as_one)
    model = sitting.part("model")
    assert model["classes"] == commands and model["hit"] > 0.5

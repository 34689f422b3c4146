"""Every check fails on a planted defect, and for the right reason."""

import itertools
from dataclasses import replace

import pytest

from helpers.hil import outcomes
from mubeta_edge.base.errors import InputError
from mubeta_edge.mqtt import Client
from mubeta_edge.mqtt.live_sender import LiveSender
from mubeta_edge.service import model_store as store
from mubeta_edge.service.loop import Service
from mubeta_edge.service.pace import Pace
from mubeta_edge.sources import link, ports
from mubeta_edge.sources.continuity import Continuity
from mubeta_firmware import frames
from mubeta_hil import reference_model
from mubeta_hil.board import analogue
from mubeta_hil.rig import chain
from mubeta_hil.suite.runner import CHECKS


def wired(**defects):
    return lambda rig, patch: vars(rig.analogue).update(defects)


def wrap(patch, owner, name, change):
    """Put `change(original, *arguments)` in a function's place."""
    original = getattr(owner, name)
    patch.setattr(owner, name, lambda *args, **options: change(original, *args, **options))


def lost_frames(rig, patch):
    count = itertools.count(1)

    def split(original, received):
        found, rest = original(received)
        return [frame for frame in found if next(count) % 700], rest

    wrap(patch, frames, "split", split)


def lost_frames_unreported(rig, patch):
    lost_frames(rig, patch)
    patch.setattr(Continuity, "skip", lambda *_: None)


def another_filter(rig, patch):
    wrap(patch, analogue, "_sinc3_taps", lambda taps, n: taps(n) ** 1.2 / sum(taps(n) ** 1.2))
    rig._attach(live=True)  # the next capture starts a new board


def poor_rejection(rig, patch):
    patch.setattr(analogue, "_CMRR", 10 ** (-107 / 20))


def lost_sign_bit(rig, patch):
    wrap(patch, link, "unpack_words", lambda unpack, *args: unpack(*args) << 9 >> 9)


def neighbour_flagged(rig, patch):
    wrap(patch, link.LinkSource, "_lead_off", lambda flags, *args: flags(*args) << 1)


def wrong_coefficient(rig, patch):
    def resonator(original, rate_hz):
        *others, a2 = original(rate_hz)
        return *others, round(0.99 * a2)

    wrap(patch, reference_model, "_resonator_q28", resonator)


def long_dwell(rig, patch):
    def slow(original, rig):
        model = original(rig)
        return replace(model, trigger=replace(model.trigger, dwell_hops=14))

    wrap(patch, chain, "rig_model", slow)
    rig.settings = replace(rig.settings, stall_s=0.25)


def breaks_unreported(rig, patch):
    patch.setattr(Continuity, "interrupt", lambda *_: None)


def no_crc(rig, patch):
    def crc(original, content):
        sample = len(content) == 41 and content[3] == frames.SAMPLE
        return frames._RESIDUE if sample else original(content)

    wrap(patch, frames, "crc32", crc)


def small_buffer(rig, patch):
    wrap(patch, ports, "read_descriptor", lambda read, *args: read(*args)[-1500:])


def never_late(rig, patch):
    patch.setattr(Pace, "is_late", lambda *_: False)


def trusts_the_wall_clock(rig, patch):
    def add(original, continuity, counts, now_s, lead_off=0):
        origin_s = now_s - (continuity._index + len(counts)) / 250
        continuity.origin_s = min(getattr(continuity, "origin_s", origin_s), origin_s)
        if origin_s - continuity.origin_s > 0.1:
            continuity.skip(25)
        original(continuity, counts, now_s, lead_off)

    wrap(patch, Continuity, "add", add)


def queues_commands(rig, patch):
    queue = []

    def poll(original, client, now_s):
        while queue and queue[0][0] is client and client.publish(*queue[0][1:]):
            queue.pop(0)
        return original(client, now_s)

    patch.setattr(LiveSender, "send", lambda sender, *sent: queue.append((sender._bus, *sent[:2])))
    wrap(patch, Client, "poll", poll)


def keeps_the_old_model(rig, patch):
    wrap(patch, Service, "_swap", lambda swap, service, *a: service._decoding or swap(service, *a))


def writes_in_place(rig, patch):
    def write(path, content):
        try:
            path.write_bytes(content)
        except OSError as error:
            raise InputError("cannot write") from error

    patch.setattr(store, "write_atomically", write)


PLANTED = [
    ("test_signal", wired(gain_error={2: 1.03}), "error: C3 3"),
    ("test_signal", wired(gain_error={2: 1.015}), "mismatch: C3 1."),
    ("continuity", lost_frames, "1 samples were lost"),
    ("continuity", lost_frames_unreported, "samples out of step: 7"),
    ("noise_floor", wired(noise_uv=0.25), "noise: FC3"),
    ("gain", wired(gain_error={4: 0.97}), "error: C4 -"),
    ("polarity", wired(gain_error={7: -1}), "over that sent: CPz -"),
    ("channel_order", wired(swapped=(2, 4)), "C3 reads as C4 should"),
    ("channel_order", wired(swapped=(0, 1)), "FC4 reads as FC3 should"),
    ("crosstalk", wired(crosstalk=2e-5), "leak: FC3 -9"),
    ("frequency_response", another_filter, "worst error: FC3"),
    ("mains_rejection", poor_rejection, "rejection at 50 Hz: FC3 10"),
    ("clock_error", wired(clock=1.007), "error: 0."),
    ("clipping", lost_sign_bit, "steepest step"),
    ("lead_off", neighbour_flagged, "others flagged with it: 1"),
    ("band_power", wrong_coefficient, "worst error: FC3"),
    ("commands", wired(swapped=(0, 1)), "right in its place: 1"),
    ("latency", long_dwell, "median: "),
    ("playback", wired(noise_uv=20), "rms difference"),
    ("playback", wired(gain_error={0: 0.9}), "size error: -"),
    ("baseline", wrong_coefficient, "Changed since the baseline: the model."),
    ("baseline", lost_frames_unreported, "the software has changed"),
    ("unplugging", breaks_unreported, "gaps reported: 0"),
    ("brown_out", breaks_unreported, "gaps reported: 0"),
    ("corrupt_bytes", no_crc, "wrong samples"),
    ("bursts", small_buffer, "gaps reported"),
    ("stalled_host", never_late, "false or stale commands: 1"),
    ("clock_off", trusts_the_wall_clock, "gaps when slow"),
    ("broker_loss", queues_commands, "false or stale commands: 1"),
    ("deploy", keeps_the_old_model, "decisions of the old model"),
    ("full_disk", writes_in_place, "files left behind: 1"),
]


def case(name, *rest):
    real_time = CHECKS[name].group == "faults" or name in ("commands", "latency")
    return pytest.param(name, *rest, id=name, marks=[pytest.mark.slow] * real_time)


@pytest.mark.parametrize(("name", "defect", "words"), [case(*planted) for planted in PLANTED])
def test_the_check_finds_the_defect(name, defect, words, monkeypatch):
    result = outcomes(name, plant=lambda rig: defect(rig, monkeypatch))[name]
    assert result.outcome == "failed"
    assert words in "\n".join(result.reasons)


def test_every_check_has_a_planted_defect():
    assert {name for name, *_ in PLANTED} == CHECKS.keys()

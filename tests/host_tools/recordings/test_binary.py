"""EDF, GDF, XDF, FIF and BrainVision: sound, damaged and absurd."""

import contextlib

import edfio
import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers.recordings import (
    CUES,
    EEG,
    LABELLED,
    NAMES,
    RATE_HZ,
    TIMES_S,
    assert_reads_as,
    bare,
    gdf,
    patched,
    per_sample,
    read,
    said,
    xdf,
)
from mubeta.recordings.recording import Gap
from mubeta_edge.base.errors import InputError

GRAZ = tuple(e._replace(name=name) for e, name in zip(CUES, ("769", "770"), strict=True))
DESCRIBED = [(name, "EEG", "microvolts") for name in NAMES]
AMPLIFIER = ("amp", "EEG", RATE_HZ, DESCRIBED, 50 + TIMES_S, EEG.T)
MARKERS = ("cues", "Markers", 0, [], [51, 52.5], [["left"], ["right"]])


def edf(unit="uV", scale=1.0, more=()):
    signals = [
        edfio.EdfSignal(row * scale, RATE_HZ, label=f"EEG {name}-Ref", physical_dimension=unit)
        for name, row in zip(NAMES, EEG, strict=True)
    ]
    notes = [edfio.EdfAnnotation(*cue) for cue in CUES]
    return bytearray(edfio.Edf([*signals, *more], annotations=notes).to_bytes())


def fif(path):
    trigger = np.array(per_sample((769, 770), 0), float)
    info = mne.create_info([*NAMES, "eye", "STI 014"], RATE_HZ, [*["eeg"] * 3, "eog", "stim"])
    samples = np.vstack([EEG * 1e-6, EEG[0], trigger])
    raw = mne.io.RawArray(samples, info, first_samp=500, verbose="error")
    raw.set_annotations(mne.Annotations(*zip(*CUES, strict=True))).save(path, verbose="error")
    return path.read_bytes()


def brainvision(path, channels=3):
    path.with_suffix(".eeg").write_bytes((EEG.T / 1000).astype("<f4").tobytes())
    path.with_suffix(".vmrk").write_text(
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n"
        "Mk1=New Segment,,1,1,0\nMk2=Stimulus,S  1,251,1,0\nMk3=New Segment,,501,1,0\n"
    )
    path.write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\n"
        f"DataFile={path.stem}.eeg\nMarkerFile={path.stem}.vmrk\nDataFormat=BINARY\n"
        f"DataOrientation=MULTIPLEXED\nNumberOfChannels={channels}\nSamplingInterval=4000\n"
        "[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\n"
        + "".join(f"Ch{n}={name},,1,mV\n" for n, name in enumerate(NAMES, 1))
    )
    return path


@pytest.mark.parametrize(("unit", "scale"), [("uV", 1), ("mV", 1e-3), ("", 1), ("", 1e-3)])
def test_edf_in_any_unit_and_under_any_ending(tmp_path, unit, scale):
    assert_reads_as(read(tmp_path / "run.rec", edf(unit, scale)), within_uv=0.01)


def test_a_wrong_unit_is_doubted_and_the_option_settles_it(tmp_path):
    path = tmp_path / "run.edf"
    assert "--unit" in said(read(path, edf("V")))
    assert_reads_as(mended := read(path, unit="µV"), within_uv=0.01)
    assert not mended.notes


def test_an_edf_trigger_channel_gives_events(tmp_path):
    codes = edfio.EdfSignal(np.array(per_sample((769, 770), 0), float), RATE_HZ, label="Trigger")
    assert set(read(tmp_path / "run.edf", edf(more=[codes])).events) == {*CUES, *GRAZ}


def test_a_bdf_status_channel_scaled_to_its_codes(tmp_path):
    codes = edfio.BdfSignal(np.array(per_sample((769, 770), 0), float), RATE_HZ, label="Status")
    content = edfio.Bdf([edfio.BdfSignal(EEG[0], RATE_HZ, label="C3"), codes]).to_bytes()
    assert read(tmp_path / "run.bdf", content).events == GRAZ


@pytest.mark.parametrize(("claim", "words"), [(b"-1", "never closed"), (b"4 ", "cut short")])
def test_an_edf_that_was_cut_off_gives_its_whole_records(tmp_path, claim, words):
    content = edf()[:-100]
    content[236:238] = claim
    assert_reads_as(recording := read(tmp_path / "run.edf", content), EEG[:, :750], within_uv=0.01)
    assert words in said(recording)


def test_an_interrupted_edf_has_its_break_in_place(tmp_path):
    content = edf().replace(b"EDF+C", b"EDF+D").replace(b"+3\x14\x14", b"+5\x14\x14")
    recording = read(tmp_path / "run.edf", content)
    assert recording.gaps == (Gap(750, 1250),)
    np.testing.assert_allclose(recording.samples_uv[:, 1250:], EEG[:, 750:], atol=0.01)


@pytest.mark.parametrize("version", [1.25, 2.1])
@pytest.mark.parametrize(("unit", "scale"), [("uV", 1), ("mV", 1e-3)])
def test_gdf(tmp_path, version, unit, scale):
    assert_reads_as(read(tmp_path / "run.gdf", gdf(version, unit, scale)), events=GRAZ)


def test_a_gdf_cut_short_says_that_its_events_are_lost(tmp_path):
    assert_reads_as(cut := read(tmp_path / "run.gdf", gdf(2.1)[:-99]), EEG[:, :750], events=())
    assert "cut short" in said(cut) and "are lost" in said(cut)


def test_xdf_takes_the_eeg_stream_and_its_markers(tmp_path):
    motion = ("imu", "Accelerometer", RATE_HZ, [], 50 + TIMES_S, EEG.T)
    channels = [*DESCRIBED, ("E65", "EOG", "microvolts")]
    amplifier = (*AMPLIFIER[:3], channels, AMPLIFIER[4], EEG[[0, 1, 2, 0]].T)
    assert_reads_as(read(tmp_path / "run.xdf", xdf(motion, MARKERS, amplifier)), events=bare())


def test_xdf_with_two_amplifiers_asks_which(tmp_path):
    other = ("second", *AMPLIFIER[1:5], -EEG.T)
    with pytest.raises(InputError, match=r"--stream.*amp \(number 1\), second"):
        read(path := tmp_path / "run.xdf", xdf(AMPLIFIER, other))
    assert_reads_as(read(path, stream="Second"), -EEG, events=())


def test_xdf_with_lost_samples_and_cut_short(tmp_path):
    kept = np.r_[0:500, 550:1000]
    stamps = 50 + TIMES_S[kept] + np.random.default_rng(0).uniform(0, 0.001, len(kept))
    content = xdf((*AMPLIFIER[:4], stamps, EEG.T[kept]), MARKERS)[:-7]
    recording = read(tmp_path / "run.xdf", content)
    assert recording.gaps == (Gap(500, 550),) and "cut short" in said(recording)
    assert np.array_equal(recording.samples_uv[:, 550:], EEG[:, 550:950])
    assert recording.events[1].onset_s == pytest.approx(2.5, abs=0.002)


def test_fif_that_starts_late_with_a_trigger_and_an_eye_channel(tmp_path):
    content = fif(path := tmp_path / "run.fif")
    assert_reads_as(read(path), events=sorted(CUES + GRAZ), within_uv=1e-4)
    cut = read(path, content[:-3000])
    assert cut.samples_uv.shape == (3, 750) and "cut short" in said(cut)


def test_brainvision_in_millivolts_with_a_pause(tmp_path):
    recording = read(path := brainvision(tmp_path / "run.vhdr"))
    assert recording.gaps == (Gap(500, 501),)
    assert [e.name for e in recording.events] == ["Stimulus/S  1"]
    np.testing.assert_allclose(recording.samples_uv[:, :500], EEG[:, :500], atol=1e-4)
    assert np.allclose(read(path, unit="mV").samples_uv, recording.samples_uv)


ABSURD = {
    "records.edf": patched(edf(), 236, b"99999999"),
    "signals.edf": patched(edf(), 252, b"9999"),
    "rate.edf": patched(edf(), 244, b"0.000001"),
    "samples.edf": patched(edf(), 256 + 4 * 216, b"99999999"),
    "records.gdf": gdf(2.1, records=2**60),
    "signals.gdf": patched(gdf(1.25), 252, b"\xff" * 4),
    "channels.xdf": xdf(AMPLIFIER).replace(b">3</channel_count><", b">999999999</channel_count><"),
}


@pytest.mark.parametrize("name", ABSURD)
def test_a_header_that_claims_an_absurd_size_is_refused(tmp_path, name):
    with pytest.raises(InputError, match=r"damaged|limit|not one whole record"):
        read(tmp_path / name, ABSURD[name])


def test_absurd_sizes_never_reach_mne(tmp_path):
    with pytest.raises(InputError, match="limit"):
        read(brainvision(tmp_path / "a.vhdr", 10**12))


SOUND = {"a.edf": edf(), "a.gdf": gdf(2.1), "a.xdf": xdf(AMPLIFIER), "a.csv": LABELLED.encode()}


@pytest.mark.parametrize("name", SOUND)
@given(at=st.integers(0, 1400), junk=st.binary(min_size=1, max_size=8), keep=st.floats(0, 2))
def test_any_damage_gives_finite_samples_or_a_refusal(tmp_path_factory, name, at, junk, keep):
    content = patched(SOUND[name], at, junk)[: round(keep * len(SOUND[name]))]
    with contextlib.suppress(InputError):
        recording = read(tmp_path_factory.getbasetemp() / name, content)
        assert np.isfinite(recording.samples_uv).all()

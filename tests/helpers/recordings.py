"""Small recordings as other programs write them, and the command line in this process."""

import io
import struct
import sys

import numpy as np
import pytest
from scipy.io import savemat

from mubeta import cli
from mubeta.recordings.read import ReadOptions, read_recording
from mubeta.recordings.recording import Event

RATE_HZ = 250
NAMES = ("C3", "Cz", "C4")
CUES = (Event(1.0, 1.0, "left"), Event(2.5, 1.0, "right"))
UNIX_S = 1_700_000_000


def eeg(channels=3, samples=1000):
    """Microvolts that two decimals hold exactly."""
    return np.random.default_rng(channels).normal(0, 25, (channels, samples)).round(2)


EEG = eeg()
TIMES_S = np.arange(1000) / RATE_HZ


def per_sample(names=("left", "right"), idle="", held=True):
    labels = [idle] * 1000
    for (onset_s, duration_s, _), name in zip(CUES, names, strict=True):
        start, length = round(onset_s * RATE_HZ), round(duration_s * RATE_HZ) if held else 1
        labels[start : start + length] = [name] * length
    return labels


def text(header, *columns, separator=","):
    rows = (separator.join(map(str, row)) for row in zip(*columns, strict=True))
    return "\n".join([*filter(None, [header]), *rows]) + "\n"


LABELLED = text("time,C3,Cz,C4,label", TIMES_S, *EEG, per_sample())


def read(path, content=None, **options):
    if content is not None:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_recording(path, ReadOptions(**options))


def said(recording):
    return "\n".join(recording.notes)


def assert_reads_as(recording, samples_uv=EEG, names=NAMES, events=CUES, within_uv=1e-6):
    assert (recording.rate_hz, recording.channels, recording.gaps) == (RATE_HZ, names, ()), (
        recording
    )
    np.testing.assert_allclose(recording.samples_uv, samples_uv, rtol=0, atol=within_uv)
    assert [e.name for e in recording.events] == [e.name for e in events]
    for ours, true in zip(recording.events, events, strict=True):
        assert ours[:2] == pytest.approx(true[:2], abs=1e-4)


def bare(events=CUES, names=None):
    names = names or [event.name for event in events]
    return tuple(Event(e.onset_s, 0, name) for e, name in zip(events, names, strict=True))


@pytest.fixture
def mubeta(monkeypatch, capsys, tmp_path):
    """Run the command line in `tmp_path`, check its exit code, and return what it printed."""
    monkeypatch.chdir(tmp_path)

    def call(*words, code=0):
        monkeypatch.setattr(sys, "argv", ["mubeta", *map(str, words)])
        with pytest.raises(SystemExit) as ended:
            cli.main()
        printed = capsys.readouterr()
        assert ended.value.code == code, printed.err
        return printed

    return call


def gdf(version, unit="uV", scale=1.0, records=4):
    """Return EEG and CUES as GDF, with 16-bit samples and Graz's codes."""
    old = version < 2
    header = bytearray(f"GDF {version:.2f}".encode().ljust(256, b"\0"))
    struct.pack_into("<q", header, 184, 1024 if old else 4)
    struct.pack_into("<qIII", header, 236, records, 1, 1, 3)
    code = struct.pack("<H", {"uV": 4275, "mV": 4274}[unit])
    header += b"".join(f"EEG:{name}".encode().ljust(16) for name in NAMES) + bytes(240)
    header += (unit.encode().ljust(8) if old else bytes(6) + code) * 3
    header += struct.pack("<6d", *[-300 * scale] * 3, *[300 * scale] * 3)
    header += struct.pack("<6q" if old else "<6d", *[-30000] * 3, *[30000] * 3) + bytes(240)
    header += struct.pack("<6I", *[RATE_HZ] * 3, 3, 3, 3) + bytes(96)
    samples = np.rint(EEG * 100).astype("<i2").reshape(3, 4, -1).transpose(1, 0, 2).tobytes()
    table = b"\3\xfa\0\0\2\0\0\0" if old else b"\3\2\0\0" + struct.pack("<f", RATE_HZ)
    return header + samples + table + struct.pack("<2I4H2I", 251, 626, 769, 770, 0, 0, 250, 250)


def xdf(*streams):
    """Each stream is (name, type, rate, channels as (label, type, unit), stamps, rows)."""

    def chunk(tag, body):
        return struct.pack("<BIH", 4, len(body) + 2, tag) + body

    content = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    later = []
    for number, (name, kind, rate_hz, channels, stamps, rows) in enumerate(streams, 1):
        textual, own = isinstance(rows[0][0], str), struct.pack("<I", number)
        described = "".join(
            f"<channel><label>{label}</label><type>{sort}</type><unit>{unit}</unit></channel>"
            for label, sort, unit in channels
        )
        info = (
            f"<info><name>{name}</name><type>{kind}</type><nominal_srate>{rate_hz}</nominal_srate>"
            f"<channel_count>{len(rows[0])}</channel_count><channel_format>"
            f"{'string' if textual else 'double64'}</channel_format>"
            f"<desc><channels>{described}</channels></desc></info>"
        )
        content += chunk(2, own + info.encode())
        samples = [
            struct.pack("<Bd", 8, stamp)
            + (bytes([1, len(r[0])]) + r[0].encode() if textual else np.array(r, "<f8").tobytes())
            for stamp, r in zip(stamps, rows, strict=True)
        ]
        for first in range(0, len(samples), 100):
            some = samples[first : first + 100]
            later.append((stamps[first], chunk(3, own + bytes([1, len(some)]) + b"".join(some))))
    return content + b"".join(body for _, body in sorted(later))


def patched(content, at, new):
    return content[:at] + new + content[at + len(new) :]


def matlab(compress=False, **arrays):
    file = io.BytesIO()
    savemat(file, arrays, do_compression=compress)
    return file.getvalue()


def numpy_file(array=None, compress=False, **arrays):
    """Return an .npy of `array`, or else an .npz of `arrays`."""
    file = io.BytesIO()
    if array is None:
        (np.savez_compressed if compress else np.savez)(file, **arrays)
    else:
        np.save(file, array)
    return file.getvalue()


def cell(*items):
    made = np.empty(len(items), object)
    for n, item in enumerate(items):
        made[n] = item
    return made


def bci2000(kind="int16", gain="0.01", names="3 C3 Cz C4", rate="250Hz", state="TargetCode"):
    """Return EEG and CUES as BCI2000 does, with the codes 1 and 2 across a byte's boundary."""
    first = "HeaderLen= #### SourceCh= 3 StatevectorLen= 3"
    header = [
        first if kind == "int16" else f"BCI2000V= 1.1 {first} DataFormat= {kind}",
        *("[ State Vector Definition ] ", "Running 1 1 0 0", "SourceTime 6 0 0 1"),
        *(f"{state} 8 0 0 7", "Feedback 1 0 1 7", "[ Parameter Definition ] "),
        f"Source:Signal%20Properties:ADC float SamplingRate= {rate} 256Hz 1 % // sample rate",
        f"Source:Signal%20Properties list ChannelNames= {names} % % % // names",
        "Source floatlist SourceChOffset= 3 100 100 100 0 % % // in A/D units",
        f"Source floatlist SourceChGain= 3 {gain} {gain} {gain} 0.003 % % // to muV",
        "\r\n",
    ]
    top = "\r\n".join(header)
    rows = np.zeros(1000, [("signal", kind, 3), ("states", "<u2"), ("spare", "u1")])
    rows["signal"] = np.rint(EEG.T * 100) + 100
    rows["states"] = 0x8001 | np.arange(1000) % 64 << 1 | np.array(per_sample((1, 2), 0)) << 7
    return top.replace("####", f"{len(top):4}").encode() + rows.tobytes()

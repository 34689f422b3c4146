"""`mubeta-edge doctor`: a sound headset passes, and each planted fault is named."""

import dataclasses
import itertools
import json
import math
from contextlib import closing

import numpy as np
import pytest

from helpers.broker import mosquitto, patient
from helpers.common import run
from helpers.headset import names
from mubeta_edge.base.units import COUNT_UV
from mubeta_edge.choosing.menu import MenuSettings
from mubeta_edge.config import Config
from mubeta_edge.decoding.datapath import native
from mubeta_edge.decoding.model_file import save
from mubeta_edge.doctor.headset import check_headset
from mubeta_edge.doctor.software import check_broker, check_kernel, check_model
from mubeta_edge.sources.open import SourceSettings
from mubeta_hil.board import Analogue, VirtualBoard
from mubeta_hil.board.cyton import VirtualCyton
from mubeta_hil.reference_model import reference_model
from mubeta_hil.wearer.wearer import Wearer

KOHMS = [5, 10, 20, 50, 100, 200, 350, 500]
SIXTEEN = "FC3 FC4 C3 Cz C4 CP3 CP4 CPz F3 Fz F4 C1 C2 P3 Pz P4"


def examine(board, **changes):
    findings = check_headset(dataclasses.replace(board.settings, **changes), wait_s=60)
    return {finding.check: finding for finding in findings}


def faults(findings):
    """A fast board's rate is rightly doubted, so the stream is left out."""
    return {n: f.result for n, f in findings.items() if f.result != "ok" and n != "stream"}


@pytest.mark.parametrize(
    ("kind", "channels", "rate_hz", "wiring"),
    [
        ("serial", 8, 250, "srb1"),
        ("serial", 8, 500, "pairs"),
        ("serial", 16, 1000, "srb2"),
        ("cyton", 8, 250, None),
        ("cyton", 16, 250, None),
    ],
)
def test_electrodes_of_5_to_500_kohm_read_within_10_percent(kind, channels, rate_hz, wiring):
    montage, kohms = SIXTEEN.split()[:channels], (KOHMS + KOHMS[::-1])[:channels]
    signal = Wearer(montage, rate_hz).read
    if kind == "cyton":
        board = VirtualCyton(signal, montage, realtime=False)
    else:
        board = VirtualBoard(signal, montage, rate_hz, realtime=False, analogue=Analogue(wiring))
    with board:
        board.analogue.impedance_ohm = {n: 1000 * value for n, value in enumerate(kohms)}
        findings = examine(board)
    assert list(findings["impedance"].values.values()) == pytest.approx(kohms, rel=0.1)
    assert faults(findings) == {"impedance": "warn"}


def hum(rows):
    """Batches are whole half seconds, so the phase runs on."""
    return np.outer(np.sin(2 * np.pi * 60 / 250 * np.arange(rows)), [5, 600, 5, 5])


def faint_hum(rows):
    return hum(rows).clip(-5, 5)


@pytest.mark.parametrize(
    ("signal", "analogue", "expected", "words"),
    [
        (faint_hum, {}, {}, ""),
        (None, {}, {"signal": "warn"}, "these electrodes' wires"),
        (faint_hum, {"gain_error": {1: 0.5}}, {"test signal": "fail"}, "E1 above 8"),
        (None, {"noise_uv": 1}, {"noise": "warn"}, "battery"),
        (None, {"noise_uv": 5}, {"noise": "fail"}, "battery"),
        (hum, {}, {"mains": "fail"}, "E1 above 20"),
        (None, {"impedance_ohm": {2: math.inf}}, {"signal": "fail", "impedance": "fail"}, "E2"),
        (None, {"reference_off": True}, {"signal": "fail", "impedance": "fail"}, "the reference"),
    ],
)
def test_each_fault_of_the_front_end_is_found_alone(signal, analogue, expected, words):
    analogue = Analogue(**analogue)
    with VirtualBoard(signal, names(4), realtime=False, analogue=analogue, chip_inputs=4) as board:
        findings = examine(board)
    assert faults(findings) == expected
    assert words in " ".join(finding.remedy for finding in findings.values())


def test_a_wrong_reference_setting_a_low_battery_and_lost_samples_are_found():
    batches = itertools.count()

    def signal(rows):
        board.lose(10 * (next(batches) == 1))
        return np.zeros((rows, 8))

    with VirtualBoard(signal, realtime=False) as board:
        board.set_battery(3.3)
        findings = examine(board, reference="srb2")
    assert "source.reference" in findings["signal"].remedy
    assert (findings["battery"].result, findings["battery"].detail) == ("warn", "3.30 V")
    assert "shorter cable" in findings["stream"].remedy


@pytest.mark.parametrize(("lost", "result"), [(1, "warn"), (30, "fail")])
def test_steady_loss_is_bridged_or_else_named_as_too_much(lost, result):
    def signal(rows):
        board.lose(lost)
        return wearer.read(rows)

    wearer = Wearer()
    with VirtualBoard(signal, realtime=False) as board:
        findings = examine(board)
    assert (findings["stream"].result, "impedance" in findings) == (result, result == "warn")
    assert "rate_hz" in findings["stream"].remedy


@pytest.mark.parametrize(("drives", "result"), [(False, "warn"), (True, "fail")])
def test_a_bursty_link_is_named_with_its_remedy(drives, result):
    with VirtualCyton(Wearer().read) as cyton:
        cyton.burst_s = 0.48
        with closing(check_headset(cyton.settings, 60, drives=drives)) as findings:
            stream = next(finding for finding in findings if finding.check == "stream")
    assert stream.result == result
    assert "in bursts" in stream.detail and "latency timer" in stream.remedy


def test_a_source_that_repeats_itself_fails():
    loop = itertools.cycle(Wearer().read(125) / COUNT_UV)

    def signal(rows):
        return np.array(list(itertools.islice(loop, rows)))

    with VirtualBoard(signal, realtime=False, exact=True) as board:
        [finding] = check_headset(board.settings, 3)
    assert (finding.result, finding.detail) == ("fail", "the source repeats old samples")


def test_a_file_has_its_signal_checked_and_the_chips_checks_skipped(tmp_path):
    rows = "".join(f"{n / 100},{n % 7},3\n" for n in range(400))
    (tmp_path / "run.csv").write_text(f"time_s,C3,C4\n{rows}")
    settings = SourceSettings(kind="file", path=tmp_path / "run.csv", channels=("C3", "C4"))
    findings = {finding.check: finding for finding in check_headset(settings, 60)}
    assert findings["signal"].detail == "flat: C4"
    assert findings["impedance"].result == "skip"


def test_the_broker_must_pass_a_message(tmp_path):
    with mosquitto() as broker:
        config = Config(broker=patient(broker))
        assert check_broker(config, 30).result == "ok"
    assert check_broker(config, 30).result == "fail"
    rules = tmp_path / "acl"
    rules.write_text("topic read #\n")
    with mosquitto(f"allow_anonymous true\nacl_file {rules}") as broker:
        assert "read and write" in check_broker(Config(broker=patient(broker)), 3).remedy


@pytest.mark.parametrize(
    ("model", "result", "words"),
    [
        (None, "warn", "none in"),
        (reference_model(), "ok", "grade drive"),
        (reference_model(grade="none"), "warn", "grade none"),
        (reference_model(rate_hz=160), "fail", "--rate 250"),
    ],
)
def test_the_model_must_fit_the_headset(tmp_path, model, result, words):
    path = model and tmp_path / "model.json"
    if model:
        save(model, path)
    finding, _ = check_model(Config(state_dir=tmp_path, model=path))
    assert finding.result == result
    assert words in finding.detail


def test_guided_choice_needs_no_grade(tmp_path):
    save(reference_model(grade="none"), path := tmp_path / "model.json")
    config = Config(state_dir=tmp_path, model=path, menu=MenuSettings(guided=True))
    assert check_model(config)[0].result == "ok"


def test_a_kernel_that_is_wrong_or_missing_is_found(monkeypatch):
    if not native.HAVE_KERNEL:
        pytest.skip("the kernel is not compiled: install gcc, then mubeta again")
    assert check_kernel(reference_model()).result == "ok"
    push = native.Native.push
    monkeypatch.setattr(native.Native, "push", lambda self, counts: push(self, counts) + 1)
    assert check_kernel(reference_model()).result == "fail"
    monkeypatch.setattr(native, "HAVE_KERNEL", False)
    assert check_kernel(None).result == "warn"


def test_the_command_goes_on_past_a_missing_headset_and_exits_1(tmp_path):
    with mosquitto() as broker:
        config = tmp_path / "edge.toml"
        config.write_text(
            f'state_dir = "state"\nbroker.url = "{broker.url}"\nsource.port = "{tmp_path}/none"\n'
        )
        command = "mubeta_edge", "doctor", "-c", config, "--wait", 1
        report = json.loads(run(*command, "--json", code=1).stdout)
        text = run(*command, code=1).stdout
    assert (report["version"], report["ok"]) == (1, False)
    assert [check["check"] for check in report["checks"]] == ["source", "broker", "model", "kernel"]
    assert set(report["checks"][0]) == {"check", "result", "detail", "remedy", "values"}
    assert "-> plug the headset in" in text

"""`mubeta hil`, on the simulator and on a stand-in for a real bench."""

import contextlib
import json
import os
import re
import sys
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from helpers.broker import mosquitto
from helpers.common import ROOT, wait_for
from helpers.hil import PATIENT
from helpers.service import process
from mubeta.cli import main
from mubeta.recordings.recording import Recording
from mubeta.recordings.write import write_recording
from mubeta_edge.base.units import COUNT_UV
from mubeta_edge.decoding.model_file import save
from mubeta_hil.reference_model import reference_model, reference_signal
from mubeta_hil.rig import open_rig
from mubeta_hil.suite.runner import CHECKS


@pytest.fixture
def hil(tmp_path, monkeypatch, capsys):
    """Run the command here, and return what it printed."""
    monkeypatch.chdir(tmp_path)

    def call(*words, code=0):
        monkeypatch.setattr(sys, "argv", ["mubeta", "hil", *map(str, words)])
        with pytest.raises(SystemExit) as ending:
            main()
        printed = capsys.readouterr()
        assert ending.value.code == code, printed
        return printed

    return call


@pytest.fixture
def bench(tmp_path):
    """A simulated rig in real time, which the command knows only by its port and its address."""
    with open_rig(PATIENT) as world:
        world._attach(live=True)
        taps = PATIENT.generator.inputs.items()
        lines = [
            'name = "<i>Bench</i>"',
            f'source.port = "{world.board.port}"',
            f'generator.resource = "{world.instrument.resource}"',
            'generator.kind = "rigol"',
            *(
                f"generator.inputs.{n} = {{output={t.output}, divider={t.divider}}}"
                for n, t in taps
            ),
            "switches.unplug = {}",
        ]
        (tmp_path / "rig.toml").write_text("\n".join(lines) + "\n")
        yield world


@pytest.mark.slow
def test_the_whole_suite_passes_on_the_simulator(tmp_path):
    """In three parts at once, since most of its time is spent waiting."""
    mosquitto()
    example = (ROOT / "examples/rig.toml").read_text()
    (tmp_path / "rig.toml").write_text(
        f"simulated = true\nstall_s = 1\n{example}brown_out = {{}}\n"
    )
    (tmp_path / "pytest.ini").write_text("[pytest]\naddopts = --no-such-option\n")
    with contextlib.ExitStack() as stack:
        runs = []
        for part in range(3):
            only = [f"--only={name}" for name in list(CHECKS)[part::3]]
            words = "hil", "--rig=rig.toml", "--json", f"-o{part}", *only
            runs.append(stack.enter_context(process("mubeta", *words, cwd=tmp_path)))
        printed = [run.communicate() for run in runs]
    assert [run.returncode for run in runs] == [0, 0, 0], [stderr for _, stderr in printed]
    checks = [check for stdout, _ in printed for check in json.loads(stdout)["checks"]]
    assert {c["name"]: c["outcome"] for c in checks} == dict.fromkeys(CHECKS, "passed")
    page = (tmp_path / "0/report.html").read_text()
    assert "This rig is simulated" in page
    assert page.count('src="data:image/svg') == page.count("src=") > 5
    assert not re.search(r'<script|href="[^#]|url\(', page)


def test_a_run_in_which_nothing_ran_fails(hil, tmp_path):
    (tmp_path / "rig.toml").write_text("simulated = true")
    assert "no check could run" in hil("--rig=rig.toml", "--only=faults", code=1).out
    suite = ElementTree.parse(tmp_path / "hil-report/junit.xml").find("testsuite")
    assert suite.get("tests") == suite.get("skipped") == "9"


def test_a_bench_is_named_in_both_reports_with_its_failure(hil, bench, tmp_path):
    bench.analogue.gain_error = {2: 0.9}
    only = [f"--only={name}" for name in ("gain", "polarity", "unplugging", "clock-off")]
    out = hil("--rig=rig.toml", "--nobody-wired", *only, code=1).out
    assert "Failed: 1 passed, 1 failed, 2 not run. Rig: <i>Bench</i> (hardware)." in out
    assert "by hand, and there is no terminal" in out
    assert "only a simulated chip's clock" in out
    suite = ElementTree.parse(tmp_path / "hil-report/junit.xml").find("testsuite")
    properties = {p.get("name"): p.get("value") for p in suite.iter("property")}
    assert (properties["rig"], properties["simulated"]) == ("<i>Bench</i>", "false")
    assert re.search(r"error: C3 -(10|9\.9)", suite.find("*[@name='check_gain']/failure").text)
    page = (tmp_path / "hil-report/report.html").read_text()
    assert "&lt;i&gt;Bench" in page
    assert "<i>" not in page
    assert "This rig is simulated" not in page
    assert not any(port.on for port in bench.instrument.ports.values())


def test_a_switch_runs_its_commands_and_one_that_fails_ends_the_run(hil, bench, tmp_path):
    with (tmp_path / "rig.toml").open("a") as file:
        file.write('switches.lead_off = { do = ["false"], undo = ["touch", "undone"] }')
    out = hil("--rig=rig.toml", "--nobody-wired", "--only=lead_off", "--only=baseline", code=1).out
    assert "switches.lead_off failed" in out
    assert "0 passed, 1 failed, 1 not run" in out
    assert (tmp_path / "undone").exists()


@pytest.mark.parametrize(("typed", "code"), [(None, 2), ("yes", 2), ("Nobody", 0)])
def test_nothing_starts_until_nobody_is_wired(hil, bench, monkeypatch, typed, code):
    bench.instrument.ports[1].hz = 123
    with contextlib.ExitStack() as stack:
        if typed:
            keyboard, terminal = os.openpty()
            stack.callback(os.close, keyboard)
            os.write(keyboard, f"{typed}\n".encode())
            monkeypatch.setattr(sys, "stdin", stack.enter_context(os.fdopen(terminal)))
        err = hil("--rig=rig.toml", "--only=polarity", code=code).err
    assert ("Who is wired up?" if typed else "--nobody-wired") in err
    assert (bench.instrument.ports[1].hz == 123) == bool(code)


def test_a_terminated_run_leaves_the_outputs_off_and_a_report(bench, tmp_path):
    words = "hil", "--rig=rig.toml", "--nobody-wired", "--only=frequency_response"
    with process("mubeta", *words, cwd=tmp_path) as running:
        wait_for(lambda: bench.instrument.ports[2].on, 120)
        running.terminate()
        stdout, stderr = running.communicate()
    assert (running.returncode, "Traceback" in stderr) == (1, False)
    assert stdout.startswith("Cut short")
    assert not any(port.on for port in bench.instrument.ports.values())
    assert "the run was cut short" in (tmp_path / "hil-report/report.html").read_text()


def test_ones_own_recording_against_ones_own_baseline(hil, tmp_path):
    model = reference_model()
    counts = reference_signal(model, None, 0, 2500)
    counts[1000:1500] = reference_signal(model, "feet", 1000, 500)
    write_recording(Recording(counts.T * COUNT_UV, 250, model.channels), tmp_path / "run.bdf")
    save(model, tmp_path / "model.json")
    own = "--recording=run.bdf", "--model=model.json", "--only=baseline"
    assert "--baseline is missing" in hil(*own, code=2).err
    assert "with --update-baseline" in hil(*own, "--baseline=b.json", code=2).err
    assert "not a baseline" in hil(*own, "--baseline=model.json", "--update-baseline", code=2).err
    assert "1 commands" in hil(*own, "--baseline=b.json", "--update-baseline").err
    assert "Passed" in hil(*own, "--baseline=b.json").out
    save(replace(model, trigger=replace(model.trigger, dwell_hops=4)), tmp_path / "model.json")
    out = hil(*own, "--baseline=b.json", code=1).out
    assert re.search(r"Lost: feet at 4\.\d+ s.\s+New: feet at 4.*\s+Changed .*: the model", out)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--only=gian"], "there is no check 'gian'; choose from front_end"),
        (["--rig=absent.toml"], "absent.toml"),
        (["--model=m.json"], "--recording and --model go together"),
        (["--output=/dev/null/out"], "name another folder with --output"),
    ],
)
def test_bad_options_are_refused_before_anything_starts(hil, words, message):
    assert message in hil(*words, code=2).err

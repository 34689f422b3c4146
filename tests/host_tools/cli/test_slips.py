"""Slips at the command line: swapped files, missing cues, a bad place to write, an early Ctrl-C."""

import os
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import mubeta.cli as host
import mubeta_edge.cli as edge
from helpers.methods import rest
from helpers.recordings import mubeta  # noqa: F401
from mubeta.recordings.labels import label
from mubeta.recordings.recording import Event
from mubeta_edge.base.errors import InputError
from mubeta_edge.decoding.model_file import MAX_BYTES, save
from mubeta_hil.reference_model import reference_model

RECORDING = b"\xffBIOSEMI".ljust(MAX_BYTES + 1)
WRITERS = [
    ("train run.bdf -o", "out.json"),
    ("edit m.json --drop-rule 2 --force -o", "out.json"),
    ("explain m.json --force -o", "out.html"),
    ("info run.bdf --force --plot", "out.png"),
    ("convert run.bdf --force", "out.csv"),
]


@pytest.fixture
def refusal(mubeta):  # noqa: F811
    save(reference_model(), "m.json")
    Path("run.bdf").write_bytes(RECORDING)
    return lambda line: mubeta(*line.split(), code=2).err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("evaluate run.bdf m.json", "run.bdf is not a model"),
        ("replay m.json m.json", "it is a model; name a recording"),
        ("train m.json -o out.json", "it is a model; name a recording"),
        ("train run.bdf -o run.bdf", "exists and is not a model"),
        ("edit m.json --drop-rule 2 -o run.bdf --force", "exists and is not a model"),
    ],
)
def test_a_model_and_a_recording_are_not_taken_for_each_other(line, message, refusal):
    assert message in refusal(line)
    assert Path("run.bdf").read_bytes() == RECORDING


@pytest.mark.parametrize(("line", "name"), WRITERS)
def test_a_bad_destination_is_refused_before_any_reading(line, name, refusal, monkeypatch):
    assert "no folder" in refusal(f"{line} absent/{name}")
    Path(name).mkdir()
    assert "it is a folder" in refusal(f"{line} {name}")
    monkeypatch.setattr(os, "access", lambda path, mode: mode != os.W_OK)  # root writes anywhere
    assert "read-only" in refusal(f"{line} {name}/{name}")


@pytest.mark.parametrize(("cli", "command"), [(host, "train"), (edge, "run")])
def test_ctrl_c_while_a_command_loads_is_quiet(cli, command, monkeypatch):
    def interrupted(name):
        raise KeyboardInterrupt

    monkeypatch.setattr(cli, "import_module", interrupted)
    monkeypatch.setattr(sys, "argv", ["mubeta", command])
    with pytest.raises((SystemExit, KeyboardInterrupt)) as ending:
        cli.main()
    assert ending.value.args == (130,)


def test_runs_without_usable_cues_are_told_what_to_do():
    idle = replace(rest(0, 5), events=())
    coded, named = (replace(idle, events=(Event(1, 2, name),)) for name in ("T2", "right"))
    with pytest.raises(InputError, match="mubeta replay"):
        label([idle], known=("left", "right"))
    with pytest.raises(InputError, match="events are T2") as refused:
        label([coded])
    assert "T2=" not in str(refused.value)  # a guess would be copied, and may swap the hands
    assert "right have no class" in label([coded, named], "T2=right")[1].notes[-1]

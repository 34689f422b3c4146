"""Rigs of other shapes, and what rig.toml refuses."""

from dataclasses import replace

import pytest

from helpers.common import ROOT
from helpers.hil import PATIENT, outcomes
from mubeta_edge.base.errors import InputError
from mubeta_edge.sources.settings import SourceSettings
from mubeta_hil.rig import load_rig
from mubeta_hil.rig.settings import GeneratorSettings, Switch, Switches, Tap
from mubeta_hil.suite.runner import CHECKS
from mubeta_hil.suite.sheet import Sheet

VERSION_1 = """
version = 1
name = "Bench"
simulated = false
stall_s = 0.2
[source]
port = "/dev/none"
channels = ["C3", "-", "C4"]
[generator]
kind = "siglent"
resource = "TCPIP::127.0.0.1::5025::SOCKET"
tolerance = 0.01
min_vpp = 0.004
max_vpp = 10
inputs.c3 = { output = 1, divider = 20 }
inputs.C4 = { output = 2, divider = 20.5 }
[switches]
lead_off = {}
common_mode = {}
brown_out = {}
unplug = { do = ["hub", "off"], undo = ["hub", "on"] }
"""


def load(tmp_path, text):
    (path := tmp_path / "rig.toml").write_text(text)
    return load_rig(path)


def reasons(results):
    return {name: result.reasons for name, result in results.items() if result.reasons}


def test_version_1_opens(tmp_path):
    rig = load(tmp_path, VERSION_1)
    assert (rig.name, rig.stall_s, rig.source.names) == ("Bench", 0.2, ("C3", "C4"))
    assert rig.generator.inputs == {"c3": Tap(1, 20), "C4": Tap(2, 20.5)}
    assert (rig.generator.min_vpp, rig.generator.max_vpp) == (0.004, 10)
    assert rig.switches.unplug == Switch(("hub", "off"), ("hub", "on"))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("version = 1", "version = 2", "upgrade mubeta"),
        ("simulated = false", "emulated = true", "emulated needs simulated = true"),
        ("tolerance", "tolerence", "did you mean tolerance"),
        ('"siglent"', '"tektronix"', "one of rigol, siglent, keysight"),
        ("inputs.c3", "inputs.Oz", "has no channel Oz"),
        ("inputs.c3", "inputs.c4", "names one electrode twice"),
        ("output = 1", "output = 2", "at least one electrode to output 1"),
        ("output = 1", "output = 3", "c3.output must be from 1 to 2"),
        ("divider = 20 ", "divider = 0.05 ", "divider must be from 1"),
        ("resource =", "# resource =", "generator.resource is missing"),
        (', undo = ["hub", "on"]', "", "do and undo go together"),
        ('port = "/dev/none"', 'kind = "lsl"', "must be an ADS1299"),
        ('port = "/dev/none"', "gain = 12", "source.gain must be 24"),
    ],
)
def test_a_slip_is_named(tmp_path, old, new, words):
    with pytest.raises(InputError, match=words):
        load(tmp_path, VERSION_1.replace(old, new))


def test_the_default_wiring_can_make_every_measurement():
    assert reasons(outcomes("front_end", "band_power", "playback")) == {}


@pytest.mark.slow
def test_with_no_generator_the_chips_own_signal_serves():
    settings = replace(load_rig(ROOT / "examples/rig-no-generator.toml"), simulated=True)
    results = outcomes(settings=settings)
    ran = {name: r.outcome for name, r in results.items() if r.outcome != "not run"}
    assert ran == dict.fromkeys(
        ("test_signal", "continuity", "noise_floor", "clock_error", "baseline"), "passed"
    )
    assert results.keys() == CHECKS.keys()
    assert results["gain"].reasons == ["it needs a generator"]
    assert results["lead_off"].reasons == ["it needs switches.lead_off"]


def test_two_chips_at_1000_hz_on_srb2_with_a_clock_near_its_limit():
    names = tuple(f"E{n}" if n != 3 else "-" for n in range(16))
    taps = {name: Tap(1 + n % 2, 30 + n) for n, name in enumerate(names) if name != "-"}
    settings = replace(
        PATIENT,
        source=SourceSettings(channels=names, rate_hz=1000, reference="srb2"),
        generator=GeneratorSettings(kind="keysight", inputs=taps),
    )
    checks = "gain", "polarity", "channel_order", "clipping", "lead_off"
    results = outcomes(
        *checks, settings=settings, plant=lambda r: setattr(r.analogue, "clock", 1.004)
    )
    assert reasons(results) == {}


def test_what_the_wiring_cannot_give_is_not_run():
    inputs = {"C3": Tap(1, 1000), "C4": Tap(1, 1000)}
    generator = GeneratorSettings(kind="siglent", inputs=inputs)
    settings = replace(PATIENT, generator=generator, switches=Switches())
    results = outcomes(
        "gain", "clipping", "crosstalk", "channel_order", "deploy", settings=settings
    )
    assert reasons(results) == {
        "clipping": ["it would take 394 Vpp from the generator; use smaller dividers"],
        "crosstalk": ["it needs both outputs wired"],
        "deploy": ["it needs both outputs wired"],
    }
    assert results["clipping"].outcome == "not run"
    assert "cannot show every swap of FC3, FC4, C3" in results["channel_order"].sheet.notes[0]


def test_a_sheet_with_no_figure_or_no_number_fails():
    sheet = Sheet()
    assert sheet.complaints() == ["the check measured nothing"]
    sheet.figure("noise", float("nan"), "µV", high=1)
    assert sheet.complaints() == ["noise: nan µV (allowed: at most 1 µV)"]


@pytest.mark.slow
@pytest.mark.parametrize("sign", [-1, 1])
def test_a_generator_at_the_edge_of_its_specification_passes(sign):
    """A Rigol DG4000's: 1% and 2 mVpp, which is two thirds of the smallest signal."""
    names = "gain", "channel_order", "polarity", "band_power", "playback", "commands"

    def plant(rig):
        rig.instrument.error = sign * 0.01, sign * 0.002

    assert not reasons(outcomes(*names, plant=plant))

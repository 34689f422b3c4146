"""The PiEEG source and its reader's process, on a simulated SPI bus."""

from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from helpers.headset import detail_once, indices, joined, names, take
from mubeta_edge.base.errors import InputError
from mubeta_edge.doctor.headset import check_headset
from mubeta_edge.sources.open import SourceSettings, open_source


@pytest.fixture
def pi(monkeypatch):
    pytest.importorskip("gpiod", reason="pip install gpiod")
    folder = str(Path(__file__).with_name("fake_pi"))
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setenv("PYTHONPATH", folder)


@pytest.mark.parametrize("channels", [8, 16])
def test_samples_keep_their_order_and_missed_conversions_are_counted(pi, channels):
    with closing(open_source(SourceSettings(kind="pieeg", channels=names(channels)))) as source:
        blocks = take(source, 60)
        child = source.port._child
        assert source.health().lost_samples >= 6
    counts = joined(blocks)
    expected = counts[0, 0] + 100 * indices(blocks)[:, None] + np.arange(channels)
    assert np.array_equal(counts, expected)
    assert child.returncode == 0


def test_a_reader_that_dies_is_started_again(pi):
    with closing(open_source(SourceSettings(kind="pieeg"))) as source:
        source.reopen_s = 0
        take(source, 5)
        first = source.port._child
        first.kill()
        while not source.port or source.port._child is first:
            source.read(0.05)
        take(source, 5)
        assert source.health().state == "streaming"


def test_sigterm_takes_the_lead_off_current_off_the_wearer(pi):
    with closing(open_source(SourceSettings(kind="pieeg"))) as source:
        take(source, 5)
        child = source.port._child
        child.terminate()
        assert (child.wait(60), child.stderr.read()) == (0, "")


@pytest.mark.parametrize(("rails", "result"), [("closed", "fail"), ("always", "skip")])
def test_the_doctor_tries_an_open_bias_loop_when_every_channel_rails(
    pi, monkeypatch, rails, result
):
    monkeypatch.setenv("RAILS", rails)
    monkeypatch.setenv("NO_LOSS", "1")
    with closing(check_headset(SourceSettings(kind="pieeg"), 60)) as findings:
        bias = next(finding for finding in findings if finding.check == "bias")
    assert (bias.result, 'bias_loop = "open"' in bias.remedy) == (result, rails == "closed")


def test_only_a_pieeg_has_an_open_bias_loop():
    with pytest.raises(InputError, match="bias_loop is for kind pieeg"):
        SourceSettings(bias_loop="open")


def test_spi_that_is_off_gets_its_remedy(pi, monkeypatch):
    monkeypatch.setenv("SPI_IS_OFF", "1")
    with closing(open_source(SourceSettings(kind="pieeg"))) as source:
        assert "raspi-config" in detail_once(source, "SPI is off").detail


def test_without_its_libraries_it_says_what_to_install(monkeypatch):
    monkeypatch.setattr("mubeta_edge.sources.pieeg.find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"\[pi\]"):
        open_source(SourceSettings(kind="pieeg"))

"""The PiEEG source and its reader's process, on a simulated SPI bus."""

from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from helpers.headset import detail_once, indices, joined, names, take
from mubeta_edge.base.errors import InputError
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


def test_spi_that_is_off_gets_its_remedy(pi, monkeypatch):
    monkeypatch.setenv("SPI_IS_OFF", "1")
    with closing(open_source(SourceSettings(kind="pieeg"))) as source:
        assert "raspi-config" in detail_once(source, "SPI is off").detail


def test_without_its_libraries_it_says_what_to_install(monkeypatch):
    monkeypatch.setattr("mubeta_edge.sources.pieeg.find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"\[pi\]"):
        open_source(SourceSettings(kind="pieeg"))

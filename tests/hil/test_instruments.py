"""The real drivers, through PyVISA, against the simulated instrument on loopback."""

import numpy as np
import pytest

from mubeta_edge.base.errors import InputError
from mubeta_hil.instruments.dialects import Port
from mubeta_hil.instruments.drivers import DRIVERS
from mubeta_hil.instruments.simulated import SimulatedGenerator


@pytest.fixture(params=DRIVERS)
def bench(request):
    with SimulatedGenerator(request.param) as instrument:
        yield instrument, DRIVERS[request.param](instrument.resource, [1, 2])
        assert instrument.refused == []


def any_on(instrument):
    return any(port.on for port in instrument.ports.values())


def test_a_sine_has_its_voltage_into_a_high_impedance(bench):
    instrument, driver = bench
    time_s = np.arange(1000) / 1000
    with driver:
        driver.sine(2, 12.5, 0.3)
        assert instrument.ports[2].volts(time_s) == pytest.approx(
            0.15 * np.sin(25 * np.pi * time_s)
        )
        driver.amplitude(2, 0.1)
        assert instrument.ports[2].volts(time_s).max() == pytest.approx(0.05)
        assert not instrument.ports[1].on


def test_any_waveform_arrives_whole_and_a_sine_can_follow(bench):
    instrument, driver = bench
    with driver:
        for seed in (0, 1):  # so many points that their bytes hold line feeds and #
            volts = np.random.default_rng(seed).uniform(-0.2, 0.5, 8192)
            driver.arbitrary(1, volts, 400)
            played = instrument.ports[1].volts((np.arange(8192) + 0.5) / 400)
            assert np.abs(played - volts).max() < 0.5 / 8000
        driver.sine(1, 1, 2)
        assert instrument.ports[1].volts(np.array([0.25])) == pytest.approx(1)
        with pytest.raises(InputError, match="length must be from 8 to 8192"):
            driver.arbitrary(1, np.ones(8193), 400)


def test_what_was_left_playing_goes_off_at_the_start(bench):
    instrument, driver = bench
    instrument.ports[1].on = True
    with driver:
        assert not any_on(instrument)


def test_an_amplitude_that_the_generator_cannot_give_never_plays(bench):
    instrument, driver = bench
    with driver:
        with pytest.raises(InputError, match=r"asked for 0\.0001 Vpp and reports 0\.002"):
            driver.sine(1, 10, 0.0001)
        assert not any_on(instrument)


@pytest.mark.parametrize("broken_link", [False, True])
def test_the_outputs_go_off_whatever_happens(bench, broken_link):
    instrument, driver = bench
    with pytest.raises(KeyboardInterrupt), driver:
        driver.sine(1, 10, 1)
        driver.sine(2, 10, 1)
        assert any_on(instrument)
        if broken_link:
            instrument.hang_up()
        raise KeyboardInterrupt
    assert not any_on(instrument)


def test_an_output_that_stays_on_is_shouted_about(bench, monkeypatch):
    _, driver = bench
    with pytest.raises(InputError, match="MAY STILL BE ON; switch them off by hand"), driver:
        driver.sine(1, 10, 1)
        monkeypatch.setattr(Port, "set", lambda port, **changes: None)


def test_another_makers_instrument_is_left_as_it_is():
    with SimulatedGenerator("siglent") as instrument:
        instrument.ports[1].hz = 123
        driver = DRIVERS["rigol"](instrument.resource, [1])
        with pytest.raises(InputError, match=r"Siglent.*correct generator\.kind"), driver:
            pass
    assert (instrument.ports[1].hz, instrument.refused) == (123, [])


def test_an_address_that_is_none_is_refused():
    with pytest.raises(InputError, match=r"check its power, its cable and generator\.resource"):
        DRIVERS["rigol"]("TCPIP::127.0.0.1::no-port::SOCKET", [1]).__enter__()

"""`mubeta-edge run` as systemd would start it."""

import os
import signal
import socket

import pytest

from helpers.broker import Spy
from helpers.common import run
from helpers.service import process
from mubeta_edge.base.errors import InputError
from mubeta_edge.config import load_config
from mubeta_edge.decoding.model_file import save
from mubeta_edge.service.assemble import open_service
from mubeta_hil.reference_model import reference_model


@pytest.fixture
def config(tmp_path, broker):
    (path := tmp_path / "edge.toml").write_text(
        f'device = "ada"\nstate_dir = "state"\n[source]\nport = "{tmp_path}/unplugged"\n'
        f'[broker]\nurl = "{broker.url}"\ntimeout_s = 30\n'
    )
    return path


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL])
def test_it_waits_for_its_headset_feeds_the_watchdog_and_goes_offline(config, broker, ending):
    environment = {**os.environ, "NOTIFY_SOCKET": f"@{broker.url}", "WATCHDOG_USEC": "400000"}
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd, Spy(broker) as spy:
        systemd.bind(f"\0{broker.url}")
        systemd.settimeout(60)
        with process("mubeta_edge", "run", "-c", config, env=environment) as edge:
            assert [systemd.recv(99) for _ in range(3)] == [b"READY=1", *[b"WATCHDOG=1"] * 2]
            status = spy.wait(
                "mubeta/ada/status", lambda body: body["signal"]["reason"] != "no-model"
            )
            assert "plug the headset in" in status["source"]["detail"]
            edge.send_signal(ending)
            said = edge.communicate(timeout=60)[1]
        spy.wait("mubeta/ada/status", lambda body: not body["online"])
    assert edge.returncode == (0 if ending == signal.SIGTERM else -ending)
    assert "trusted_keys is empty" in said and "Traceback" not in said


def test_a_misspelt_setting_exits_2_which_systemd_does_not_retry(config):
    config.write_text(config.read_text().replace("port =", "prot ="))
    said = run("mubeta_edge", "run", "-c", config, code=2).stderr
    assert "unknown setting source.prot; did you mean port?" in said


@pytest.mark.parametrize(
    ("model", "remedy"),
    [
        (reference_model(160), "train it again with --rate 250"),
        (reference_model(250, ("C3", "Cz", "C4", "Oz")), "no channel Oz.*--channels FC3,FC4"),
    ],
)
def test_a_model_for_another_headset_stops_the_start(config, model, remedy):
    save(model, config.parent / "model.json")
    config.write_text('model = "model.json"\n' + config.read_text())
    with pytest.raises(InputError, match=remedy), open_service(load_config(config)):
        pass


def test_two_edges_cannot_share_a_state_folder(config):
    with (
        open_service(load_config(config)),
        pytest.raises(InputError, match="another edge is using"),
        open_service(load_config(config)),
    ):
        pass

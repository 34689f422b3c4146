"""Pairing from the command line and from setup, the file that holds it, and the kiosk."""

import shlex
import shutil
import socket
import sys
from pathlib import Path

import pytest

from helpers.common import run
from mubeta_edge.base.errors import InputError
from mubeta_edge.screen import kiosk
from mubeta_edge.screen.introduce import introduce
from mubeta_edge.screen.pairing import MAX_SCREENS, Paired, Pairings, hash_of
from mubeta_edge.screen.settings import ScreenSettings

NETWORK = ScreenSettings("0.0.0.0")


def admitted(folder, link):
    return Pairings(folder).admits(hash_of(link.partition("#")[2]))


def test_version_1_still_opens(tmp_path):
    shutil.copy(Path(__file__).with_name("screens-v1.json"), tmp_path / "screens.json")
    assert admitted(tmp_path, "#abc") and not admitted(tmp_path, "#abd")


def test_pair_list_and_revoke(tmp_path):
    (config := tmp_path / "edge.toml").write_text('state_dir = "."\n[screen]\nhost = "0.0.0.0"')

    def screen(*words, code=0):
        return run("mubeta_edge", "screen", *words, "-c", config, code=code)

    *code, link = screen("pair", "Zoë's tablet").stdout.splitlines()
    assert "█" in code[0] and ".local:8814/#" in link and admitted(tmp_path, link)
    assert link.partition("#")[2] not in (tmp_path / "screens.json").read_text()
    assert screen("list").stdout == "Zoë's tablet\n"
    assert "paired: Zoë's tablet" in screen("revoke", "Zoe", code=2).stderr
    screen("revoke", "Zoë's tablet")
    assert not admitted(tmp_path, link)


def test_a_name_is_replaced_and_their_number_is_limited(tmp_path):
    pairings = Pairings(tmp_path)
    for n in range(MAX_SCREENS):
        pairings.pair(Paired(f"Tablet {n}", hash_of(str(n))))
    pairings.pair(Paired("Tablet 0", hash_of("new")))
    assert pairings.admits(hash_of("new")) and not pairings.admits(hash_of("0"))
    with pytest.raises(InputError, match="remove one first"):
        pairings.pair(Paired("One more", hash_of("x")))


@pytest.mark.parametrize("content", ["{", '{"version": 2}', '{"version": 1, "screens": [1]}'])
def test_an_unreadable_file_lets_nobody_in_and_is_not_overwritten(tmp_path, content):
    pairings = Pairings(tmp_path)
    pairings.pair(screen := Paired("Tablet", hash_of("abc")))
    assert pairings.admits(screen.sha256)
    pairings.path.write_text(content)
    assert not pairings.admits(screen.sha256)
    with pytest.raises(InputError, match=r"screens\.json"):
        pairings.pair(screen)
    assert pairings.path.read_text() == content


@pytest.mark.parametrize("wrong", [{"host": "hub.local"}, {"host": ""}, {"port": 70000}])
def test_a_wrong_setting_is_named(wrong):
    with pytest.raises(InputError, match=f"^{next(iter(wrong))} must"):
        ScreenSettings(**wrong)


def test_setup_pairs_the_display_and_a_first_tablet_once(tmp_path):
    state, autostart = tmp_path / "state", tmp_path / "autostart"
    assert "█" not in introduce(ScreenSettings(), state, autostart)
    entry = (autostart / "mubeta-screen.desktop").read_text()
    *command, link = shlex.split(entry.partition("Exec=")[2])
    assert command == [sys.executable, "-m", "mubeta_edge", "screen", "show"]
    assert link.startswith("http://127.0.0.1:8814/#") and admitted(state, link)

    [tablet] = [line for line in introduce(NETWORK, state, autostart).splitlines() if "#" in line]
    assert "#" not in introduce(NETWORK, state, autostart)
    assert admitted(state, link) and admitted(state, tablet)


def test_the_kiosk_waits_for_the_edge_and_starts_a_crashed_browser_again(tmp_path, monkeypatch):
    browser, calls = tmp_path / "chromium", tmp_path / "calls"
    browser.write_text(f'#!/bin/sh\n[ -e {calls} ]; was=$?; echo "$@" >> {calls}; exit $was\n')
    browser.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    called_by_each_nap = []
    with socket.socket() as edge:
        edge.bind(("127.0.0.1", 0))
        link = f"http://127.0.0.1:{edge.getsockname()[1]}/#abc"

        def nap(seconds):
            called_by_each_nap.append(calls.exists())
            edge.listen()

        monkeypatch.setattr(kiosk.time, "sleep", nap)
        kiosk.show(link)
    assert called_by_each_nap == [False, True]
    assert [line.split()[-1] for line in calls.read_text().splitlines()] == [link, link]
    with pytest.raises(InputError, match="not a screen's link"):
        kiosk.show("--no-sandbox")

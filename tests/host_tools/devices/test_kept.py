"""`mubeta kept` and the fetching of picks, against a real edge and a real mosquitto."""

import json
from dataclasses import replace

import numpy as np
import pytest

from helpers.broker import Spy, patient
from helpers.common import run
from helpers.keeping import SETTINGS, KeepingBench
from helpers.service import MODEL, edge_thread, key_in
from mubeta.devices import kept
from mubeta.devices.fleet import Fleet
from mubeta_edge.base.errors import InputError
from mubeta_edge.service.kept import pick_file
from mubeta_edge.service.kept.replies import PIECE_BYTES
from mubeta_edge.service.kept.store import Store


@pytest.fixture
def picks(broker, tmp_path):
    """An edge that holds a real pick, a damaged one, and a long one."""
    bench = KeepingBench(tmp_path)
    bench.kept("on")
    bench.wait(4)
    bench.pick("lamp")
    [real] = bench.picks
    noise = np.random.default_rng(0).integers(-999, 999, real.counts.shape, np.int32)
    long = pick_file.Pick(replace(real.header, seconds=1.0), noise)
    content = pick_file.dumps(long)
    assert len(content) > 3 * PIECE_BYTES
    for stored in (content[:-9], content):
        Store(tmp_path / "ada").add(stored)
    with edge_thread(tmp_path, broker, **SETTINGS), Spy(broker, "mubeta/+/status") as spy:
        spy.wait("mubeta/ada/status")
        yield real, long


def test_picks_and_the_model_arrive_whole(broker, tmp_path, picks, monkeypatch):
    with Fleet(patient(broker), timeout_s=60) as fleet:
        edge = kept.Kept(fleet, "ada", key_in(tmp_path))
        listing = edge.listing()
        assert edge.model() == MODEL
        for fetched, stored in zip(edge.picks(listing, lambda *_: None), picks, strict=True):
            assert fetched.header == stored.header and np.array_equal(fetched.counts, stored.counts)
        monkeypatch.setattr(kept, "MOST_EEG_S", listing.kept[-1].eeg_s)
        assert [pick.header.seconds for pick in edge.picks(listing, lambda *_: None)] == [1]
        edge.listing("erase")
        assert edge.picks(listing, lambda *_: None) == []
        with pytest.raises(InputError, match="no such edge"):
            kept.Kept(fleet, "bob", key_in(tmp_path)).listing()


@pytest.mark.slow
def test_the_command_lists_withdraws_and_erases(broker, tmp_path, picks):
    def mubeta(*words, code=0):
        login = "--broker", broker.url, "--key", tmp_path / "signing.key"
        return run("mubeta", "kept", *words, *login, code=code)

    assert "ada keeps new picks, and holds 3 picks" in mubeta().stdout
    after = json.loads(mubeta("off", "--json").stdout)
    assert not after["keeping"] and len(after["kept"]) == 3 and after["days"][0]["picks"] == 1
    assert "holds no EEG" in mubeta("erase").stdout
    assert not any((tmp_path / "ada" / "kept").iterdir())
    assert "one of list" in mubeta("delete", code=2).stderr

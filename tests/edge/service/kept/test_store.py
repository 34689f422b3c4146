"""The kept files: their format, their limits, and what a kill or a full disk does to them."""

import gzip
import json
import resource
import signal
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from helpers.keeping import KeepingBench
from helpers.service import process
from mubeta_edge.base.errors import InputError
from mubeta_edge.service.kept import pick_file, store
from mubeta_edge.service.kept.days import MAX_DAYS, Day, Days
from mubeta_edge.service.kept.pick_file import Header, Pick
from mubeta_edge.service.kept.store import Store

VERSION_1 = Path(__file__).with_name("version-1.pick").read_bytes()
HEADER = Header(
    "2026-03-01T09:30:00+01:00",
    "0123456789ab",
    31.5,
    250.0,
    ("C3", "C4"),
    2**23 - 1,
    4,
    ((1, 2),),
    2,
    ((0, "idle", "left", 0.25), (2, "left", "idle", 1.0)),
)
COUNTS = [[5, -8388608], [0, 0], [-300, 8388607], [70000, 1]]

KEEP_FOR_EVER = """
import sys, pathlib
from mubeta_edge.service.kept.store import Store
store = Store(pathlib.Path(sys.argv[1]))
content = pathlib.Path(sys.argv[2]).read_bytes()
while True:
    print(store.add(content), flush=True)
"""


def test_version_1_opens_whole(tmp_path):
    header, counts = pick_file.loads(VERSION_1)
    assert header == HEADER and counts.tolist() == COUNTS
    (tmp_path / "consent.json").write_text('{"version": 1, "since": "2026-03-01T09:30:00+01:00"}')
    (tmp_path / "days.json").write_text(
        '{"version":1,"days":{"2026-03-01":{"picks":2,"undone":1,"total_s":63.5}}}'
    )
    assert Store(tmp_path).consented()
    assert Days(tmp_path).by_date == {"2026-03-01": Day(2, 1, 63.5)}


@given(arrays(np.int32, (4, 2)))
def test_every_count_comes_back(counts):
    assert np.array_equal(pick_file.loads(pick_file.dumps(Pick(HEADER, counts))).counts, counts)


@given(st.integers(10, len(VERSION_1) - 1), st.booleans())
def test_damage_is_never_taken_for_eeg(place, cut):
    flipped = bytes([VERSION_1[place] ^ 0x81]) + VERSION_1[place + 1 :]
    with pytest.raises(InputError):
        pick_file.loads(VERSION_1[:place] + (b"" if cut else flipped))


def test_a_later_version_asks_for_an_upgrade():
    with pytest.raises(InputError, match="upgrade"):
        pick_file.loads(gzip.compress(b'{"version":2}\n'))
    with pytest.raises(InputError, match="samples"):
        replace(HEADER, samples=2**30)


@pytest.mark.parametrize(("limit", "value"), [("MAX_PICKS", 3), ("MAX_BYTES", 3 * len(VERSION_1))])
def test_the_oldest_make_way(tmp_path, monkeypatch, limit, value):
    monkeypatch.setattr(store, limit, value)
    for _ in range(5):
        Store(tmp_path).add(VERSION_1)
    assert [entry["number"] for entry in Store(tmp_path).listing()] == [3, 4, 5]


def test_a_damaged_pick_is_listed_as_such(tmp_path):
    kept = Store(tmp_path)
    kept.add(b"rubbish")
    kept.add(VERSION_1)
    assert ["problem" in entry for entry in kept.listing()] == [True, False]


@pytest.mark.parametrize("content", ["", "[]", '{"version": 2, "since": "x"}', '{"version": 1}'])
def test_unreadable_consent_is_none_and_unreadable_days_are_set_aside(tmp_path, content):
    for name in ("consent.json", "days.json"):
        (tmp_path / name).write_text(content)
    assert not Store(tmp_path).consented()
    days = Days(tmp_path)
    for n in range(MAX_DAYS + 5):
        days.note(f"{n:04}", 30, False)
    days.save()
    assert (tmp_path / "days.json.unused").read_text() == content
    assert len(json.loads((tmp_path / "days.json").read_text())["days"]) == MAX_DAYS


@pytest.mark.slow
def test_a_kill_loses_at_most_the_pick_being_written(tmp_path):
    noise = np.random.default_rng(0).integers(-999, 999, (20000, 2), np.int32)
    content = pick_file.dumps(Pick(replace(HEADER, samples=len(noise)), noise))
    (tmp_path / "content").write_bytes(content)
    for turn in range(12):
        with process(["-c", KEEP_FOR_EVER], tmp_path, tmp_path / "content") as writer:
            said = [writer.stdout.readline() for _ in range(1 + turn % 4)]
            writer.send_signal(signal.SIGKILL)
            last = int((said + writer.stdout.readlines())[-1])
        kept = Store(tmp_path)
        assert max(kept.sizes) in (last, last + 1)
        assert list(kept.sizes) == list(range(min(kept.sizes), max(kept.sizes) + 1))
        assert all(kept.read(number) == content for number in kept.sizes)
        assert len(list((tmp_path / "kept").iterdir())) <= len(kept.sizes) + 1


def test_a_write_that_fails_halfway_costs_one_pick_and_no_control(tmp_path):
    edge = KeepingBench(tmp_path)
    edge.kept("on")
    edge.wait(4)
    edge.pick("lamp")
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (500, usual[1]))
    try:
        edge.pick("fan")
        problem = edge.summary["problem"]
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert "cannot write" in problem and len(list(edge.folder.iterdir())) == 1
    edge.pick("lamp")
    assert len(edge.picks) == 2 and edge.acted == ["home/lamp", "home/fan", "home/lamp"]

"""The log stays small, and outlives damage and a full disk."""

import json

from helpers.service import MemoryBus
from mubeta_edge.service.event_log import FILE_BYTES, EventLog

VERSION_1 = b'{"version": 1, "time": 1700000000.5, "kind": "arm", "text": "armed by a request"}\n'


def shown(events, bus, now_s=100.0):
    events.on_broker(True, now_s)
    events.on_tick(now_s)
    assert len(bus.sent[-1].payload) <= 48_000 and bus.sent[-1].retained
    return json.loads(bus.sent[-1].payload)["entries"]


def test_version_1_opens_and_damaged_lines_cost_only_themselves(tmp_path):
    damaged = b'\xff\n[]\n{"version": 1}\n' + VERSION_1.replace(b"1700000000.5", b"NaN")
    (tmp_path / "log.jsonl").write_bytes(damaged + VERSION_1 + VERSION_1[:30])
    events = EventLog(bus := MemoryBus(), "ada", tmp_path, lambda: 5.0)
    events.record("action", "Küche\n<b>")
    events.close()
    assert shown(EventLog(bus, "ada", tmp_path), bus) == [
        {"time": 1700000000.5, "kind": "arm", "text": "armed by a request"},
        {"time": 5.0, "kind": "action", "text": "Küche\n<b>"},
    ]


def test_it_is_bounded_on_the_disk_in_size_and_in_rate(tmp_path):
    events = EventLog(bus := MemoryBus(), "ada", tmp_path)
    for n in range(1000):
        events.record("action", f"{n} " + "💡" * 500)
        events.on_tick(n / 100)
    assert len(bus.sent) == 5
    assert sum(path.stat().st_size for path in tmp_path.iterdir()) < 2.1 * FILE_BYTES
    assert shown(EventLog(bus, "ada", tmp_path), bus)[-1]["text"].startswith("999 ")


def test_a_log_that_cannot_be_written_is_still_shown(tmp_path, caplog):
    (tmp_path / "log.jsonl").mkdir()
    events = EventLog(bus := MemoryBus(), "ada", tmp_path)
    events.record("stop", "an emergency stop")
    assert shown(events, bus)[0]["kind"] == "stop" and "cannot write the log" in caplog.text

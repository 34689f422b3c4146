"""The edge service's delay, CPU and memory, from a frame's last byte to an MQTT subscriber.

This process plays the headset on a pty, in real time, and is also the subscriber. Between any two
decisions it times a bare paho publish of the same size through the same broker.
"""

import argparse
import contextlib
import gc
import json
import re
import select
import socket
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import paho.mqtt.client as paho
import psutil
from common import table
from paho.mqtt.enums import CallbackAPIVersion

from mubeta.devices.fleet import Fleet
from mubeta.recordings.cues import schedule
from mubeta.recordings.simulate import simulate_run
from mubeta.training.train import Options, train
from mubeta_edge.base import keys
from mubeta_edge.base.montage import DEFAULT_CHANNELS
from mubeta_edge.decoding.model import Model
from mubeta_edge.decoding.model_file import dumps
from mubeta_edge.mqtt import BrokerSettings
from mubeta_hil import child
from mubeta_hil.board.scripted import ScriptedBoard, sample_frame
from mubeta_hil.broker import HOST, Broker, find_mosquitto
from mubeta_hil.chair import FLAT
from mubeta_hil.wearer import Wearer

SIXTEEN = (*DEFAULT_CHANNELS, "FCz", "C1", "C2", "C5", "C6", "Pz", "F3", "F4")
WARM_UP_S = 3
COMMANDS = ("left", "right")
OUTPUTS = f"""
[home_assistant]
[[actions]]
name = "Lamp"
topic = "lamp/set"
[drive]
key = "chair.key"
plan = {json.dumps(str(FLAT))}
"""
FOUR_ACTIONS = "".join(f'[[actions]]\nname = "Lamp {n}"\ntopic = "lamp/{n}"\n' for n in range(4))
GRADE = '[min_grade]\nactions = "none"\n'
WITHOUT_KERNEL = (
    "from mubeta_edge import cli; from mubeta_edge.decoding.datapath import native; "
    "native.HAVE_KERNEL = False; cli.main()"
)


class Case(NamedTuple):
    name: str
    channels: tuple[str, ...] = DEFAULT_CHANNELS
    rate_hz: int = 250
    outputs: str = ""
    program: tuple[str, str] = ("-m", "mubeta_edge")


CASES = (
    Case("8 channels, 250 Hz"),
    Case("16 channels, 1000 Hz", SIXTEEN, 1000),
    Case("8, 250, with menu, Home Assistant and a chair", outputs=OUTPUTS),
    Case("8, 250, without the C kernel", program=("-c", WITHOUT_KERNEL)),
)
HALVES = Case("four actions, halves", outputs=FOUR_ACTIONS + GRADE)
GUIDED = Case("four actions, guided", outputs=f"{FOUR_ACTIONS}{GRADE}[menu]\nguided = true\n")
RATIOS = ((CASES[2], CASES[0], 1.5), (GUIDED, HALVES, 1.1))
"""A case, the one that it is compared with, and the most CPU that it may take beside that."""


class Peer:
    """A bare paho client, read on this thread. `heard` holds when each message came."""

    def __init__(self, broker: Broker, *topics: str) -> None:
        self.heard: list[tuple[float, paho.MQTTMessage]] = []
        self.client = client = paho.Client(CallbackAPIVersion.VERSION2)
        client.on_message = lambda _c, _u, m: self.heard.append((time.perf_counter(), m))
        client.connect(HOST, broker.port, keepalive=3600)
        client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        for topic in topics:
            client.subscribe(topic)

    def listen_until(self, until_s: float) -> None:
        while (left_s := until_s - time.perf_counter()) > 0:
            if select.select([self.client.socket()], [], [], left_s)[0]:
                self.client.loop_read()


@contextlib.contextmanager
def deployed_edge(
    case: Case, model: Model, broker: Broker, board: ScriptedBoard
) -> Iterator[psutil.Process]:
    """The model is deployed, not configured, so that checking it counts in the peak memory."""
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        key = keys.create_pair(folder / "signing.key")
        keys.create_secret(folder / "chair.key")
        (folder / "edge.toml").write_text(
            'device = "bench"\nstate_dir = "state"\ntrusted_keys = ["signing.pub"]\n'
            f'simulated = true\n[broker]\nurl = "{broker.url}"\n[source]\n'
            f'port = "{board.settings.port}"\nrate_hz = {case.rate_hz}\n'
            f"channels = {json.dumps(case.channels)}\n{case.outputs}"
        )
        for role in ("receiver", "run") if "[drive]" in case.outputs else ("run",):
            command = [sys.executable, *case.program, role, "-c", str(folder / "edge.toml")]
            stack.callback(child.end, edge := child.start(command, folder / f"{role}.log"))
        board.answer()
        with Fleet(BrokerSettings(broker.url)) as fleet:
            [outcome] = fleet.send(["bench"], key, "deploy", attachment=dumps(model))
        assert outcome.ok, outcome.reason
        yield psutil.Process(edge.pid)


def measure(case: Case, model: Model, seconds: float) -> dict[str, float]:
    run = simulate_run(Wearer(case.channels, case.rate_hz, seed=1), schedule(COMMANDS, 100))
    first = WARM_UP_S * case.rate_hz
    counts = run.counts()[: first + round(seconds * case.rate_hz)].tolist()
    frames = [sample_frame(n, row) for n, row in enumerate(counts)]
    sent_s = []
    gc.freeze()  # a full collection here would pass for a delay in the edge
    with (
        Broker() as broker,
        ScriptedBoard(case.channels, case.rate_hz) as board,
        deployed_edge(case, model, broker, board) as edge,
    ):
        subscriber = Peer(broker, "mubeta/bench/scores", "mubeta/bench/intent", "bare")
        publisher, start_s = Peer(broker), time.perf_counter()
        for index, frame in enumerate(frames):
            subscriber.listen_until(start_s + index / case.rate_hz)
            if index == first:
                before_s, stolen_s = cpu_s(edge), psutil.cpu_times().steal
            sent_s.append(time.perf_counter())
            board.send(frame)
            if index > first and index % model.hop == model.hop // 2:
                size = len(subscriber.heard[-1][1].payload)
                subscriber.listen_until(sent_s[-1] + 0.5 / case.rate_hz)
                publisher.client.publish("bare", str(time.perf_counter()).ljust(size))
        used_s = cpu_s(edge) - before_s
        stolen_s = psutil.cpu_times().steal - stolen_s  # a virtual machine's host was busy
        subscriber.listen_until(time.perf_counter() + 0.05)
        status = Path(f"/proc/{edge.pid}/status").read_text()
    delays_ms: dict[str, list[float]] = {"scores": [], "intent": [], "bare": []}
    for heard_s, message in subscriber.heard:
        body = json.loads(message.payload)
        if message.topic == "bare":
            delays_ms["bare"].append(1e3 * (heard_s - body))
        elif body["index"] >= first:
            delays_ms[message.topic.split("/")[-1]].append(1e3 * (heard_s - sent_s[body["index"]]))
    assert len(delays_ms["scores"]) >= seconds * case.rate_hz / model.hop - 1, "decisions were lost"
    return {
        "decisions": len(delays_ms["scores"]),
        **{
            f"{k} p{p}": np.percentile(v or np.nan, p)
            for k, v in delays_ms.items()
            for p in (50, 99)
        },
        "stolen": stolen_s,
        "cpu": 100 * used_s / seconds,
        "memory": int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) * 1024 / 1e6,
    }


def side_by_side(model: Model, seconds: float) -> None:
    """Edges that run at the same time meet the same load, which steadies their ratio."""
    cases = [case for *pair, _ in RATIOS for case in pair]
    counts = simulate_run(Wearer(seed=1), schedule(COMMANDS, 100)).counts()
    first, rate_hz = WARM_UP_S * 250, 250
    with contextlib.ExitStack() as stack:
        boards = [stack.enter_context(ScriptedBoard(DEFAULT_CHANNELS, rate_hz)) for _ in cases]
        edges = [
            stack.enter_context(deployed_edge(case, model, stack.enter_context(Broker()), board))
            for case, board in zip(cases, boards, strict=True)
        ]
        start_s = time.perf_counter()
        for index, row in enumerate(counts[: first + round(seconds * rate_hz)].tolist()):
            time.sleep(max(start_s + index / rate_hz - time.perf_counter(), 0))
            if index == first:
                before_s = [cpu_s(edge) for edge in edges]
            frame = sample_frame(index, row)
            for board in boards:
                board.send(frame)
        used = zip(cases, edges, before_s, strict=True)
        shares = {case: 100 * (cpu_s(edge) - was_s) / seconds for case, edge, was_s in used}
    table(
        "Edge service: CPU, side by side",
        ("case", "% of a core", "beside", "% of a core", "ratio", "at most"),
        (
            (a.name, shares[a], b.name, shares[b], shares[a] / shares[b], most)
            for a, b, most in RATIOS
        ),
    )


def cpu_s(process: psutil.Process) -> float:
    """Read the process's own clock, since the usual counts move in steps of 10 ms."""
    return time.clock_gettime(~process.pid << 3 | 2)  # as clock_getcpuclockid makes it


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=45, help="for each case")
    parser.add_argument("--ratios", action="store_true", help="only the CPU ratios")
    args = parser.parse_args()
    seconds = args.seconds
    if sys.platform != "linux" or not find_mosquitto():
        sys.exit("this benchmark needs Linux and mosquitto")
    usual = train([simulate_run(Wearer(), schedule(COMMANDS))], Options())
    side_by_side(usual, seconds)
    if args.ratios:
        return
    models, results = {(DEFAULT_CHANNELS, 250): usual}, {}
    for case in CASES:
        if (headset := (case.channels, case.rate_hz)) not in models:
            run = simulate_run(Wearer(*headset), schedule(COMMANDS))
            models[headset] = train([run], Options())
        results[case.name] = measure(case, models[headset], seconds)
    table(
        "Edge service: milliseconds from a frame's last byte to the subscriber",
        (
            "case",
            "decisions",
            "scores p50",
            "scores p99",
            "bare p50",
            "bare p99",
            "p99 over bare",
            "intent p50",
            "host took, s",
        ),
        (
            (
                name,
                r["decisions"],
                r["scores p50"],
                r["scores p99"],
                r["bare p50"],
                r["bare p99"],
                r["scores p99"] - r["bare p99"],
                r["intent p50"],
                r["stolen"],
            )
            for name, r in results.items()
        ),
    )
    base = CASES[0]
    table(
        "Edge service: CPU and memory",
        ("case", "% of a core", "peak MB", "data, × first", "CPU, × first"),
        (
            (
                case.name,
                r["cpu"],
                f"{r['memory']:.1f}",
                len(case.channels) * case.rate_hz // (len(base.channels) * base.rate_hz),
                r["cpu"] / results[base.name]["cpu"],
            )
            for case, r in zip(CASES, results.values(), strict=True)
        ),
    )


if __name__ == "__main__":
    main()

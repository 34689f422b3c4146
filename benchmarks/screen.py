"""The wearer's screen: how soon a prompt shows, what stalled clients cost, and the edge's memory.

This process plays the headset on a pty, in real time. A round starts when the sample that ends the
last one is sent. A prompt is on screen when Chromium says that it has presented its word.
"""

import argparse
import contextlib
import json
import re
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
from common import ROOT, table
from playwright.sync_api import BrowserContext

from mubeta.devices.fleet import Fleet
from mubeta.recordings.cues import schedule
from mubeta.recordings.simulate import simulate_run
from mubeta_edge.base import keys
from mubeta_edge.decoding.model_file import dumps, load
from mubeta_edge.mqtt import BrokerSettings
from mubeta_edge.screen.introduce import pair
from mubeta_edge.screen.pairing import Pairings
from mubeta_hil import child
from mubeta_hil.board.scripted import ScriptedBoard, sample_frame
from mubeta_hil.broker import Broker
from mubeta_hil.chair import FLAT
from mubeta_hil.wearer import Wearer

sys.path.append(str(ROOT / "tests"))
from helpers.screen import NAMES, SIZES, stalled_clients
from helpers.studio import chromium

MODEL = load(ROOT / "models/demo.json")
WARM_UP_S, RENEW_S = 5, 4
HOME = "[menu]\nguided = true\n[home_assistant]\n" + "".join(
    f'[[actions]]\nname = "{name}"\ntopic = "plug/{n}"\n' for n, name in enumerate(NAMES)
)
SCREEN = "[screen]\nport = 0\n"
CHAIR = f'[drive]\nkey = "chair.key"\nplan = {json.dumps(str(FLAT))}\n'

_NOTE_PROMPTS = """() => {
    window.presented = [];
    const tag = (word) => word.setAttribute("elementtiming", "prompt");
    new MutationObserver(() => document.querySelectorAll(".menu-prompt span").forEach(tag))
        .observe(document.body, { childList: true, subtree: true });
    new PerformanceObserver((list) => {
        for (const entry of list.getEntries())
            presented.push((performance.timeOrigin + entry.renderTime) / 1000);
    }).observe({ type: "element" });
}"""


class Case(NamedTuple):
    name: str
    tables: str
    stalled: int = 0


CASES = (
    Case("no screen", HOME),
    Case("a screen", HOME + SCREEN),
    Case("a screen and 50 stalled clients", HOME + SCREEN, 50),
    Case("a screen and a chair", HOME + SCREEN + CHAIR),
)


def play(board: ScriptedBoard, frames: list[bytes]) -> list[float]:
    """Return when each frame was sent."""
    sent_s, start_s = [], time.time()
    for index, frame in enumerate(frames):
        time.sleep(max(start_s + index / MODEL.rate_hz - time.time(), 0))
        sent_s.append(time.time())
        board.send(frame)
    return sent_s


def stall(port: int, tokens: list[str], count: int, done: threading.Event) -> None:
    """The edge drops stalled clients, so keep replacing them."""
    while not done.is_set():
        clients = stalled_clients(port, tokens, count)
        done.wait(RENEW_S)
        for client in clients:
            client.close()


def delays_ms(heard: list[dict], sent_s: list[float], presented_s: list[float]) -> list[float]:
    """A round in which no prompt changed has nothing to present.

    One that the edge begins by its clock, after the last decision, has no sample to start from.
    """
    last = max(n for n, body in enumerate(heard) if "index" in body)
    delays, start_s, before = [], 0.0, {}
    for body in heard[:last]:
        if "index" in body:
            start_s = sent_s[body["index"]]
        elif body["round"] and body["round"]["number"] != before.get("number"):
            if start_s > sent_s[0] + WARM_UP_S and body["prompts"] != before.get("prompts"):
                delays += [1e3 * (at_s - start_s) for at_s in presented_s if at_s > start_s][:1]
            before = body["round"] | {"prompts": body["prompts"]}
    return delays


def measure(case: Case, frames: list[bytes], browser: BrowserContext) -> list[object]:
    with contextlib.ExitStack() as stack:
        enter = stack.enter_context
        folder = Path(enter(tempfile.TemporaryDirectory()))
        broker, board = enter(Broker()), enter(ScriptedBoard(MODEL.channels, MODEL.rate_hz))
        key, pairings = keys.create_pair(folder / "signing.key"), Pairings(folder)
        keys.create_secret(folder / "chair.key")
        (folder / "edge.toml").write_text(
            'device = "bench"\nstate_dir = "."\ntrusted_keys = ["signing.pub"]\nsimulated = true\n'
            f'[broker]\nurl = "{broker.url}"\n[source]\nport = "{board.settings.port}"\n'
            f"channels = {json.dumps(MODEL.channels)}\n{case.tables}"
        )
        command = [sys.executable, "-m", "mubeta_edge", "run", "-c", str(folder / "edge.toml")]
        stack.callback(child.end, edge := child.start(command, folder / "edge.log"))
        board.answer()
        pool, done, heard = enter(ThreadPoolExecutor()), threading.Event(), []
        stack.callback(done.set)
        playing = pool.submit(play, board, frames)
        fleet = enter(Fleet(BrokerSettings(broker.url)))
        for leaf in ("scores", "menu"):
            fleet.client.subscribe(f"mubeta/bench/{leaf}", lambda m, _: heard.append(m.payload))
        [outcome] = fleet.send(["bench"], key, "deploy", attachment=dumps(MODEL))
        assert outcome.ok, outcome.reason
        page = enter(contextlib.closing(browser.new_page()))
        if screen := fleet.statuses["bench"].whole.get("screen"):
            page.goto(pair(pairings, "Tablet", screen["url"]))
            tokens = [pair(pairings, f"Slow {n}", "").removeprefix("#") for n in range(4)]
            port = int(re.findall(r":(\d+)/", screen["url"])[0])
            stalling = pool.submit(stall, port, tokens, case.stalled, done)
            stack.callback(lambda: (done.set(), stalling.result()))
        page.evaluate(_NOTE_PROMPTS)
        process, began_s = psutil.Process(edge.pid), time.time()
        cpu_s = sum(process.cpu_times()[:2])
        fleet.client.run_until(playing.done, len(frames))
        cpu = 100 * (sum(process.cpu_times()[:2]) - cpu_s) / (time.time() - began_s)
        fleet.client.run_until(lambda: False, 0.3)
        peak_kib = re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{edge.pid}/status").read_text())[0]
        bodies = [json.loads(payload) for payload in heard]
        delays = delays_ms(bodies, playing.result(), page.evaluate("presented"))
    first = WARM_UP_S * MODEL.rate_hz
    reasons = [body["reason"] for body in bodies if body.get("index", 0) >= first]
    start = next(body["index"] for body in bodies if body.get("index", 0) >= first)
    due = len(range(start, len(frames), MODEL.hop))
    missed = due - sum(reason not in ("late", "gap") for reason in reasons)
    timing = [f"{ms:.0f}" for ms in np.percentile(delays, (50, 100))] if delays else ["", ""]
    peak_mb = f"{int(peak_kib) * 1024 / 1e6:.1f}"
    return [case.name, len(delays) or "", *timing, f"{missed} of {due}", f"{cpu:.1f}", peak_mb]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60, help="for each case")
    samples = round((WARM_UP_S + parser.parse_args().seconds) * MODEL.rate_hz)
    run = simulate_run(Wearer(MODEL.channels, MODEL.rate_hz, seed=1), schedule(trials=100))
    frames = [sample_frame(n, row) for n, row in enumerate(run.counts()[:samples].tolist())]
    with chromium(viewport=SIZES["pi"]) as browser:
        rows = [measure(case, frames, browser) for case in CASES]
    header = ["edge with", "rounds", "prompt, median ms", "longest", "decisions missed"]
    table("The wearer's screen", [*header, "% of a core", "peak MB"], rows)


if __name__ == "__main__":
    main()

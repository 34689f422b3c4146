"""The studio in headless Chromium: feedback's rate and delay, cue marks, and memory.

Everything shares this machine: the simulated headset, the edge, mosquitto, the studio, the browser.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections import deque
from collections.abc import Callable
from itertools import cycle

import numpy as np
import psutil
from common import ROOT, table
from playwright.sync_api import Page

from mubeta.demo.in_studio import Demo, open_demo
from mubeta.recordings.read import read_recording

sys.path.append(str(ROOT / "tests"))
from helpers.studio import KEYS, chromium, go, press, shown, towards

FEEDBACK_S = 20
CUES = 10

# It runs in the very frame that draws the icons, and notes the time once that frame is painted.
_NOTE_DECISIONS = """async () => {
    const [{ watch }, { state }] = await Promise.all([import("/dom.js"), import("/feed.js")]);
    window.drawn = [];
    window.probe = document.body.appendChild(document.createElement("template"));
    watch(probe, () => state.scores.index, (n) => setTimeout(() => drawn.push([n, Date.now()])));
}"""
# The browser's own account of when a cue's words were presented, which the studio never sees.
_NOTE_CUES = """() => {
    window.cues = [];
    const tag = () => document.querySelector(".cue h1")?.setAttribute("elementtiming", "cue");
    new MutationObserver(tag).observe(document.body, { childList: true, subtree: true });
    new PerformanceObserver((list) => {
        for (const entry of list.getEntries()) cues.push(performance.timeOrigin + entry.renderTime);
    }).observe({ type: "element" });
}"""


def feedback(page: Page, demo: Demo) -> list[object]:
    """A separate process stamps each decision as the broker hands it out."""
    broker = demo.world.broker
    place = ["-h", broker.host, "-p", str(broker.port), "-t", "mubeta/+/scores"]
    with tempfile.TemporaryFile("w+") as log:
        listener = subprocess.Popen(["mosquitto_sub", *place, "-F", "%U %p"], stdout=log)
        page.evaluate(_NOTE_DECISIONS)
        page.wait_for_timeout(1000 * (FEEDBACK_S + 1))
        drawn = page.evaluate("() => (probe.remove(), drawn)")
        listener.terminate()
        listener.wait()
        log.seek(0)
        lines = (line.split(" ", 1) for line in log if line.endswith("\n"))
        made_ms = {json.loads(body)["index"]: 1000 * float(stamp) for stamp, body in lines}
    pairs = np.array([(at_ms, made_ms[n]) for n, at_ms in drawn if n in made_ms])
    delays_ms = pairs[:, 0] - pairs[:, 1]
    rate_hz = 1000 * (len(pairs) - 1) / np.ptp(pairs[:, 0])
    return [f"{rate_hz:.1f}", *(f"{ms:.0f}" for ms in np.percentile(delays_ms, (50, 95, 100)))]


def feedback_rows(page: Page, demo: Demo) -> list[list[object]]:
    go(page, "Practise")
    press(page, "Full screen")
    page.keyboard.down(KEYS["left"])
    rows = [["practice", *feedback(page, demo)]]
    page.keyboard.up(KEYS["left"])
    press(page, "Finish")
    go(page, "Control")
    press(page, "Arm the chair")
    page.get_by_text("Go to").wait_for()
    while shown(page, "menu")["mode"] != "trip":
        towards(page, "Bedroom")
    rows.append(["driving through the flat", *feedback(page, demo)])
    return rows


def cue_errors_ms(page: Page, demo: Demo) -> np.ndarray:
    """Hold each mark's sample, timed by the simulated chip, against the cue's presentation."""
    wearer, board = demo.act.wearer, demo.world.board
    read, rate_hz = wearer.read, wearer.rate_hz
    origins_s: list[float] = []
    rows: deque[tuple[int, np.ndarray]] = deque()

    def noting(samples: int) -> np.ndarray:
        origins_s.append(time.time() - board.conversions / rate_hz)
        rows.append((wearer.index, read(samples)))
        return rows[-1][1]

    wearer.read = noting
    go(page, "Calibrate")
    page.evaluate(_NOTE_CUES)
    press(page, "Start calibration")
    for cues in range(1, CUES + 1):
        page.get_by_text(f"Cue {cues} of").wait_for()
    press(page, "Finish")
    page.get_by_text("Saved the run").wait_for()
    wearer.read = read
    [key] = demo.folder.names()
    run = read_recording(demo.folder.find(key).files("recordings")[0])
    made_uv = np.vstack([part for _, part in list(rows)])
    first = rows[0][0] + np.abs(made_uv - run.samples_uv[:, 0]).max(axis=1).argmin()
    marks_s = [min(origins_s) + first / rate_hz + cue.onset_s for cue in run.events]
    return 1000 * np.array(marks_s) - page.evaluate("cues")[:CUES]


def memory_rows(page: Page, minutes: float) -> list[list[object]]:
    """Go round the pages and sessions, and weigh everything on the same page each time."""
    tools = page.context.new_cdp_session(page)
    tools.send("Performance.enable")

    def session(step: str, button: str) -> None:
        go(page, step)
        press(page, button)
        page.wait_for_timeout(20_000)
        press(page, "Finish")

    def visit(step: str) -> None:
        go(page, step)
        page.wait_for_timeout(5_000)

    def weigh() -> list[object]:
        go(page, "Wearer")
        page.wait_for_timeout(1_000)
        tools.send("HeapProfiler.collectGarbage")
        metrics = {m["name"]: m["value"] for m in tools.send("Performance.getMetrics")["metrics"]}
        own = psutil.Process()
        sizes = [own.memory_info().rss, _size(own, "studio.worker"), _size(own, "--type=renderer")]
        heap = f"{metrics['JSHeapUsedSize'] / 2**20:.1f}"
        return [*(f"{size / 2**20:.0f}" for size in sizes), heap, round(metrics["Nodes"])]

    sessions: list[Callable[[], None]] = [
        lambda: session("Practise", "Full screen"),
        lambda: session("Practise", "Play ball"),
        lambda: session("Calibrate", "Start calibration"),
    ]
    rows, began_s, turns = [], time.monotonic(), cycle(sessions)
    while True:
        passed = (time.monotonic() - began_s) / 60
        if passed >= len(rows) * minutes / 5 or passed >= minutes:
            rows.append([f"{passed:.1f}", *weigh()])
        if passed >= minutes:
            return rows
        for step in ("Signal", "Train", "Control"):
            visit(step)
        next(turns)()


def _size(parent: psutil.Process, word: str) -> int:
    found = (child for child in parent.children(recursive=True) if word in str(child.cmdline()))
    return max(child.memory_info().rss for child in found)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=2, help="of the memory run")
    minutes = parser.parse_args().minutes
    with open_demo(port=0) as demo, chromium() as browser:
        page = browser.new_page()
        page.goto(demo.address)
        go(page, "Train")
        page.get_by_text("Its rules").wait_for()
        header = ["page", "updates a second", "median delay (ms)", "95th percentile", "longest"]
        table("Studio: from the decision to the screen", header, feedback_rows(page, demo))
        errors_ms = cue_errors_ms(page, demo)
        row = [len(errors_ms), *(f"{ms:+.0f}" for ms in np.percentile(errors_ms, (50, 0, 100)))]
        header = ["cues", "median (ms)", "earliest", "latest"]
        table("Studio: a cue's mark, less the time it was presented", header, [row])
        header = ["minute", "studio and simulator", "worker", "renderer", "script heap", "nodes"]
        table("Studio: memory (MiB)", header, memory_rows(page, minutes))


if __name__ == "__main__":
    main()

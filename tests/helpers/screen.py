"""The wearer's screen with a script behind it, and checks of any page's layout."""

import contextlib
import json
import socket
import threading
from itertools import cycle, islice
from pathlib import Path

from helpers.headset import toolchain
from mubeta_edge.choosing.menu import BLANK_VIEW
from mubeta_edge.screen.introduce import pair
from mubeta_edge.screen.pairing import Pairings
from mubeta_edge.screen.server import Server
from mubeta_edge.screen.settings import ScreenSettings

SIZES = {
    "phone": {"width": 390, "height": 844},
    "phone-wide": {"width": 844, "height": 390},
    "pi": {"width": 800, "height": 480},
    "tablet": {"width": 1180, "height": 820},
    "tablet-tall": {"width": 820, "height": 1180},
}
ZOOMED = {"width": 683, "height": 384}
"""What a laptop of 1366 by 768 leaves at 200%."""

ACTIONS = [
    {"name": "Lamp", "icon": None, "say": None, "state": "on"},
    {"name": "Fan", "icon": None, "say": None, "state": "off"},
    {"name": "Television", "icon": "tv", "say": None, "state": "offline"},
    {"name": "Pain", "icon": None, "say": "I am in pain", "state": None},
    {"name": "Yes", "icon": None, "say": "Yes", "state": None},
    {"name": "Bedroom blind, all the way", "icon": "blind", "say": None, "state": "open"},
]
NAMES = [action["name"] for action in ACTIONS]
LOOSE = {"kind": "electrode", "text": "Electrode C3 is loose", "advice": "Press it back."}
LOW = {"kind": "battery", "text": "The headset's battery is low", "advice": "Change it."}
ARMED = {"armed": True, "paused": False, "latched": False, "mode": "both"}


def guided(items, kinds=(), prompts=("left", "idle", "right", "idle", "feet"), **more):
    count = range(len(items))
    return {
        "mode": "guided",
        "items": items,
        "kinds": ["action"] * (len(items) - len(kinds)) + list(kinds),
        "prompts": [prompts[n % len(prompts)] for n in count],
        "progress": [(0.7, 0.1, 0.25, 0)[n % 4] for n in count],
        "round": {"number": 1, "length_s": 2.5, "left_s": 2.5},
        **more,
    }


def choices(**labels):
    return {
        command: {"label": label, "leads_to": [], "points": []} for command, label in labels.items()
    }


_HALVES = choices(left=", ".join(NAMES[:3]), right=", ".join(NAMES[3:]))
_TWO = {"model": {"classes": ["idle", "left", "right"]}}
SCENES = {
    "guided": (guided(NAMES[:4], notice="Lamp"), {}),
    "eight": (guided([*NAMES, "Undo", "Sleep"], ["undo", "sleep"], notice="Pain"), {}),
    "crowded": (guided([*NAMES, "W" * 60, *(f"Channel {n}" for n in range(25))]), {}),
    "alerts": (guided(NAMES[:4], round=None), {"alerts": [LOOSE, LOW]}),
    "asleep": (guided(["Wake"], ["wake"], ["jaw"], mode="asleep"), {}),
    "locked": ({"mode": "locked", "items": ["left", "right", "right", "left"], "highlight": 1}, {}),
    "halves": ({"items": NAMES, "choices": _HALVES}, {}),
    "scan": (
        {"mode": "scan", "items": NAMES, "highlight": 1, "choices": choices(feet="Fan")},
        {"model": {"classes": ["idle", "feet"]}},
    ),
    "driving": (
        {
            "mode": "free",
            "items": ["Turn left", "Turn right"],
            "highlight": 1,
            "intensity": 4,
            "choices": choices(left="Turn right", right="Forward"),
        },
        {"gate": ARMED, **_TWO},
    ),
    "trip": (
        {"mode": "trip", "goal": "Kitchen", "choices": choices(left="Stop", right="Stop")},
        {"gate": ARMED, **_TWO},
    ),
    "paused": ({"mode": "paused"}, {"paused": True}),
}
"""The menu, and what differs in the status."""


class Scripted:
    """The real server with one paired screen, showing what a test tells it to."""

    def __init__(self, folder):
        self.pairings = Pairings(folder)
        self.server = Server(ScreenSettings(port=0), self.pairings)
        self.url = ScreenSettings(port=self.server.port).url()
        self.link = pair(self.pairings, "Tablet", self.url)
        self.status = {}

    def show(self, menu, status=None):
        model = {"classes": ["idle", "left", "right", "feet"]}
        self.status = {"boot": "a", "model": model, "alerts": [], **(status or {})}
        self.put("actions", actions=ACTIONS)
        self.put("status", **self.status)
        self.put("menu", **BLANK_VIEW | {"notice": "", "picks": 0} | menu)

    def put(self, part, **fields):
        self.server.show(part, json.dumps({"version": 1, **fields}))


@contextlib.contextmanager
def scripted(folder):
    screen, done = Scripted(folder), threading.Event()

    def renew():
        while not done.wait(0.2):
            screen.put("status", **screen.status)

    (thread := threading.Thread(target=renew)).start()
    try:
        yield screen
    finally:
        done.set()
        thread.join()
        screen.server.close()


def stalled_clients(port, tokens, count=50):
    """Open connections that say nothing, stop half way, or ask for the feed and never read it."""
    feeds = [f"GET /feed HTTP/1.1\r\nAuthorization: Bearer {token}\r\n\r\n" for token in tokens]
    clients = []
    for request in islice(cycle(["", "GET / HTTP/1.1\r\nHo", *feeds]), count):
        clients.append(client := socket.socket())
        client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1)
        client.connect(("127.0.0.1", port))
        client.sendall(request.encode())
    return clients


def settle(page):
    """Wait until what has arrived is laid out and drawn."""
    page.evaluate(
        "async () => { for (let n = 0; n < 3; n++) await new Promise(requestAnimationFrame); }"
    )


def serious_faults(page):
    """Return what axe-core calls serious or critical."""
    if not page.evaluate("'axe' in window"):
        page.evaluate((toolchain("axe") / "node_modules/axe-core/axe.min.js").read_text("utf-8"))
    found = page.evaluate("async () => (await axe.run({resultTypes: ['violations']})).violations")
    return [
        f"{fault['id']}: {node['target']} {node['failureSummary']}"
        for fault in found
        if fault["impact"] in ("serious", "critical")
        for node in fault["nodes"]
    ]


def unreadable_text(page):
    """Return the words that are printed over others, or leave their button, tile or page."""
    return page.evaluate(Path(__file__).with_name("unreadable.js").read_text())

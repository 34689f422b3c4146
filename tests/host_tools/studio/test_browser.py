"""The studio in Chromium, against the simulated headset, a real edge and mosquitto."""

import contextlib
import math
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from helpers.broker import mosquitto, patient
from helpers.common import wait_for
from helpers.studio import TABLET, chromium, go, press, shown, towards
from mubeta.demo import world as demo_world
from mubeta.demo.in_studio import Steered, Strings
from mubeta.studio import session, stage
from mubeta.studio.folder import Folder
from mubeta.studio.link import Reach
from mubeta.studio.server import listen
from mubeta.studio.studio import open_studio
from mubeta_hil.wearer import Wearer

NAME = "<b>x</b> ../x"
HASTE = 4
"""The simulated chip's clock runs this much faster during the calibration."""


@pytest.fixture
def home(tmp_path, monkeypatch):
    """Everything is made patient, so that a busy machine is not taken for a lost link."""
    for module, name, value in [
        (demo_world, "STALL_S", 4.0),
        (demo_world, "LEASE_MS", 2000),
        (session, "UNSEEN_S", 20),
        (stage, "LOST_S", 20),
    ]:
        monkeypatch.setattr(module, name, value)
    act, folder = Steered(Wearer(skill=1, clenches_per_min=0)), Folder(tmp_path / "studio")
    with contextlib.ExitStack() as stack:
        enter = stack.enter_context
        browser, broker = enter(chromium(reduced_motion="reduce")), enter(mosquitto())
        world = enter(demo_world.open_world(act, patient(broker), chair=True))
        reach, serving = Reach(world.broker, None, world.key), enter(contextlib.ExitStack())
        _, address = serving.enter_context(
            open_studio(folder, reach, enter(listen(0)), Strings(act, world))
        )
        errors, requests = [], []
        browser.on("console", lambda message: errors.append(message.text))
        browser.on("weberror", lambda error: errors.append(str(error.error)))
        browser.on("request", lambda request: requests.append(request.url))

        def visit(step):
            page = browser.new_page()
            page.on("websocket", lambda link: requests.append(link.url.replace("ws", "http", 1)))
            page.goto(f"{address}#{step}")
            return page

        yield SimpleNamespace(**locals())
    assert not [url for url in requests if not url.startswith((address, "data:"))]
    assert f"{address}feed" in requests


def insist(page, button, outcome, timeout_s=90):
    """Press again if a hiccup of the machine disabled the button or refused the order."""

    def done():
        if not outcome():
            with contextlib.suppress(Exception):
                page.get_by_role("button", name=button).first.click(timeout=2000)
            page.wait_for_timeout(1000)
        return outcome()

    wait_for(done, timeout_s)


def running(page):
    return (told := shown(page, "session")) and not told["paused"]


@pytest.mark.timeout(900)
@pytest.mark.slow
def test_from_a_loose_electrode_to_a_stopped_chair(home):
    world, page = home.world, home.visit("wearer")
    page.get_by_label("Name").press_sequentially(NAME)
    press(page, "Add wearer")
    expect(page.locator(".who")).to_have_text(NAME)

    page.get_by_role("link", name="Fit the headset").click()
    page.locator("[data-name=C4]").click()
    page.get_by_text("C4 is loose").wait_for()
    page.locator("[data-name=C4]").click()
    page.get_by_text("Every electrode has good contact").wait_for()

    go(page, "Calibrate")
    for choice in ("Short", "None"):
        press(page, choice)
    insist(page, "Start calibration", lambda: running(page))
    world.board.analogue.clock = HASTE
    wait_for(lambda: shown(page, "menu")["mode"] == "hushed")
    insist(page, "Resume", lambda: shown(page, "session")["cues"] >= 3, 300)
    page.close()
    page = home.visit("calibrate")
    page.get_by_text("Nothing recorded is lost").wait_for()
    insist(page, "Resume", lambda: running(page))
    page.get_by_text("10 left, 10 right").wait_for(timeout=300_000)
    world.board.analogue.clock = 1

    go(page, "Train")
    press(page, "Train a model")
    page.get_by_role("heading", name="Its rules").wait_for(timeout=400_000)
    expect(page.locator("h2.grade")).to_contain_text("s to pick one of four")
    expect(page.locator(".rules")).to_contain_text("Left hand")
    assert page.locator(".maps img").first.evaluate("picture => picture.naturalWidth")
    insist(page, "Use this model", lambda: shown(page, "link")["model"])
    assert shown(page, "link")["model"]["id"] == shown(page, "model")["id"]

    go(page, "Control")
    while not world.lamp.on:
        towards(page, "Lamp on")
    page.get_by_text("The lamp is on").wait_for()

    start = world.chair.pose
    while not (shown(page, "menu")["mode"] == "trip" and math.dist(world.chair.pose, start) > 0.2):
        insist(page, "Arm the chair", lambda: shown(page, "link")["gate"]["armed"])
        if shown(page, "menu")["mode"] != "trip":
            towards(page, "Study")
    page.get_by_role("button", name="Behind").focus()
    page.keyboard.press("Space")
    page.get_by_text("Stopped", exact=True).wait_for()
    wait_for(lambda: world.chair.twist == (0, 0))
    expect(page.get_by_role("button", name="Behind")).to_have_attribute("aria-pressed", "false")
    assert shown(page, "link")["gate"]["latched"] and not world.chair.collisions

    assert not home.errors and not page.locator("b").count()
    kept = sorted(path.relative_to(home.tmp_path).parts[:3] for path in home.tmp_path.rglob("*.*"))
    assert kept == [("studio", "b-x-b-x", name) for name in ("models", "recordings", "wearer.json")]


def test_one_switch_a_tablet_and_every_kind_of_lost_link(home):
    home.folder.add("Ada")
    page = home.visit("calibrate")
    page.set_viewport_size(TABLET)
    press(page, "Ada")
    page.get_by_text("Another movement").click()
    page.get_by_label("Another movement").fill("<b>x</b>")
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="<b>x</b>", pressed=True)).to_be_visible()
    assert not page.locator("b").count()

    for step in ("Wearer", "Calibrate", "Train", "Practise", "Devices", "Control", "Log", "Signal"):
        go(page, step)
        expect(page.get_by_role("link", name=step).first).to_have_attribute("aria-current", "true")
        expect(page.get_by_role("button", name="STOP")).to_be_in_viewport(ratio=1)
        assert page.locator("main").evaluate("main => main.scrollWidth <= main.clientWidth")
        heights = page.locator("button:visible, a:visible").evaluate_all(
            "all => all.filter(one => one.isConnected).map(one => one.offsetHeight)"
        )
        assert min(heights) >= 44, step

    press(page, "Sound cues")
    press(page, "One switch")
    first = page.evaluate("document.activeElement.textContent")
    wait_for(lambda: page.evaluate("document.activeElement.textContent") != first)
    press(page, "One switch")

    alarm, traces = page.get_by_role("alert"), page.locator(".traces")
    expect(traces).to_have_css("opacity", "1")
    home.world.board.unplug()
    expect(alarm).to_contain_text("No signal")
    expect(alarm.locator(".note")).to_have_css("background-color", "rgba(0, 0, 0, 0)")
    expect(traces).to_have_css("opacity", "0.25")
    page.get_by_text("Contact is unknown").wait_for()
    home.world.board.plug()
    expect(alarm).to_be_empty()

    home.broker.kill()
    expect(alarm).to_contain_text("No link to the hub")
    press(page, "STOP")
    expect(alarm).to_contain_text("The stop is not confirmed")
    home.broker.restart()
    expect(alarm).to_be_empty()
    wait_for(lambda: shown(page, "link")["gate"]["latched"])
    assert not home.errors

    home.serving.close()
    expect(alarm).to_contain_text("The studio is not answering")
    expect(page.locator(".status")).to_contain_text("Not live")

"""What a carer's presses do to a real edge, and the words that come back."""

import contextlib
import json
import re
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from helpers.broker import Spy, patient
from helpers.chair import model_of
from helpers.common import wait_for
from helpers.service import MODEL, OTHER_MODEL, THIRD_MODEL, Probe, edge_thread, key_in
from helpers.studio import chromium, go, press, shown
from mubeta.studio import hub
from mubeta.studio.feed import Feed
from mubeta.studio.folder import Folder
from mubeta.studio.link import Reach
from mubeta.studio.server import listen
from mubeta.studio.studio import open_studio
from mubeta.studio.words import plainly
from mubeta_edge.base.keys import create_secret
from mubeta_edge.chair.settings import DriveSettings
from mubeta_edge.choosing.lock import LockSettings
from mubeta_edge.decoding.model_file import model_id, save
from mubeta_edge.home.settings import Action

LAMP = Action("Lamp", "lamp", "TOGGLE", command="left")
JARGON = re.compile(r" edge\b|deploy|lead-off|toml|min_grade|--force|configuration\b", re.I)


@contextlib.contextmanager
def studio_for(folder, broker, model=MODEL):
    """Yield a studio whose wearer, Ada, has `model`, and the settings of an edge that runs it."""
    kept = Folder(folder / "studio")
    (models := kept.add("Ada").path / "models").mkdir()
    save(model, models / "first.json")
    reach = Reach(patient(broker), "ada", key_in(folder))
    with listen(0) as listener, open_studio(kept, reach, listener) as (studio, address):

        def part(name):
            return json.loads(studio.feed.frame({}, 0))["parts"].get(name) or {}

        yield SimpleNamespace(
            order=lambda action, **fields: studio.on_order({"do": action, **fields}),
            part=part,
            address=address,
            models=models,
            edge={"model": models / "first.json", "simulated": True},
        )


def with_chair(folder):
    create_secret(folder / "chair.key")
    return {"drive": DriveSettings(key=folder / "chair.key")}


def test_stop_with_no_chair_pauses_even_a_hub_that_was_away(tmp_path, broker):
    with studio_for(tmp_path, broker) as studio:
        studio.order("stop")
        wait_for(lambda: studio.part("link").get("stopping"))
        with edge_thread(tmp_path, broker, actions=(LAMP,), **studio.edge):
            wait_for(lambda: (link := studio.part("link"))["paused"] and not link["stopping"])
            wait_for(lambda: studio.order("resume_all") or studio.part("link")["paused"] is False)


def test_with_a_chair_stop_is_the_chairs_and_a_new_wearer_disarms_it(tmp_path, broker):
    class Listener(Probe):
        def on_control(self, action, body, now_s):
            self.controls.append(action)
            return False

    probe = Listener()
    with (
        studio_for(tmp_path, broker) as studio,
        edge_thread(tmp_path, broker, outputs=[probe], **with_chair(tmp_path), **studio.edge),
    ):
        studio.order("stop")
        wait_for(lambda: (studio.part("link").get("gate") or {}).get("latched"))
        studio.order("choose", name="ada")
        wait_for(lambda: not studio.part("link")["stopping"])
        assert set(probe.controls) == {"stop"}
        studio.order("add", name="Bob")
        wait_for(lambda: "disarm" in probe.controls)
        studio.order("pause_all")
        wait_for(lambda: studio.part("link")["paused"])


def test_the_hush_outlasts_practice():
    link = SimpleNamespace()
    ours = hub.Hub(link, Feed())
    for practising, now_s, hushing in ((False, 0, False), (True, 1, True), (False, 4, True)):
        ours.follow(practising, now_s)
        assert link.hushing == hushing
    ours.follow(False, 1 + hub.HUSH_TAIL_S)
    assert not link.hushing


def test_a_reason_that_is_not_known_is_passed_on():
    assert plainly("there is already an action called Fan").endswith("called Fan")
    assert "pair the two again" in plainly("its key's .pub file is not among the trusted_keys")


@pytest.mark.slow
def test_the_practise_page_switches_nothing(tmp_path, broker, monkeypatch):
    monkeypatch.setattr(hub, "HUSH_TAIL_S", 10)
    with (
        studio_for(tmp_path, broker) as studio,
        edge_thread(tmp_path, broker, actions=(LAMP,), **studio.edge) as headset,
        Spy(broker) as spy,
        chromium() as browser,
    ):

        def imagine():
            headset.intent, before = None, len(spy.json("mubeta/ada/scores"))
            wait_for(lambda: len(spy.json("mubeta/ada/scores")) > before + 48, 90)
            headset.intent = "left"
            wait_for(lambda: any(s["command"] for s in spy.json("mubeta/ada/scores")[before:]), 90)
            headset.intent = None

        page = browser.new_page()
        page.goto(f"{studio.address}#practise")
        spy.wait("mubeta/ada/status", lambda status: status.get("hushed"))
        imagine()
        go(page, "Control")
        wait_for(lambda: not spy.json("mubeta/ada/status")[-1]["hushed"], 90)
        assert not spy.payloads("lamp") and not spy.payloads("mubeta/ada/intent")
        imagine()
        wait_for(lambda: spy.payloads("lamp"))
        go(page, "Log")
        expect(page.locator(".log li").first).to_contain_text("Lamp")


@pytest.mark.slow
def test_refusals_and_doubts_come_in_plain_words_with_the_button_that_mends_them(tmp_path, broker):
    fitted = {"actions": (Action("Lamp", "lamp"),), "lock": LockSettings(("left", "feet"))}
    with (
        studio_for(tmp_path, broker, THIRD_MODEL) as studio,
        edge_thread(tmp_path, broker, **fitted, **with_chair(tmp_path), **studio.edge),
        chromium() as browser,
    ):

        def use(model, name):
            save(model, studio.models / name)
            go(page, "Wearer")
            go(page, "Train")
            studio.order("show", name=name)
            wait_for(lambda: (shown(page, "model") or {}).get("file") == name, 90)
            press(page, "Use this model")

        def running(model):
            wait_for(lambda: shown(page, "link")["model"]["id"] == model_id(model), 90)

        page = browser.new_page()
        page.goto(f"{studio.address}#control")
        expect(page.locator(".todo")).to_have_count(2)
        expect(page.locator(".todo:has(.button)")).to_have_count(2)
        for step in ("Wearer", "Signal", "Calibrate", "Train", "Devices", "Log", "Control"):
            go(page, step)
            expect(page.get_by_role("link", name=step).first).to_have_attribute(
                "aria-current", "true"
            )
            assert not JARGON.findall(page.locator("body").inner_text()), step

        use(model_of("left", "right"), "two.json")
        expect(page.locator(".todo")).to_contain_text("It would lock the wearer out")
        assert not JARGON.findall(page.locator("body").inner_text())
        press(page, "Use it with guided choice")
        running(model_of("left", "right"))
        use(OTHER_MODEL, "worse.json")
        expect(page.locator(".todo")).to_contain_text("The model in use is better")
        press(page, "Use it anyway")
        running(OTHER_MODEL)

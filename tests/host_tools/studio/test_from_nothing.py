"""From empty folders for a Pi and a laptop to a switched plug, as a carer would go."""

import json

import pytest
from playwright.sync_api import expect

from helpers.common import wait_for
from helpers.pi import Household, spy_as
from helpers.plugs import Tasmota, Zigbee
from helpers.studio import chromium, go, press, shown
from mubeta_edge.service.install.pairing import Login
from mubeta_hil.board import VirtualBoard
from mubeta_hil.wearer import Wearer

MARKUP = "<img src=x> lamp"


def follow_prompts(house, wearer, name):
    """Have the wearer do what the prompts of one item say, while it is on offer."""

    def obey(message, now_s):
        menu = json.loads(message.payload)
        prompt = dict(zip(menu["items"], menu["prompts"], strict=False)).get(name)
        wearer.intent = None if prompt == "idle" else prompt

    spy = spy_as(house.pairing.broker, "unused")
    spy.client.subscribe("mubeta/+/menu", obey)
    return spy


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_three_commands_and_no_file_edited(tmp_path):
    with Household(tmp_path) as house, chromium(reduced_motion="reduce") as browser:
        wearer = Wearer(skill=1, clenches_per_min=0)
        board = house.enter_context(VirtualBoard(wearer.read))
        house.pair("--device", "ada", "--port", board.port, "--screen", "network")
        written = house.config.read_bytes()
        house.boot("broker")
        house.boot("edge")
        studio = house.type("mubeta", "studio", "--http-port", 0)
        errors, page = [], browser.new_page()
        page.on("console", lambda message: errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.goto(studio.stdout.readline().strip())
        page.get_by_label("Name").fill("Ada")
        press(page, "Add wearer")
        expect(page.locator(".who")).to_have_text("Ada")

        go(page, "Devices")
        expect(page.locator(".login")).to_have_count(2)
        page.get_by_text("Connect a new plug").click()
        host, port, user, password = page.locator(".login dd").all_inner_texts()[:4]
        assert host == house.address
        login = house.without_tls(Login(user, password, int(port)))
        plug = house.enter_context(Tasmota(topic="tasmota_C3D4E5", name="Tasmota", **login))
        lamp = house.enter_context(Zigbee(name=MARKUP, **login))
        press(page, "Try Tasmota")
        wait_for(lambda: plug.switched == ["ON"], 90)
        press(page, "Add Tasmota")
        press(page, "Edit Tasmota")
        page.get_by_label("Name", exact=True).fill("Fan")
        press(page, "Save")
        fan = page.locator("ol.things li", has_text="Fan")
        expect(fan.locator(".pill")).to_have_text("On")

        go(page, "Train")
        press(page, "Start now")
        page.get_by_text("The model is now in use").wait_for()
        go(page, "Control")
        with follow_prompts(house, wearer, "Fan"):
            wait_for(lambda: plug.switched[:2] == ["ON", "OFF"], 600)
        wearer.intent = None

        go(page, "Devices")
        press(page, f"Add {MARKUP}")
        press(page, f"Test {MARKUP}")
        wait_for(lambda: lamp.switched == ["ON"], 90)
        press(page, f"Move {MARKUP} up")
        press(page, "I am in pain")
        press(page, "Lock when idle")
        expect(page.get_by_role("button", name="Lock when idle", pressed=True)).to_be_visible()
        press(page, "STOP")
        page.get_by_text("Everything is paused").wait_for()

        boot = shown(page, "actions")["heard_s"]
        house.boot("edge")
        wait_for(
            lambda: shown(page, "actions")["heard_s"] > boot and shown(page, "link")["locked"], 90
        )
        expect(page.locator("ol.things strong")).to_have_text([MARKUP, "Fan", "Pain"])
        expect(page.locator("ol.things .pill")).to_have_text(["On", plug.state.title()])
        press(page, "Resume all")
        press(page, "Edit Pain")
        press(page.locator("form.editor"), "Remove")  # a paired screen has such a button too
        expect(page.locator("ol.things strong")).to_have_text([MARKUP, "Fan"])
        assert not shown(page, "link")["paused"]
        assert not errors and not page.locator("main img").count()
        assert len(house.typed) == 3 and house.config.read_bytes() == written
        assert house.pairing.broker.secure

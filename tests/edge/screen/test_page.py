"""The wearer's page in Chromium."""

import contextlib
import io
import socket

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from helpers.broker import Spy, mosquitto
from helpers.common import wait_for
from helpers.screen import (
    ACTIONS,
    LOOSE,
    SCENES,
    SIZES,
    guided,
    scripted,
    serious_faults,
    settle,
    unreadable_text,
)
from helpers.service import MODEL, edge_thread
from helpers.studio import chromium
from mubeta_edge.choosing.menu import MenuSettings
from mubeta_edge.decoding.model_file import save
from mubeta_edge.home.settings import Action
from mubeta_edge.screen.introduce import pair
from mubeta_edge.screen.pairing import Pairings
from mubeta_edge.screen.settings import ScreenSettings

# No voice is installed on a test machine, and a full screen could not be resized.
_LISTEN = """
    window.said = [];
    window.asked = [];
    speechSynthesis.speak = ({ text }) => text && said.push(text);
    Element.prototype.requestFullscreen = async () => asked.push("full screen");
"""


@pytest.fixture(scope="module")
def browser():
    with chromium(viewport=SIZES["pi"]) as context:
        context.add_init_script(_LISTEN)
        yield context


@pytest.fixture
def page(browser):
    errors = []
    with contextlib.closing(browser.new_page()) as opened:
        opened.on("pageerror", errors.append)
        # An error that a view has caught is logged with an argument, and a failed request without.
        opened.on("console", lambda line: line.args and errors.append(line.text))
        yield opened
    assert not errors


@pytest.fixture
def screen(tmp_path, page):
    with scripted(tmp_path) as running:
        running.show(*SCENES["guided"])
        page.goto(running.link)
        page.get_by_text("Lamp", exact=True).click()
        expect(page.get_by_text("Tap for sound")).to_be_hidden()
        yield running


def show(page, screen, menu, status=None):
    """Return once the page has drawn it."""
    screen.show(menu | {"mark": (mark := str([menu, status]))}, status)
    has = "async mark => (await import('/feed.js')).state.menu?.mark === mark"
    wait_for(lambda: page.evaluate(has, mark))
    settle(page)


def said(page, count):
    wait_for(lambda: len(page.evaluate("said")) >= count)
    return page.evaluate("said")


@pytest.mark.slow
@pytest.mark.parametrize("scene", SCENES)
def test_every_mode_can_be_read_at_every_size(page, screen, scene):
    show(page, screen, *SCENES[scene])
    for name, size in SIZES.items():
        page.set_viewport_size(size)
        settle(page)
        assert not unreadable_text(page), name
    assert not serious_faults(page)


def test_the_checks_of_layout_can_fail(page, screen):
    page.get_by_text("Fan").evaluate("e => Object.assign(e.style, {translate: '0 1em'})")
    page.get_by_text("Pain").evaluate("e => Object.assign(e.style, {translate: '-300px'})")
    page.get_by_role("heading").evaluate("e => Object.assign(e.style, {color: '#223'})")
    assert {"overprinted: Now off / Fan", "cut off: Pain"} <= set(unreadable_text(page))
    assert "color-contrast" in serious_faults(page)[0]


def test_prompts_are_alike_in_size_and_brightness_and_a_round_moves_nothing(page, screen):
    prompts, places, light = page.locator(".menu-prompt"), [], []
    names = ["left", "right", "feet", "idle", "jaw", "tongue"]
    status = {"model": {"classes": ["idle", "left", "right", "feet", "jaw", "tongue"]}}
    for order in (names, names[::-1]):
        show(page, screen, guided(list("abcdef"), prompts=order), status)
        places.append([prompt.bounding_box() for prompt in prompts.all()])
    expect(prompts).to_have_text(["Tongue", "Clench", "Rest", "Feet", "Right", "Left"])
    picture = np.array(Image.open(io.BytesIO(page.screenshot())).convert("RGB")) / 255
    linear = np.where(picture > 0.04045, ((picture + 0.055) / 1.055) ** 2.4, picture / 12.92)
    for box in places[1]:
        x, y, width, height = (round(box[key]) for key in ("x", "y", "width", "height"))
        light.append((linear[y : y + height, x : x + width] @ (0.2126, 0.7152, 0.0722)).mean())
    assert places[0] == places[1]
    assert len({(round(box["width"]), round(box["height"])) for box in places[0]}) == 1
    assert max(light) / min(light) < 1.05, light
    assert not prompts.evaluate_all("all => all.flatMap(e => e.getAnimations({subtree: true}))")


def test_with_two_commands_each_arrow_is_the_move_beside_it(page, screen):
    show(page, screen, *SCENES["driving"])
    drawn = "async name => (await import('/shared/pictures.js')).picture(name).innerHTML"
    for command, words, arrow in [
        ("left", "Left handTurn right", "turn-right"),
        ("right", "Right handForward", "forward"),
    ]:
        option = page.locator(f"[data-command={command}]")
        expect(option).to_have_text(words)
        assert option.locator("svg:visible").inner_html() == page.evaluate(drawn, arrow)


def test_picks_phrases_and_alerts_are_spoken_once_and_names_stay_text(page, screen):
    name = "<b>Lamp</b>, big"
    show(page, screen, guided([name], notice=name, picks=1))
    show(page, screen, guided([name], notice=name, picks=2))
    show(page, screen, guided([name], notice="Pain", picks=3))
    screen.put("actions", actions=ACTIONS, said={"n": 1, "text": "I am in pain"})
    assert said(page, 3) == [name, name, "I am in pain"]
    show(page, screen, guided([name], notice="Pain", picks=3), {"alerts": [LOOSE]})
    assert said(page, 4)[3] == LOOSE["text"]
    expect(page.get_by_role("status")).to_have_text("Last: I am in pain")
    assert not page.locator("b").count() and page.evaluate("asked") == ["full screen"]


def test_a_tile_follows_its_device(page, screen):
    lamp = page.get_by_role("listitem").filter(has_text="Lamp")
    expect(lamp).to_contain_text("Now on")
    screen.put("actions", actions=[ACTIONS[0] | {"state": "offline"}])
    expect(lamp).to_contain_text("Not answering")


def test_without_a_wake_lock_a_film_plays(page, screen):
    page.evaluate("delete Navigator.prototype.wakeLock")
    page.get_by_role("heading").click()
    wait_for(lambda: page.evaluate("document.querySelector('video')?.currentTime"))


def test_a_stop_is_repeated_and_shown_as_unconfirmed_until_the_edge_has_obeyed(page, screen):
    show(page, screen, *SCENES["trip"])
    page.get_by_role("button", name="STOP").click()
    expect(page.get_by_role("alert")).to_contain_text("The stop is not confirmed")
    wait_for(lambda: screen.server.stops_asked > 1)
    screen.server.stops_done = 10**6
    expect(page.get_by_role("alert")).to_be_empty()


def test_a_revoked_screen_goes_blank(page, screen):
    screen.pairings.revoke("Tablet")
    page.get_by_text("This screen is not paired").wait_for()
    assert "Lamp" not in page.content() and not page.get_by_role("button").count()


@pytest.mark.slow
def test_a_wearer_follows_the_page_to_the_lamp_through_a_loose_electrode_and_a_restart(
    tmp_path, page
):
    with socket.create_server(("127.0.0.1", 0)) as free:
        screen = ScreenSettings(port=free.getsockname()[1])
    save(MODEL, model := tmp_path / "model.json")
    actions = Action("Lamp", "lamp/set", "ON"), Action("Fan", "fan/set", "ON")
    menu = MenuSettings(guided=True, false_per_hour=1)
    settings = {"screen": screen, "model": model, "actions": actions, "menu": menu}
    alert, lamp = page.get_by_role("alert"), page.get_by_role("listitem").filter(has_text="Lamp")
    with mosquitto() as broker, Spy(broker) as spy:
        with edge_thread(tmp_path, broker, **settings) as headset:
            page.goto(pair(Pairings(tmp_path / "ada"), "Tablet", screen.url()))
            page.get_by_role("heading").click()
            headset.lead_off = 1 << MODEL.channels.index("C3")
            expect(alert).to_contain_text("Electrode C3 is loose")
            spy.wait("mubeta/ada/status", lambda status: status["alerts"])
            headset.lead_off = 0
            expect(alert).to_be_empty()
        expect(alert).to_contain_text("This screen has lost its link")
        assert not lamp.count()
        with edge_thread(tmp_path, broker, **settings) as headset:

            def follow():
                word = lamp.locator(".menu-prompt").first.inner_text().lower()
                headset.intent = word if word in MODEL.classes else None
                page.wait_for_timeout(50)
                return spy.payloads("lamp/set")

            wait_for(follow, 200)
            wait_for(lambda: "Lamp" in page.evaluate("said"))
            expect(alert).to_be_empty()
    assert not spy.payloads("fan/set")

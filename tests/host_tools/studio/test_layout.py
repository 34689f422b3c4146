"""The studio on phones and at 200%, its alerts, and pairing a screen, against the demo."""

import pytest
from playwright.sync_api import expect

from helpers.screen import SIZES, ZOOMED, serious_faults, settle, unreadable_text
from helpers.studio import LAPTOP, chromium, go, press
from mubeta.demo import world
from mubeta.demo.in_studio import open_demo

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def page():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(world, "STALL_S", 4.0)  # a busy machine is not a lost headset
        with open_demo(port=0) as demo, chromium(reduced_motion="reduce") as browser:
            opened = browser.new_page()
            opened.goto(demo.address)
            yield opened


def check(page, name):
    for size in (*SIZES.values(), ZOOMED, LAPTOP):
        page.set_viewport_size(size)
        settle(page)
        assert not unreadable_text(page), (name, size)
        assert page.locator("main").evaluate("e => e.scrollWidth <= e.clientWidth"), (name, size)
        expect(page.get_by_role("button", name="STOP")).to_be_in_viewport(ratio=1)
        if name == "Control":
            expect(page.locator(".menu-drawing")).to_be_in_viewport(ratio=0.99)
    assert not serious_faults(page), name


@pytest.mark.timeout(900)
def test_every_page_can_be_read_at_every_size(page):
    go(page, "Train")
    page.get_by_text("Its rules").wait_for()
    for step in page.get_by_role("navigation").get_by_role("link").all_inner_texts():
        go(page, step)
        expect(page.get_by_role("link", name=step).first).to_have_attribute("aria-current", "true")
        check(page, step)
    go(page, "Control")
    press(page, "Guided")
    page.locator(".menu-prompt").first.wait_for()
    check(page, "Control")
    go(page, "Practise")
    press(page, "Play ball")
    page.locator(".pitch").wait_for()
    check(page, "a game")
    press(page, "Finish")


def test_control_shows_a_loose_electrode_and_forgets_it_once_it_is_seated(page):
    def toggle():
        go(page, "Signal")
        page.locator("[data-name=C4]").click()
        go(page, "Control")

    toggle()
    expect(page.locator(".alerts")).to_contain_text("Electrode C4 is loose")
    expect(page.locator(".status .good")).to_have_count(0)
    toggle()
    expect(page.locator(".alert")).to_have_count(0)
    expect(page.locator("main")).not_to_contain_text("loose")


def test_a_screen_is_paired_and_removed_from_the_devices_page(page):
    go(page, "Devices")
    page.get_by_label("The new screen's name").fill("<b>Bedside</b>")
    press(page, "Pair a screen")
    with page.context.expect_page() as opened:
        page.locator(".invitation a").click()
    opened.value.get_by_text("Lamp on").wait_for()
    press(page, "Remove <b>Bedside</b>")
    opened.value.get_by_text("This screen is not paired").wait_for()
    expect(page.locator(".invitation")).to_be_hidden()

"""Chromium, and a pair of hands for it. The benchmark and the screenshots use them too."""

import contextlib

from playwright.sync_api import TimeoutError as PlaywrightTimeout
from playwright.sync_api import expect, sync_playwright

from helpers.common import need, wait_for
from mubeta_hil.chair.pilot import command_towards

LAPTOP, TABLET = {"width": 1366, "height": 768}, {"width": 820, "height": 1180}
PATIENCE_MS = 90_000
KEYS = {"left": "ArrowLeft", "right": "ArrowRight", "feet": "ArrowDown"}

_QUIET = (
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--disable-gpu",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)


@contextlib.contextmanager
def chromium(**context):
    """Yield a browser context."""
    program = need("chromium", "apt install chromium")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=_QUIET)
        with contextlib.closing(browser):
            made = browser.new_context(**{"viewport": LAPTOP, "locale": "en-GB"} | context)
            made.set_default_timeout(PATIENCE_MS)
            yield made


def press(page, name):
    page.get_by_role("button", name=name).first.click()


def go(page, step):
    page.get_by_role("navigation").get_by_role("link", name=step).click()


def shown(page, part):
    """Return a part of the feed as the page has it."""
    return page.evaluate("async part => (await import('/feed.js')).state[part]", part)


def command(page, name, tries=8):
    """Hold an arrow key until the command fires. Like a person, rest and try again if it fails."""
    held = page.locator(f"[data-command={name}] .held")
    for _ in range(tries):
        rest(page)
        page.keyboard.down(KEYS[name])
        try:
            held.wait_for(timeout=6000)
            return
        except PlaywrightTimeout:
            continue
        finally:
            page.keyboard.up(KEYS[name])
    raise AssertionError(f"{name} never fired: {shown(page, 'scores')}")


def rest(page):
    """Wait for three more seconds of decisions."""
    page.evaluate(
        """async () => {
            const { state, listen } = await import("/feed.js");
            let until;
            await new Promise((done) => listen(() => {
                until ??= state.scores && state.scores.t + 3;
                if (state.scores?.t > until) done();
            }));
        }"""
    )


def towards(page, goal):
    """Give the next command on the way through the menu to an action or a place."""
    before = shown(page, "menu")
    command(page, command_towards(before, goal) or "left")
    wait_for(lambda: shown(page, "menu") != before)

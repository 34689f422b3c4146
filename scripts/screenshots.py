"""Make the pictures in docs/ from the demo, or with --all DIR, every page at every size."""

import argparse
import io
import sys
import tempfile
from functools import partial
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page

from mubeta.demo.in_studio import open_demo

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from helpers.common import wait_for
from helpers.screen import NAMES, SCENES, SIZES, ZOOMED, guided, scripted, settle
from helpers.studio import KEYS, LAPTOP, chromium, go, press, rest, shown, towards

DOCS = Path(__file__).parents[1] / "docs"
IN_DOCS = {"control": "studio.png", "signal": "studio-signal.png", "screen": "screen.png"}


def photograph(page: Page, everything: Path | None, name: str) -> None:
    if everything:
        for size, viewport in (SIZES | {"zoomed": ZOOMED, "laptop": LAPTOP}).items():
            page.set_viewport_size(viewport)
            settle(page)
            page.screenshot(path=everything / f"{name}-{size}.png")
    elif name in IN_DOCS:
        picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
        picture.save(DOCS / IN_DOCS[name], optimize=True)


def tour_screen(page: Page, everything: Path | None) -> None:
    """The wearer's page shows scripted menus here, so that each mode holds still."""
    scenes = {"screen": (guided(NAMES[:4], notice="Lamp"), {"simulated": True})}
    scenes |= {f"screen-{name}": scene for name, scene in SCENES.items() if everything}
    page.set_viewport_size(SIZES["pi"])
    page.add_init_script("delete Element.prototype.requestFullscreen")
    with tempfile.TemporaryDirectory() as folder, scripted(Path(folder)) as screen:
        page.goto(screen.link)
        page.get_by_role("heading").click()
        for name, scene in scenes.items():
            screen.show(*scene)
            page.wait_for_timeout(1000)
            photograph(page, everything, name)


def tour(page: Page, everything: Path | None) -> None:
    shoot = partial(photograph, page, everything)
    for step, ready in [
        ("Train", "Its rules"),
        ("Wearer", "Kept as"),
        ("Calibrate", "good contact"),
        ("Practise", "Craft"),
        ("Devices", "On the menu"),
    ]:
        go(page, step)
        page.get_by_text(ready).first.wait_for()
        shoot(step.lower())
    go(page, "Signal")
    page.locator("[data-name=C4]").click()
    page.get_by_text("C4 is loose").wait_for()
    page.wait_for_timeout(1500)
    shoot("signal")
    page.locator("[data-name=C4]").click()
    go(page, "Control")
    rest(page)
    press(page, "Arm the chair")
    page.get_by_text("Go to").wait_for()
    while not shown(page, "menu")["path"]:
        towards(page, "Kitchen")
    page.get_by_role("heading", name="Go to").click()
    rest(page)
    page.keyboard.down(KEYS["right"])
    gauge = page.locator("[data-command=right] .gauge")
    wait_for(lambda: int(gauge.get_attribute("aria-valuenow") or 0) > 40)
    shoot("control")
    page.keyboard.up(KEYS["right"])
    sessions = {
        "cue": ("Calibrate", "Start calibration", ".cue"),
        "free": ("Practise", "Practise safely", ".free"),
        "ball": ("Practise", "Play ball", ".cue"),
        "craft": ("Practise", "Play craft", ".stop-step"),
    }
    for name, (step, button, sign) in sessions.items() if everything else ():
        go(page, step)
        press(page, button)
        page.locator(sign).wait_for()
        shoot(name)
        press(page, "Finish")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--all", type=Path, metavar="DIR")
    everything = parser.parse_args().all
    with open_demo(port=0) as demo, chromium() as browser:
        page = browser.new_page()
        page.goto(demo.address)
        tour(page, everything)
        tour_screen(browser.new_page(), everything)


if __name__ == "__main__":
    main()

from dataclasses import replace
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from helpers.common import need
from mubeta.explain.editing.edit import edit
from mubeta_edge.decoding.model_file import save
from mubeta_hil.reference_model import reference_model

QUIET = ["background-networking", "component-update", "sync", "quic"]


@pytest.fixture(scope="module")
def browser():
    chromium = need("chromium", "apt install chromium")
    with sync_playwright() as playwright:
        flags = [f"--disable-{name}" for name in QUIET]
        yield playwright.chromium.launch(executable_path=chromium, args=flags)


@pytest.fixture
def opened(browser, mubeta):
    """Write a model's report and open it at a phone's width, checking that it stands alone."""

    def open_report(model, *recordings):
        save(model, "m.json")
        mubeta("explain", "m.json", *recordings, "-o", "report.html")
        page, asked = browser.new_page(viewport={"width": 380, "height": 800}), []
        page.on("request", lambda request: asked.append(request.url))
        address = Path("report.html").absolute().as_uri()
        page.goto(address, timeout=120_000)
        assert [url for url in asked if not url.startswith("data:")] == [address]
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        assert page.evaluate("document.documentElement.scrollWidth") <= 380
        return page

    return open_report


def pictures(page, start):
    return page.locator(f'img[alt^="{start}"]').count()


def test_a_furia_report_draws_every_region_and_membership_and_the_results(opened, trained):
    model = trained("furia")
    page = opened(model)
    assert pictures(page, "The place and the band") == len(model.front.features)
    assert pictures(page, "Each rule's membership") == len(model.fis.axes)
    assert pictures(page, "Imagery accepted") == pictures(page, "Each command's evidence") == 1
    assert page.locator(".rule").count() == len(model.fis.rules)
    text = page.inner_text("body")
    assert "fuzzy region" in text
    assert "simulated wearer" in text
    assert page.locator(".big").first.inner_text() == f"{model.figures['hit']['value']:.0%}"


def test_an_edited_model_is_measured_on_the_recordings_given(opened, trained, new_bdf):
    model, _ = edit(trained("auto"), add_rules=["if C3 mu > C4 mu then left"])
    text = opened(model, "new.bdf").inner_text("body")
    assert "Measured on new.bdf (simulated). There were 16 cues" in text
    assert "C3 mu is above C4 mu" in text
    assert f"All {len(model.front.features)} features" in text


def test_names_stay_text_and_a_channel_with_no_place_is_drawn(opened):
    model, nasty = reference_model(), "</style><script>$\\x$ 左"
    features = tuple(replace(f, name=nasty + f.name) for f in model.front.features)
    model = replace(
        model,
        channels=(*model.channels[:4], nasty, *model.channels[5:]),
        front=replace(model.front, features=features),
        fis=replace(model.fis, classes=("idle", nasty, "right", "feet")),
        about={"notes": [nasty]},
    )
    page = opened(model)
    assert page.locator("script").count() == 0
    assert nasty in page.inner_text("h1")
    assert "holds no figures" in page.inner_text("body")


def test_one_electrode_is_enough_for_a_head(opened, trained):
    assert pictures(opened(trained("switch", 1)), "The place and the band of 16-24 Hz at Cz") == 1


def test_a_report_is_replaced_only_by_force_and_is_the_same_each_time(mubeta):
    save(reference_model(), "m.json")
    mubeta("explain", "m.json", "-o", "report.html")
    first = Path("report.html").read_bytes()
    assert "--force" in mubeta("explain", "m.json", "-o", "report.html", code=2).err
    mubeta("explain", "m.json", "-o", "report.html", "--force")
    assert Path("report.html").read_bytes() == first

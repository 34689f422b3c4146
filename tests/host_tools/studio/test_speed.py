"""The Speed page in Chromium, against a real edge and mosquitto."""

import pytest
from playwright.sync_api import expect

from helpers.broker import patient
from helpers.keeping import SETTINGS, KeepingBench
from helpers.service import edge_thread, key_in
from helpers.studio import chromium, press
from mubeta.studio.folder import Folder
from mubeta.studio.link import Reach
from mubeta.studio.server import listen
from mubeta.studio.studio import open_studio


@pytest.mark.slow
def test_a_carer_sees_the_days_learns_erases_and_consents(broker, tmp_path):
    bench = KeepingBench(tmp_path)
    bench.kept("on")
    bench.wait(4)
    bench.pick("lamp")
    bench.kept("off")
    seconds = int(bench.summary["days"][0]["total_s"] + 0.5)
    reach = Reach(patient(broker), None, key_in(tmp_path))
    with (
        edge_thread(tmp_path, broker, **SETTINGS),
        listen(0) as listener,
        open_studio(Folder(tmp_path / "studio"), reach, listener) as (_, address),
        chromium() as browser,
    ):
        page = browser.new_page()
        page.goto(f"{address}#speed")
        expect(page.get_by_role("img", name=f" {seconds} s a pick, 1 pick")).to_be_visible()
        press(page, "Learn from use")
        expect(page.get_by_text("Too few picks yet: 1 of")).to_be_visible()
        press(page, "Erase what is kept")
        assert bench.picks
        press(page, "Yes, erase it all")
        expect(page.get_by_text("The hub holds nothing")).to_be_visible()
        press(page, "The wearer agrees")
        expect(page.get_by_role("button", name="Stop keeping")).to_be_visible()
    assert not bench.picks and (tmp_path / "ada" / "consent.json").exists()
